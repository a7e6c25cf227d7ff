"""EM for an AR(1) plus Gaussian noise, with the working parameters of Tan (2022)."""
