"""Normal returns, whose log variance is the state."""

import math
from dataclasses import replace

import numpy as np
from scipy.special import ndtr

from specstate.models.law import Distribution, Law, NormalMixture, PathDensity
from specstate.models.meanings import RETURNS
from specstate.models.terms import Terms
from specstate.numerics.arrays import Array
from specstate.numerics.compiled import inlined
from specstate.numerics.lanes.doubles import Lanes
from specstate.numerics.lanes.elementary import exp

LOG_CHI2_MEAN = -1.2703628454614782  # digamma(1/2) + log 2
LOG_CHI2_VARIANCE = np.pi**2 / 2
_ROOT_TAU = math.sqrt(math.tau)

# Omori, Chib, Shephard and Nakajima (2007), as tabulated by Tan (2022).
_MIXTURE = NormalMixture.tabulated(
    0.5,
    [
        (0.00609, 1.92677, 0.11265),
        (0.04775, 1.34744, 0.17788),
        (0.13057, 0.73504, 0.26768),
        (0.20674, 0.02266, 0.40601),
        (0.22715, -0.85173, 0.62699),
        (0.18842, -1.97278, 0.98583),
        (0.12047, -3.46788, 1.57469),
        (0.05591, -5.55246, 2.54498),
        (0.01575, -8.68384, 4.16591),
        (0.00115, -14.65, 7.33342),
    ],
)


@inlined
def _terms(y: Lanes, x: Lanes, unused: Lanes) -> Terms:
    h = 0.5 * y * y * exp(-x)
    return -0.5 * x - h, h - 0.5, -h, h, -h, h


def _without_zeros(y: Array) -> Array:
    """An exact zero has no logarithm, and a likelihood that grows without bound as the state falls.

    It stands for a move smaller than the data can show, and counts as half the smallest move that
    they do show.
    """
    size = np.abs(y)
    smallest = np.min(size, axis=0, where=size > 0, initial=np.inf)
    return np.where(y == 0, smallest / 2, y)


def _log_squares(y: Array) -> Array:
    return 2 * np.log(np.abs(_without_zeros(y))) - LOG_CHI2_MEAN


def _sd(state: Array) -> Array:
    return np.exp(state / 2)


NORMAL = Distribution(
    log_density=lambda params, state, y: -(state + y**2 * np.exp(-state)) / 2 - np.log(_ROOT_TAU),
    cdf=lambda params, state, y: ndtr(y / _sd(state)),
    below=lambda params, state, y: -_sd(state) * np.exp(-(y**2) * np.exp(-state) / 2) / _ROOT_TAU,
    mean=np.zeros_like,
    sd=lambda params, state: _sd(state),
)
NORMAL_DENSITY = PathDensity(_terms, constant=lambda ones: np.log(ones / math.tau) / 2)
NORMAL_RETURNS = Law(
    draw=lambda params, state, rng: _sd(state) * rng.standard_normal(state.shape),
    meaning=RETURNS,
    unround=_without_zeros,
    linearise=_log_squares,
    noise_variance=LOG_CHI2_VARIANCE,
    residual=lambda params, state, y: y / _sd(state),
    log_noise_mean=LOG_CHI2_MEAN,
    density=NORMAL_DENSITY,
    distribution=NORMAL,
    mixture=_MIXTURE,
)
# A factor model's returns are sums of such returns, and no logarithm makes them linear.
SUMMED_RETURNS = replace(
    NORMAL_RETURNS,
    unround=np.asarray,
    linearise=np.asarray,
    spectral=False,
    density=None,
    mixture=None,
)
