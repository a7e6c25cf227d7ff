"""The samplers of a latent state, under a law that need not be Gaussian."""
