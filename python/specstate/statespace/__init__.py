"""Inference on the latent path."""
