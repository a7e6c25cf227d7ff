"""From a log density in NumPy to its expression, and from that to compiled code and to Stan."""
