"""McCausland (2008): the HESSIAN method."""
