"""`sv`, `sv-t`, `sv-l` and `sv-tl`: returns whose log variance is an AR(1)."""

import math
from dataclasses import replace

import numpy as np
from scipy.special import gammaln

from specstate.lanes.doubles import Lanes
from specstate.lanes.elementary import exp, log
from specstate.models import laws, links
from specstate.models.families import LOG_CHI2_MEAN, LOG_CHI2_VARIANCE
from specstate.models.kinds.latent import default_prior, latent_model, with_leverage
from specstate.models.model import Evidence, Model
from specstate.models.observation import NormalMixture, Observation, Parameters, PathDensity, Scale
from specstate.models.presets import PERSISTENT_STATE, PLUG_IN, gaussian
from specstate.models.terms import Terms
from specstate.numerics.arrays import Array
from specstate.numerics.compiled import inlined

# Omori, Chib, Shephard and Nakajima (2007), as tabulated by Tan (2022).
_MIXTURE = NormalMixture.tabulated(
    0.5,
    [
        (0.00609, 1.92677, 0.11265),
        (0.04775, 1.34744, 0.17788),
        (0.13057, 0.73504, 0.26768),
        (0.20674, 0.02266, 0.40601),
        (0.22715, -0.85173, 0.62699),
        (0.18842, -1.97278, 0.98583),
        (0.12047, -3.46788, 1.57469),
        (0.05591, -5.55246, 2.54498),
        (0.01575, -8.68384, 4.16591),
        (0.00115, -14.65, 7.33342),
    ],
)


@inlined
def _normal_terms(y: Lanes, x: Lanes, unused: Lanes) -> Terms:
    h = 0.5 * y * y * exp(-x)
    return -0.5 * x - h, h - 0.5, -h, h, -h, h


@inlined
def _student_terms(y: Lanes, x: Lanes, excess: Lanes) -> Terms:
    """A t with unit variance and `excess` + 2 degrees of freedom."""
    k = 0.5 * (excess + 3.0)
    q = y * y * exp(-x) / excess
    rest = 1.0 / (1.0 + q)
    p = q * rest
    v = p * rest
    third = k * v * (rest - p)
    value = k * log(rest) - 0.5 * x
    return value, k * p - 0.5, -k * v, third, k * v * (6.0 * v - 1.0), third * (1.0 - 12.0 * v)


def _student_constant(excess: Array) -> Array:
    return gammaln((excess + 3) / 2) - gammaln(excess / 2 + 1) - np.log(np.pi * excess) / 2


def _log_squares(y: Array) -> Array:
    """An exact zero has no logarithm.

    It stands for a move smaller than the data can show, and counts as half the smallest move that
    they do show.
    """
    size = np.abs(y)
    smallest = np.min(size, axis=0, where=size > 0, initial=np.inf)
    return 2 * np.log(np.maximum(size, smallest / 2)) - LOG_CHI2_MEAN


def _draw_normal(params: Parameters, state: Array, rng: np.random.Generator) -> Array:
    return np.exp(state / 2) * rng.standard_normal(state.shape)


def _draw_student(params: Parameters, state: Array, rng: np.random.Generator) -> Array:
    shock = rng.standard_normal(state.shape)
    shock *= np.sqrt((params["nu"] - 2) / rng.chisquare(params["nu"], state.shape))
    return np.exp(state / 2) * shock


def _vu(model: Model, evidence: Evidence) -> dict[str, str]:
    """Vu, Gunawan and Zammit-Mangion (2025), equation 33."""
    return {"mu": PLUG_IN, "phi": gaussian(2, 0.5), "sigma": gaussian(-3, 0.5)}


def _tan(model: Model, evidence: Evidence) -> dict[str, str]:
    """Tan (2022), section 7.2, as used for exchange rates."""
    return {"mu": "normal(-10, 10)"} | PERSISTENT_STATE


def _student_default(model: Model, evidence: Evidence) -> dict[str, str]:
    return default_prior(model, evidence) | {"nu": "exponential(0.1)"}


RETURNS = Observation(
    _draw_normal,
    _log_squares,
    residual=lambda params, state, y: y / np.exp(state / 2),
    scale=Scale("volatility", 0.5),
    symmetric=True,
    log_noise_mean=LOG_CHI2_MEAN,
)
NORMAL_DENSITY = PathDensity(_normal_terms, constant=lambda ones: np.log(ones / math.tau) / 2)
_STUDENT = PathDensity(
    _student_terms,
    shape=lambda theta: np.exp(theta[:, 3]),  # nu - 2
    constant=_student_constant,
    shape_start=lambda variance: [2.0],  # nu is about nine
)

SV = latent_model(
    "sv",
    replace(RETURNS, density=NORMAL_DENSITY, mixture=_MIXTURE, law=laws.NORMAL),
    LOG_CHI2_VARIANCE,
    presets={"vu": _vu, "tan": _tan},
    spectral=True,
    stan_branch=1,
)
SV_T = latent_model(
    "sv-t",
    replace(RETURNS, draw=_draw_student, density=_STUDENT, law=laws.STUDENT),
    LOG_CHI2_VARIANCE,
    extra_links={"nu": links.DEGREES},
    presets={"default": _student_default},
    stan_branch=2,
)
SV_L = with_leverage("sv-l", SV)
SV_TL = with_leverage("sv-tl", SV_T)
