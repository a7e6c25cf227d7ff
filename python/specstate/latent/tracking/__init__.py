"""The model `portfolio`: its recursions, its density, and their estimation."""
