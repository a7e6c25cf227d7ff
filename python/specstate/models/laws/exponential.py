"""Exponential durations, whose log mean is the state."""

import numpy as np

from specstate.models.full_law import Distribution, FullLaw, NormalMixture, Parameters
from specstate.models.law import Law
from specstate.models.meanings import DURATIONS
from specstate.numerics.arrays import Array

_LOG_EXPONENTIAL_MEAN = -np.euler_gamma
_LOG_EXPONENTIAL_VARIANCE = np.pi**2 / 6

# Fruhwirth-Schnatter and Fruhwirth (2007), as tabulated by Tan (2022).
_MIXTURE = NormalMixture.tabulated(
    1.0,
    [
        (0.00397, -5.09, 4.5),
        (0.0396, -3.29, 2.02),
        (0.168, -1.82, 1.1),
        (0.147, -1.24, 0.422),
        (0.125, -0.764, 0.198),
        (0.101, -0.391, 0.107),
        (0.104, -0.0431, 0.0778),
        (0.116, 0.306, 0.0766),
        (0.107, 0.673, 0.0947),
        (0.088, 1.06, 0.146),
    ],
)


def _below(params: Parameters, x: Array, y: Array) -> Array:
    ratio = np.maximum(y, 0) * np.exp(-x)
    return np.exp(x) * (1 - (1 + ratio) * np.exp(-ratio))


EXPONENTIAL = FullLaw.of(
    Law(
        lambda y, x: -x - y * np.exp(-x),
        lambda rng, x: np.exp(x) * rng.exponential(size=x.shape),
        cdf=lambda y, x: -np.expm1(-np.maximum(y, 0) * np.exp(-x)),
    ),
    Distribution(_below, mean=lambda params, x: np.exp(x), sd=lambda params, x: np.exp(x)),
    meaning=DURATIONS,
    linearise=lambda y: np.log(y) - _LOG_EXPONENTIAL_MEAN,
    noise_variance=_LOG_EXPONENTIAL_VARIANCE,
    residual=lambda params, x, y: y / np.exp(x),
    log_noise_mean=_LOG_EXPONENTIAL_MEAN,
    mixture=_MIXTURE,
)
