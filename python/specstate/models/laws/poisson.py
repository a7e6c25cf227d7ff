"""Poisson counts, whose log rate is the state."""

import numpy as np
from scipy.special import gammaln, pdtr

from specstate.errors import InputError
from specstate.models.full_law import Distribution, FullLaw, Parameters
from specstate.models.law import Law
from specstate.models.meanings import COUNTS
from specstate.numerics.arrays import Array

_LARGEST_LOG_RATE = 40  # NumPy draws no count beyond about exp(43)
_FEWEST_ZEROS = 8
_FEW_SMALL = 0.15  # ones and twos among the positive counts, under which zeros stand apart
_MANY_ZEROS = 0.25
_JUMPY = 0.5  # a sigma that is suspect if the zeros stand apart,
_WILD = 1.5  # and one that is if they are many
_ROUGH_NOISE_VARIANCE = 0.2  # of a log count, at a rate of five


def _log_density(y: Array, x: Array) -> Array:
    return y * x - np.exp(x) - gammaln(y + 1)


def draw_counts(rng: np.random.Generator, x: Array) -> Array:
    if x.max() > _LARGEST_LOG_RATE:
        raise InputError(
            "The rate of the counts grows too large to simulate; take fewer steps, a level in "
            "place of a trend, or a lower mu or sigma."
        )
    return rng.poisson(np.exp(x)).astype(float)


def _cdf(y: Array, x: Array) -> Array:
    return np.where(y < 0, 0, pdtr(np.floor(np.maximum(y, 0)), np.exp(x)))


def _misfits(y: Array, params: Parameters) -> list[str]:
    """Zeros beside large counts can be explained only by a rate that leaps from step to step."""
    zeros, ones, twos = (np.sum(y == k) for k in range(3))
    apart = zeros >= _FEWEST_ZEROS + 3 * ones and ones + twos < _FEW_SMALL * (len(y) - zeros)
    many = zeros > _MANY_ZEROS * len(y)
    if params["sigma"] < (_JUMPY if apart else _WILD if many else np.inf):
        return []
    return [
        f"has {zeros / len(y):.0%} zeros beside much larger counts, which defeats this model: its "
        "rate must leap to explain them, so forecasts are far too high. Try negbin, sum the counts "
        "over a longer step, explain the zeros by seasons or regressors, or mark them as gaps."
    ]


POISSON = FullLaw.of(
    Law(_log_density, draw_counts, cdf=_cdf, discrete=True),
    Distribution(
        below=lambda params, x, y: np.exp(x) * _cdf(y - 1, x),
        mean=lambda params, x: np.exp(x),
        sd=lambda params, x: np.exp(x / 2),
    ),
    information=np.nanmean,
    meaning=COUNTS,
    linearise=lambda y: np.log(y + 0.5),
    noise_variance=_ROUGH_NOISE_VARIANCE,
    spectral=False,
    residual=lambda params, x, y: (y - np.exp(x)) / np.exp(x / 2),
    misfits=_misfits,
)
