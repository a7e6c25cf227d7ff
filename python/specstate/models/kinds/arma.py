"""The ARMA family of one series: with or without long memory, seen directly or through noise."""

import math
from dataclasses import replace

import numpy as np

from specstate.errors import InputError
from specstate.models import links
from specstate.models.families import LOG_CHI2_VARIANCE, Univariate
from specstate.models.kinds.sv import RETURNS
from specstate.models.links import Link
from specstate.models.model import Evidence, Model, Preset
from specstate.models.observation import Observation, Parameters
from specstate.models.presets import PLUG_IN, TEMPERING, gaussian
from specstate.numerics.arrays import Array

DIRECT = Observation(draw=lambda params, state, rng: state, linearise=np.asarray)

_EDGE = 6  # a coordinate this far out means an estimate at the end of its range
_TYPICAL_SHOCK = math.exp(-(np.euler_gamma + math.log(2)) / 2)  # the geometric mean of |N(0, 1)|
_MEMORY_LINKS: dict[str, dict[str, Link]] = {
    "short": {},
    "fractional": {"d": links.MEMORY},
    "tempered": {"d": links.IDENTITY, "lambda": links.POSITIVE},
}
_NOISE_LINKS: dict[str, dict[str, Link]] = {
    "none": {},
    "free": {"sigma_noise": links.SCALE},
    "student": {"nu": links.DEGREES},
}


def arma(name: str, p: int, q: int) -> Model:
    return _model(name, Univariate(p, q), DIRECT)


def arfima(name: str, p: int, q: int) -> Model:
    return _model(name, Univariate(p, q, "fractional"), DIRECT)


def artfima(name: str, p: int, q: int) -> Model:
    return _model(name, Univariate(p, q, "tempered"), DIRECT)


def arfima_t(name: str, p: int, q: int) -> Model:
    observation = replace(DIRECT, draw=_draw_with_student_noise)
    return _model(name, Univariate(p, q, "fractional", "student"), observation, vu=_vu)


def artfima_sv(name: str, p: int, q: int) -> Model:
    observation = replace(RETURNS, draw=_draw_stretched_returns)
    return _model(name, Univariate(p, q, "tempered", "free"), observation)


def with_seasonal_lags(model: Model, name: str, p: int, q: int, period: int) -> Model:
    """No Whittle kernel has them, so only the method `exact` fits such a model."""
    assert isinstance(model.family, Univariate)
    family = replace(model.family, seasonal_p=p, seasonal_q=q, period=period)
    names = [f"sar[{k + 1}]" for k in range(p)] + [f"sma[{k + 1}]" for k in range(q)]
    more = dict.fromkeys(names, links.CORRELATION)
    return replace(model, name=name, family=family, links=model.links | more, spectral=not names)


def _model(name: str, family: Univariate, observation: Observation, **presets: Preset) -> Model:
    coordinates = {"mu": links.IDENTITY}
    coordinates |= {f"ar[{k + 1}]": links.CORRELATION for k in range(family.p)}
    coordinates |= {f"ma[{k + 1}]": links.CORRELATION for k in range(family.q)}
    coordinates |= _MEMORY_LINKS[family.memory]
    coordinates |= {"sigma": links.SCALE} | _NOISE_LINKS[family.noise]
    presets |= {"default": _default, "salomone": _salomone}
    return Model(name, observation, family, coordinates, presets, gaussian=family.noise == "none")


def _draw_with_student_noise(params: Parameters, state: Array, rng: np.random.Generator) -> Array:
    return state + rng.standard_t(params["nu"], state.shape)


def _draw_stretched_returns(params: Parameters, state: Array, rng: np.random.Generator) -> Array:
    """A power of a Gaussian has log squares of any variance."""
    shock = rng.standard_normal(state.shape)
    power = params["sigma_noise"] / math.sqrt(LOG_CHI2_VARIANCE)
    stretched = np.sign(shock) * _TYPICAL_SHOCK * np.abs(shock / _TYPICAL_SHOCK) ** power
    return np.exp(state / 2) * stretched


def _default(model: Model, evidence: Evidence) -> dict[str, str]:
    """The scale follows the data, so that a change of units changes nothing else."""
    return _salomone(model, evidence) | {
        "lambda": TEMPERING,
        "sigma": f"half_normal({np.nanstd(evidence.z)})",
        "sigma_noise": gaussian(math.log(LOG_CHI2_VARIANCE), 0.04),
        "nu": "gamma(2, 0.1)",
    }


def _salomone(model: Model, evidence: Evidence) -> dict[str, str]:
    """Salomone et al. (2020), section 5."""
    settings = {"mu": PLUG_IN, "sigma_noise": gaussian(0, 1e-4)}
    settings |= dict.fromkeys(("ar", "ma", "sar", "sma"), "uniform")
    return settings | dict.fromkeys(("d", "lambda", "sigma", "nu"), gaussian(0, 1))


def _vu(model: Model, evidence: Evidence) -> dict[str, str]:
    """Vu, Gunawan and Zammit-Mangion (2025), equation 45, around the Whittle estimate."""
    assert evidence.estimate is not None
    settings = {"mu": PLUG_IN}
    for name, centre in zip(model.dynamics, evidence.estimate()):
        if name != "sigma" and abs(centre) > _EDGE:
            raise InputError(
                f"The prior 'vu' is centred on the Whittle estimate, but that of {name} is at the "
                "edge of its range; use 'default'."
            )
        settings[name] = gaussian(centre, 1 if name in ("sigma", "nu") else 0.25)
    return settings
