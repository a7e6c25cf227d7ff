"""Parameters and priors of each state and each law."""

STATES = {
    "arma(2,1)": {"ar[1]": 1.2, "ar[2]": -0.5, "ma[1]": 0.4, "sigma": 0.3},
    "arfima(0,0)": {"d": 0.49, "sigma": 0.3},
    "arfima(1,1)": {"ar[1]": 0.5, "ma[1]": -0.2, "d": -0.3, "sigma": 0.3},
    "artfima(1,0)": {"ar[1]": -0.3, "d": 1.4, "lambda": 0.05, "sigma": 0.1},
    "level": {"sigma": 0.2},
    "trend": {"sigma": 0.2, "sigma_slope": 0.02},
}
LAWS = {
    "lgss": {"sigma_noise": 0.4},
    "sv": {},
    "sv-t": {"nu": 6},
    "sv-l": {"rho": -0.7},
    "sv-tl": {"nu": 6, "rho": -0.7},
    "scd": {},
    "poisson": {},
    "negbin": {"dispersion": 4},
}
PRIORS = {
    "mu": "normal(1, 0.3)",
    "ar": "beta(6, 3)",
    "ma": "beta(4, 4)",
    "lambda": "log_normal(-2, 0.4)",
    "sigma": "log_normal(-1.3, 0.3)",
    "sigma_slope": "log_normal(-4, 0.3)",
    "sigma_noise": "log_normal(-1, 0.3)",
    "nu": "log_normal(1.5, 0.4)",
    "rho": "beta(3, 9)",
    "dispersion": "log_normal(1.5, 0.4)",
}
