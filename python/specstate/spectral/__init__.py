"""Inference in the frequency domain."""
