"""The state plus Gaussian noise, or plus none."""

import math

import numpy as np

from specstate.models.full_law import FullLaw
from specstate.models.law import Law
from specstate.models.links import SCALE
from specstate.numerics.arrays import Array


def _log_density(y: Array, x: Array, sigma_noise: Array) -> Array:
    return -(((y - x) / sigma_noise) ** 2) / 2 - np.log(math.sqrt(math.tau) * sigma_noise)


def _draw(rng: np.random.Generator, x: Array, sigma_noise: Array) -> Array:
    return x + sigma_noise * rng.standard_normal(x.shape)


NO_NOISE = FullLaw(draw=lambda params, x, rng: x, noise="none", gaussian=True)
GAUSSIAN_NOISE = FullLaw.of(
    Law(_log_density, _draw, {"sigma_noise": "half_normal(1)"}),
    None,  # since Kalman's filter makes its forecasts
    {"sigma_noise": SCALE},
    shape_start=lambda y, variance: [np.log(variance)],
    noise="free",
    gaussian=True,
    prior=lambda z: {"sigma_noise": f"half_normal({np.nanstd(z)})"},
    residual=lambda params, x, y: (y - x) / params["sigma_noise"],
)
