"""A warning for a parameter that its prior decides, and not the data."""

import numpy as np

from specstate.models.model import Model
from specstate.models.priors import Prior
from specstate.numerics.arrays import Array

_MOST_VARIANCE_LEFT = 0.5  # of the prior's, so that the data give under half of the precision
_STRONGEST_PULL = 1.0  # in posterior sds
_DELIBERATE = 0.25  # a prior sd of a coordinate, under which it is as good as fixed by choice
_DRAWS = 4000


def prior_warnings(model: Model, prior: Prior, theta: Array) -> list[str]:
    """From draws of all coordinates.

    To first order, a flat prior would move a mean by its covariance with the log prior.
    """
    theta = theta.reshape(-1, len(model.links))
    theta = theta[:: 1 + len(theta) // _DRAWS]
    decided = []
    for (name, density), at in zip(prior.free.items(), prior.positions):
        variance = density.moments()[1]
        x = theta[:, at]
        if not model.process.stands_alone(name) or variance < _DELIBERATE**2 or not x.std():
            continue
        pull = abs(np.cov(x, density.derivatives(x)[0])[0, 1]) / x.std()
        if x.var() > _MOST_VARIANCE_LEFT * variance or pull > _STRONGEST_PULL:
            decided.append(name)
    if not decided:
        return []
    return [
        f"The prior, more than the data, decides {' and '.join(decided)}; "
        "set one that you believe with prior= (--prior), or use a longer series."
    ]
