"""From a table with dates to a checked series, with its calendar and what explains it."""
