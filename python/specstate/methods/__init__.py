"""The registry of methods, and for each an adapter: its options, checks and warnings."""
