"""The hot Whittle sums."""
