"""A return together with a measure of its day's variance, as a second observation of the state.

A heavy-tailed return is normal with the variance w exp(x), where w is an inverse gamma variable of
mean one. The measure is `realised_scale` times that variance, times a gamma variable of mean one
and shape `realised_shape`. With w integrated out, the density in x has the form of the t's own, so
it is as concave, and a jump in both the return and the measure is one outlier and not two.
Under normal returns w is one. A measure of zero stands for none.
"""

from dataclasses import replace
from functools import cache

import numpy as np
from scipy.special import gammaln

from specstate.models.full_law import FullLaw
from specstate.models.laws.skewed_returns import mean_and_sd, squared_shock
from specstate.models.laws.student_returns import log_peak
from specstate.models.links import POSITIVE
from specstate.models.path_density import PathDensity
from specstate.numerics.arrays import Array

REALISED = "realised"
_LINKS = {"realised_scale": POSITIVE, "realised_shape": POSITIVE}
_SHAPE_PRIOR = "gamma(2, 0.2)"
_SHAPE_START = 1.5  # its logarithm
_STARTS = {"nu": 2.0, "skew": 0.0}  # of the return's own parameters, as coordinates
_INFORMATION = (0.4, 2.0)  # about the state, in a return and in a measure


def _gamma_terms(x: Array, scale: Array, shape: Array, measure: Array) -> Array:
    """Of the measure's log density where w is one, all but the last."""
    seen = measure > 0
    constant = shape * np.log(shape / scale) - gammaln(shape)
    return seen * constant + (shape - 1) * np.log(np.where(seen, measure, 1)) - seen * shape * x


def _normal(
    y: Array, x: Array, realised_scale: Array, realised_shape: Array, realised: Array
) -> Array:
    squares = y**2 / 2 + realised_shape / realised_scale * realised
    of_measure = _gamma_terms(x, realised_scale, realised_shape, realised)
    return of_measure - np.log(2 * np.pi) / 2 - x / 2 - squares * np.exp(-x)


def _heavy(square: Array, x: Array, nu: Array, scale: Array, shape: Array, measure: Array) -> Array:
    """Given the square of the return's t."""
    seen = measure > 0
    half = (nu + 1) / 2
    of_w = gammaln(half + shape) - gammaln(half) - shape * np.log(nu / 2 - 1)
    squares = square + 2 * shape / scale * measure * np.exp(-x)
    tails = (half + seen * shape) * np.log1p(squares / (nu - 2))
    return log_peak(nu) + seen * of_w + _gamma_terms(x, scale, shape, measure) - x / 2 - tails


def _student(
    y: Array, x: Array, nu: Array, realised_scale: Array, realised_shape: Array, realised: Array
) -> Array:
    return _heavy(y**2 * np.exp(-x), x, nu, realised_scale, realised_shape, realised)


def _skewed(
    y: Array,
    x: Array,
    nu: Array,
    skew: Array,
    realised_scale: Array,
    realised_shape: Array,
    realised: Array,
) -> Array:
    joint = _heavy(squared_shock(y, x, nu, skew), x, nu, realised_scale, realised_shape, realised)
    return joint + np.log(mean_and_sd(nu, skew)[1])


def _log_scale(y: Array, measure: Array) -> float:
    """A rough value of its logarithm, which carries the measure's units."""
    both = np.isfinite(y.ravel()) & (measure > 0)
    sd = np.abs(y.ravel()[both]).mean() * np.sqrt(np.pi / 2)
    return float(2 * np.log(np.sqrt(measure[both]).mean() / sd))


@cache
def _density(names: tuple[str, ...]) -> PathDensity:
    """One for each set of parameters, so that it is traced once."""
    log_density = _skewed if "skew" in names else _student if "nu" in names else _normal
    return PathDensity(
        log_density,
        names,
        REALISED,
        shifted=True,
        shape_start=lambda y, variance, measure: [
            *(_STARTS[name] for name in names if name in _STARTS),
            _log_scale(y, measure),
            _SHAPE_START,
        ],
        information=lambda y, measure: _INFORMATION[0] + _INFORMATION[1] * np.mean(measure > 0),
    )


def with_measure(law: FullLaw) -> FullLaw:
    """A law of returns that also sees the measure. Its predictions are of the return alone."""
    links = dict(law.links) | _LINKS
    return replace(
        law,
        links=links,
        density=_density(tuple(links)),
        linearise=lambda y, measure: law.linearise(y),
        prior_of_second=lambda y, measure: {
            "realised_scale": f"log_normal({_log_scale(y, measure)}, 1)",
            "realised_shape": _SHAPE_PRIOR,
        },
        sees_second=True,
        spectral=False,
        mixture=None,
    )
