"""A user's data on the way in, and a fit on the way to the disk."""
