"""Linear Gaussian models: exact likelihoods, and EM."""
