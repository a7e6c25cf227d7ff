"""A user's table, with a job for each of its columns."""
