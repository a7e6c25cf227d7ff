"""`poisson`: counts whose log rate is an AR(1)."""

import numpy as np
from scipy.special import gammaln

from specstate.errors import InputError
from specstate.lanes.doubles import Lanes
from specstate.lanes.elementary import exp
from specstate.models import laws
from specstate.models.kinds.latent import latent_model
from specstate.models.observation import Observation, Parameters, PathDensity, Scale, Support
from specstate.models.terms import Terms
from specstate.numerics.arrays import Array
from specstate.numerics.compiled import inlined

_LARGEST_LOG_RATE = 40  # NumPy draws no count beyond about exp(43)
_ROUGH_NOISE_VARIANCE = 0.2  # of a log count, at a rate of five


@inlined
def _terms(y: Lanes, x: Lanes, unused: Lanes) -> Terms:
    rate = exp(x)
    return y * x - rate, y - rate, -rate, -rate, -rate, -rate


def _draw(params: Parameters, state: Array, rng: np.random.Generator) -> Array:
    if state.max() > _LARGEST_LOG_RATE:
        raise InputError("The rate of the counts is too large to simulate; lower mu or sigma.")
    return rng.poisson(np.exp(state)).astype(float)


POISSON = latent_model(
    "poisson",
    Observation(
        _draw,
        linearise=lambda y: np.log(y + 0.5),
        residual=lambda params, state, y: (y - np.exp(state)) / np.exp(state / 2),
        scale=Scale("rate", 1),
        support=Support(
            lambda y: (y < 0) | (y % 1 > 0),
            "A count is negative or not whole",
            "use a model for real values",
        ),
        law=laws.POISSON,
        density=PathDensity(_terms, data_constant=lambda y: -float(np.nansum(gammaln(y + 1)))),
    ),
    _ROUGH_NOISE_VARIANCE,
    stan_branch=4,
)
