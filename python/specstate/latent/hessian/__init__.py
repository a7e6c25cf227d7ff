"""The HESSIAN method of McCausland (2008), and samplers that build on it."""
