"""Hamiltonian Monte Carlo through the Stan programs."""
