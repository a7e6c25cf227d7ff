"""A vector of eight doubles for compiled code, and its mathematics."""
