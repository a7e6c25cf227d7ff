"""From a file or an object to a table with dates."""
