"""Exponential durations, whose log mean is the state."""

import numpy as np

from specstate.models.law import Distribution, Law, NormalMixture, Parameters, PathDensity
from specstate.models.meanings import DURATIONS
from specstate.models.terms import Terms
from specstate.numerics.arrays import Array
from specstate.numerics.compiled import inlined
from specstate.numerics.lanes.doubles import Lanes
from specstate.numerics.lanes.elementary import exp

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


@inlined
def _terms(y: Lanes, x: Lanes, unused: Lanes) -> Terms:
    h = y * exp(-x)
    return -x - h, h - 1.0, -h, h, -h, h


def _below(params: Parameters, state: Array, y: Array) -> Array:
    ratio = np.maximum(y, 0) * np.exp(-state)
    return np.exp(state) * (1 - (1 + ratio) * np.exp(-ratio))


EXPONENTIAL = Law(
    draw=lambda params, state, rng: np.exp(state) * rng.exponential(size=state.shape),
    meaning=DURATIONS,
    linearise=lambda y: np.log(y) - _LOG_EXPONENTIAL_MEAN,
    noise_variance=_LOG_EXPONENTIAL_VARIANCE,
    residual=lambda params, state, y: y / np.exp(state),
    log_noise_mean=_LOG_EXPONENTIAL_MEAN,
    density=PathDensity(_terms),
    distribution=Distribution(
        log_density=lambda params, state, y: -state - y * np.exp(-state),
        cdf=lambda params, state, y: -np.expm1(-np.maximum(y, 0) * np.exp(-state)),
        below=_below,
        mean=np.exp,
        sd=lambda params, state: np.exp(state),
    ),
    mixture=_MIXTURE,
)
