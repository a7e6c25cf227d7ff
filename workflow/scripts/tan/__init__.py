"""Tan (2022): EM, ASIS and block-specific reparametrization."""
