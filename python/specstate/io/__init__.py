"""Reading series and storing fits."""
