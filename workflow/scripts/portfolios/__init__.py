"""Backtests of factor stochastic volatility beside the usual models of a covariance."""
