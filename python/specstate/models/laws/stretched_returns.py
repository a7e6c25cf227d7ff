"""Returns whose log squares are the state plus noise of any variance (Salomone et al., 2020)."""

import math
from dataclasses import replace

import numpy as np

from specstate.models.densities import gaussian
from specstate.models.full_law import Parameters
from specstate.models.laws.normal_returns import LOG_CHI2_VARIANCE, NORMAL_RETURNS
from specstate.models.links import SCALE
from specstate.numerics.arrays import Array

_TYPICAL_SHOCK = math.exp(-(np.euler_gamma + math.log(2)) / 2)  # the geometric mean of |N(0, 1)|


def _draw(params: Parameters, state: Array, rng: np.random.Generator) -> Array:
    """A power of a Gaussian has log squares of any variance."""
    shock = rng.standard_normal(state.shape)
    power = params["sigma_noise"] / math.sqrt(LOG_CHI2_VARIANCE)
    stretched = np.sign(shock) * _TYPICAL_SHOCK * np.abs(shock / _TYPICAL_SHOCK) ** power
    return np.exp(state / 2) * stretched


STRETCHED_RETURNS = replace(
    NORMAL_RETURNS,
    draw=_draw,
    density=None,
    mixture=None,
    noise="free",
    noise_variance=0.0,
    links={"sigma_noise": SCALE},
    prior=lambda z: {"sigma_noise": gaussian(math.log(LOG_CHI2_VARIANCE), 0.04)},
)
