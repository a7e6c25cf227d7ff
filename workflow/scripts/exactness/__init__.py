"""Our own study of where the Whittle posterior leaves the exact one."""
