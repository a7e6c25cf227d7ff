"""`lgss`: an AR(1) plus Gaussian noise."""

import math

import numpy as np

from specstate.lanes.doubles import Lanes, splat
from specstate.models import links
from specstate.models.families import Univariate
from specstate.models.kinds.latent import STATE_LINKS
from specstate.models.model import Evidence, Model, StanProgram
from specstate.models.observation import Observation, Parameters, PathDensity
from specstate.models.presets import LEVEL_WIDTH, PLUG_IN, gaussian
from specstate.models.terms import Terms
from specstate.numerics.arrays import Array
from specstate.numerics.compiled import inlined


@inlined
def _terms(y: Lanes, x: Lanes, precision: Lanes) -> Terms:
    zero = splat(0.0)
    return -0.5 * precision * (y - x) * (y - x), precision * (y - x), -precision, zero, zero, zero


def _draw(params: Parameters, state: Array, rng: np.random.Generator) -> Array:
    return state + params["sigma_noise"] * rng.standard_normal(state.shape)


def _default(model: Model, evidence: Evidence) -> dict[str, str]:
    """Scales follow the data, so that a change of units changes nothing else."""
    spread = np.nanstd(evidence.z)
    scale = f"half_normal({spread})"
    level = f"normal({np.nanmean(evidence.z)}, {LEVEL_WIDTH * spread})"
    return {"mu": level, "phi": "uniform", "sigma": scale, "sigma_noise": scale}


def _vu(model: Model, evidence: Evidence) -> dict[str, str]:
    """Vu, Gunawan and Zammit-Mangion (2025), equation 23."""
    scale = gaussian(-1, 1)
    return {"mu": PLUG_IN, "phi": gaussian(0, 1), "sigma": scale, "sigma_noise": scale}


LGSS = Model(
    "lgss",
    Observation(
        _draw,
        linearise=np.asarray,
        residual=lambda params, state, y: (y - state) / params["sigma_noise"],
        density=PathDensity(
            _terms,
            shape=lambda theta: np.exp(-theta[:, 3]),  # the noise's precision
            constant=lambda precision: np.log(precision / math.tau) / 2,
            shape_start=lambda variance: [np.log(variance / 3)],
            quadratic=True,
        ),
    ),
    Univariate(1, 0, "short", "free"),
    STATE_LINKS | {"sigma_noise": links.SCALE},
    {"default": _default, "vu": _vu},
    latent_autoregression=True,
    gaussian=True,
    stan=StanProgram("exact_latent", "exact_guided", branch=5, gapless="exact_lgss"),
)
