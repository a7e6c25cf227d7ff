"""Negative binomial counts of mean m = exp(state), whose variance is m + m^2 / dispersion."""

import numpy as np
from scipy.special import betainc, expit, gammaln

from specstate.models.full_law import Distribution, FullLaw, Parameters
from specstate.models.law import Law
from specstate.models.laws.poisson import POISSON, draw_counts
from specstate.models.links import POSITIVE
from specstate.numerics.arrays import Array

_MOST_DISPERSION = 6e7  # the counts are Poisson's by then, and the constant loses its digits
_SMALLEST_RATE = 1e-300


def _log_density(y: Array, x: Array, dispersion: Array) -> Array:
    r = np.minimum(dispersion, _MOST_DISPERSION)
    constant = gammaln(y + r) - gammaln(r) - y * np.log(r) - gammaln(y + 1)
    return constant + y * x - (y + r) * np.log1p(np.exp(x) / r)


def _excess(y: Array) -> float:
    """About 1 / dispersion, from how much more neighbours differ than Poisson counts would."""
    seen = y[np.isfinite(y)]
    return max(float(np.mean(np.diff(seen) ** 2) / 2 - seen.mean()), 0) / float(seen.mean() ** 2)


def _information(y: Array) -> float:
    return float(1 / (1 / np.nanmean(y) + _excess(y)))


def _draw(rng: np.random.Generator, x: Array, dispersion: Array) -> Array:
    factor = rng.gamma(dispersion, 1 / dispersion, x.shape)
    return draw_counts(rng, x + np.log(factor + _SMALLEST_RATE))


def _cdf(y: Array, x: Array, dispersion: Array, more: int = 0) -> Array:
    """Of the failures before `dispersion + more` successes."""
    failures = np.floor(np.maximum(y, 0)) + 1
    return np.where(y < 0, 0, betainc(dispersion + more, failures, expit(np.log(dispersion) - x)))


def _sd(params: Parameters, x: Array) -> Array:
    return np.exp(x / 2) * np.sqrt(1 + np.exp(x) / params["dispersion"])


NEGATIVE_BINOMIAL = FullLaw.of(
    Law(_log_density, _draw, {"dispersion": "log_normal(2, 2)"}, cdf=_cdf, discrete=True),
    Distribution(
        below=lambda params, x, y: np.exp(x) * _cdf(y - 1, x, params["dispersion"], more=1),
        mean=lambda params, x: np.exp(x),
        sd=_sd,
    ),
    {"dispersion": POSITIVE},
    shape_start=lambda y, variance: [-np.log(max(variance, _excess(y)))],
    information=_information,
    meaning=POISSON.meaning,
    linearise=POISSON.linearise,
    noise_variance=POISSON.noise_variance,
    spectral=False,
    residual=lambda params, x, y: (y - np.exp(x)) / _sd(params, x),
)
