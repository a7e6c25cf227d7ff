"""The state plus t noise: of any scale, or of one as in Vu, Gunawan and Zammit-Mangion (2025)."""

import numpy as np
from scipy.special import gammaln, stdtr

from specstate.models.full_law import Distribution, FullLaw, Parameters
from specstate.models.law import Law
from specstate.models.links import DEGREES, SCALE
from specstate.numerics.arrays import Array

_MOST_DEGREES = 6e7  # the noise is Gaussian by then, and the constant loses its digits
_DEGREES_PRIOR = "gamma(2, 0.1)"
_DEGREES_START = 1.5  # nu is between six and seven


def _log_density(y: Array, x: Array, nu: Array, sigma_noise: Array | float = 1.0) -> Array:
    nu = np.minimum(nu, _MOST_DEGREES)
    spread = nu * sigma_noise**2
    constant = gammaln((nu + 1) / 2) - gammaln(nu / 2) - np.log(np.pi * spread) / 2
    return constant - (nu + 1) / 2 * np.log1p((y - x) ** 2 / spread)


def _draw(rng: np.random.Generator, x: Array, nu: Array, sigma_noise: Array | float = 1.0) -> Array:
    return x + sigma_noise * rng.standard_t(nu, x.shape)


def _cdf(y: Array, x: Array, nu: Array, sigma_noise: Array | float = 1.0) -> Array:
    return stdtr(nu, (y - x) / sigma_noise)


def _below(params: Parameters, x: Array, y: Array) -> Array:
    nu, scale = params["nu"], params.get("sigma_noise", 1.0)
    of_noise = np.exp(_log_density(y, x, nu, scale)) * (nu * scale**2 + (y - x) ** 2) / (nu - 1)
    return x * _cdf(y, x, nu, scale) - of_noise


def _sd(params: Parameters, x: Array) -> Array:
    return params.get("sigma_noise", 1.0) * np.sqrt(params["nu"] / (params["nu"] - 2)) + 0 * x


def _residual(params: Parameters, x: Array, y: Array) -> Array:
    return (y - x) / _sd(params, x)


_LAW = Law(_log_density, _draw, {"nu": _DEGREES_PRIOR}, cdf=_cdf)
_DISTRIBUTION = Distribution(_below, lambda params, x: x, _sd)

STUDENT_NOISE = FullLaw.of(
    _LAW,
    _DISTRIBUTION,
    {"nu": DEGREES},
    concave=False,
    shape_start=lambda y, variance: [_DEGREES_START],
    noise="student",
    residual=_residual,
)
SCALED_STUDENT_NOISE = FullLaw.of(
    _LAW,
    _DISTRIBUTION,
    {"sigma_noise": SCALE, "nu": DEGREES},
    concave=False,
    shape_start=lambda y, variance: [np.log(variance), _DEGREES_START],
    prior=lambda z: {"sigma_noise": f"half_normal({np.nanstd(z)})", "nu": _DEGREES_PRIOR},
    spectral=False,
    residual=_residual,
)
