"""The state plus Gaussian noise, or plus none."""

import math

import numpy as np

from specstate.models.law import Law, PathDensity
from specstate.models.links import SCALE
from specstate.models.terms import Terms
from specstate.numerics.compiled import inlined
from specstate.numerics.lanes.doubles import Lanes, splat


@inlined
def _terms(y: Lanes, x: Lanes, precision: Lanes) -> Terms:
    zero = splat(0.0)
    return -0.5 * precision * (y - x) * (y - x), precision * (y - x), -precision, zero, zero, zero


NO_NOISE = Law(draw=lambda params, state, rng: state, noise="none", gaussian=True)
GAUSSIAN_NOISE = Law(
    draw=lambda params, state, rng: (
        state + params["sigma_noise"] * rng.standard_normal(state.shape)
    ),
    noise="free",
    gaussian=True,
    links={"sigma_noise": SCALE},
    prior=lambda z: {"sigma_noise": f"half_normal({np.nanstd(z)})"},
    residual=lambda params, state, y: (y - state) / params["sigma_noise"],
    density=PathDensity(
        _terms,
        shape=lambda theta: np.exp(-theta[:, 0]),  # the noise's precision
        constant=lambda precision: np.log(precision / math.tau) / 2,
        shape_start=lambda y, variance: [np.log(variance)],
        quadratic=True,
    ),
)
