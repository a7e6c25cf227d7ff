"""Parameters and priors of small factor models."""

import numpy as np

FIRM = {
    "mu": "normal(-1, 0.5)",
    "loading": "normal(0, 1)",
    "phi": "beta(12, 3)",
    "sigma": "log_normal(-1, 0.3)",
    "factor_phi": "beta(12, 3)",
    "factor_sigma": "log_normal(-1, 0.3)",
}
LOADINGS = np.array([[1.0, 0.2], [0.9, -0.1], [0.8, 0.1], [0.4, 0.7], [0.3, 0.6], [-0.5, 0.5]])


def parameters(loadings, nu=None):
    params = {f"loading[{i + 1},{k + 1}]": x for (i, k), x in np.ndenumerate(loadings)}
    own = {"phi": 0.95, "sigma": 0.2} | ({"nu": nu} if nu else {})
    for i in range(len(loadings)):
        params |= {f"{key}[{i + 1}]": x for key, x in (own | {"mu": -1.5}).items()}
    for k in range(loadings.shape[1]):
        params |= {f"factor_{key}[{k + 1}]": x for key, x in own.items()}
    return params
