"""Normal returns, whose log variance is the state."""

import math
from dataclasses import replace
from typing import Any, cast

import numpy as np
from scipy.special import ndtr

from specstate.models.full_law import Distribution, FullLaw, NormalMixture, Parameters
from specstate.models.law import Law
from specstate.models.meanings import RETURNS
from specstate.numerics.arrays import Array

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


def _sd(params: Parameters, x: Array) -> Array:
    return np.exp(x / 2)


# What every law of returns shares, whatever its tails.
OF_RETURNS: dict[str, Any] = {
    "meaning": RETURNS,
    "shifted": True,
    "unround": _without_zeros,
    "linearise": _log_squares,
    "noise_variance": LOG_CHI2_VARIANCE,
    "residual": lambda params, x, y: y / np.exp(x / 2),
    "log_noise_mean": LOG_CHI2_MEAN,
}
NORMAL_RETURNS = FullLaw.of(
    Law(
        lambda y, x: -(x + y**2 * np.exp(-x) + math.log(math.tau)) / 2,
        lambda rng, x: np.exp(x / 2) * rng.standard_normal(x.shape),
        cdf=lambda y, x: ndtr(y / np.exp(x / 2)),
    ),
    Distribution(
        below=lambda params, x, y: -np.exp((x - y**2 * np.exp(-x)) / 2) / _ROOT_TAU,
        mean=lambda params, x: np.zeros_like(x),
        sd=_sd,
    ),
    mixture=_MIXTURE,
    **OF_RETURNS,
)
NORMAL = cast(Distribution, NORMAL_RETURNS.distribution)
# A factor model's returns are sums of such returns, and no logarithm makes them linear.
SUMMED_RETURNS = replace(
    NORMAL_RETURNS,
    unround=np.asarray,
    linearise=np.asarray,
    spectral=False,
    density=None,
    mixture=None,
)
