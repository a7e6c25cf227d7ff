"""Factor stochastic volatility: a Gibbs sampler with the factors integrated out."""
