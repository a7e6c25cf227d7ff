"""What follows from a fit: states and forecasts."""
