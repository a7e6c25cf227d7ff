"""Poisson counts, whose log rate is the state."""

import numpy as np
from scipy.special import gammaln, pdtr

from specstate.errors import InputError
from specstate.models.law import Distribution, Law, Parameters, PathDensity
from specstate.models.meanings import COUNTS
from specstate.models.terms import Terms
from specstate.numerics.arrays import Array
from specstate.numerics.compiled import inlined
from specstate.numerics.lanes.doubles import Lanes
from specstate.numerics.lanes.elementary import exp

_LARGEST_LOG_RATE = 40  # NumPy draws no count beyond about exp(43)
_FEWEST_ZEROS = 8
_FEW_SMALL = 0.15  # ones and twos among the positive counts, under which zeros stand apart
_MANY_ZEROS = 0.25
_JUMPY = 0.5  # a sigma that is suspect if the zeros stand apart,
_WILD = 1.5  # and one that is if they are many
_ROUGH_NOISE_VARIANCE = 0.2  # of a log count, at a rate of five


@inlined
def _terms(y: Lanes, x: Lanes, unused: Lanes) -> Terms:
    rate = exp(x)
    return y * x - rate, y - rate, -rate, -rate, -rate, -rate


def _draw(params: Parameters, state: Array, rng: np.random.Generator) -> Array:
    if state.max() > _LARGEST_LOG_RATE:
        raise InputError("The rate of the counts is too large to simulate; lower mu or sigma.")
    return rng.poisson(np.exp(state)).astype(float)


def _cdf(params: Parameters, state: Array, y: Array) -> Array:
    return np.where(y < 0, 0, pdtr(np.floor(np.maximum(y, 0)), np.exp(state)))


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


POISSON = Law(
    _draw,
    meaning=COUNTS,
    linearise=lambda y: np.log(y + 0.5),
    noise_variance=_ROUGH_NOISE_VARIANCE,
    spectral=False,
    residual=lambda params, state, y: (y - np.exp(state)) / np.exp(state / 2),
    misfits=_misfits,
    density=PathDensity(
        _terms, data_constant=lambda y: -float(np.nansum(gammaln(y + 1))), information=np.nanmean
    ),
    distribution=Distribution(
        log_density=lambda params, state, y: y * state - np.exp(state) - gammaln(y + 1),
        cdf=_cdf,
        below=lambda params, state, y: np.exp(state) * _cdf(params, state, y - 1),
        mean=np.exp,
        sd=lambda params, state: np.exp(state / 2),
        discrete=True,
    ),
)
