"""The successes among a known number of trials, whose log odds are the state."""

import numpy as np
from scipy.special import betainc, expit, gammaln, logit

from specstate.models.full_law import Distribution, FullLaw, Parameters
from specstate.models.law import Law
from specstate.models.meanings import SUCCESSES
from specstate.numerics.arrays import Array

TRIALS = "trials"
_ROUGH_NOISE_VARIANCE = 0.2  # of the empirical log odds, in twenty even trials


def _log_density(y: Array, x: Array, trials: Array | int = 1) -> Array:
    ways = gammaln(trials + 1) - gammaln(y + 1) - gammaln(trials - y + 1)
    return ways + y * x - trials * np.logaddexp(0, x)


def _draw(rng: np.random.Generator, x: Array, trials: Array | int = 1) -> Array:
    return rng.binomial(np.rint(trials).astype(int), expit(x)).astype(float)


def _cdf(y: Array, x: Array, trials: Array | int = 1) -> Array:
    k = np.floor(y)
    inside = betainc(np.maximum(trials - k, 1), np.maximum(k + 1, 1), expit(-x))
    return np.where(k < 0, 0, np.where(k >= trials, 1, inside))


def _mean(params: Parameters, x: Array) -> Array:
    return params[TRIALS] * expit(x)


def _sd(params: Parameters, x: Array) -> Array:
    return np.sqrt(_mean(params, x) * expit(-x))


def _chances(y: Array, trials: Array) -> Array:
    return (y + 0.5) / (trials.reshape(y.shape) + 1)


BINOMIAL = FullLaw.of(
    Law(_log_density, _draw, cdf=_cdf, discrete=True),
    Distribution(
        below=lambda params, x, y: _mean(params, x) * _cdf(y - 1, x, params[TRIALS] - 1),
        mean=_mean,
        sd=_sd,
    ),
    second=TRIALS,
    information=lambda y, trials: np.nanmean(
        trials * _chances(y, trials) * (1 - _chances(y, trials))
    ),
    meaning=SUCCESSES,
    linearise=lambda y, trials: logit(_chances(y, trials)),
    noise_variance=_ROUGH_NOISE_VARIANCE,
    spectral=False,
    residual=lambda params, x, y: (y - _mean(params, x)) / np.maximum(_sd(params, x), 1e-300),
)
