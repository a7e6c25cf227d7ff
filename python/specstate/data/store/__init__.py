"""A fit in memory, on disk and in ArviZ."""
