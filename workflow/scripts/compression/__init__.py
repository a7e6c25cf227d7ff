"""Our own study of the compressed Whittle likelihood."""
