"""What the tests share: independent oracles, simulated series, and a CUDA emulator."""
