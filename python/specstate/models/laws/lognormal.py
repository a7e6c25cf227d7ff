"""The law of a series whose logarithm is normal. The state is the log of its mean."""

import numpy as np
from scipy.special import ndtr

from specstate.models.full_law import Distribution, Parameters
from specstate.numerics.arrays import Array


def _score(params: Parameters, state: Array, y: Array) -> Array:
    return (np.log(np.maximum(y, 1e-300)) - state) / params["spread"] + params["spread"] / 2


def _log_density(params: Parameters, state: Array, y: Array) -> Array:
    return -(_score(params, state, y) ** 2) / 2 - np.log(np.sqrt(2 * np.pi) * params["spread"] * y)


LOGNORMAL = Distribution(
    log_density=_log_density,
    cdf=lambda params, state, y: ndtr(_score(params, state, y)),
    below=lambda params, state, y: (
        np.exp(state) * ndtr(_score(params, state, y) - params["spread"])
    ),
    mean=lambda params, state: np.exp(state),
    sd=lambda params, state: np.exp(state) * np.sqrt(np.expm1(params["spread"] ** 2)),
)
