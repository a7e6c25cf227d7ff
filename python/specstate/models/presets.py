"""The named priors, written in the notation that a user would use."""

import math
from collections.abc import Callable

import numpy as np

from specstate.arrays import Array
from specstate.errors import InputError
from specstate.models.catalogue import Model
from specstate.models.families import LOG_CHI2_VARIANCE, Vector

PRESETS = ("default", "vu", "tan", "salomone", "villani")
PLUG_IN = "plugin"

_ROOT_HALF = math.sqrt(0.5)
_VOLATILITY = {"phi": "beta(20, 1.5)", "sigma": f"half_normal({_ROOT_HALF})"}


def _gaussian(mean: float, variance: float) -> str:
    return f"transformed_normal({mean}, {math.sqrt(variance)})"


def preset(name: str, model: Model, z: Array, estimate: Callable[[], Array]) -> dict[str, str]:
    """Settings by parameter or by group, such as "ar". Later ones override earlier ones.

    `z` is the linearised series. `estimate` gives the Whittle estimate of the family's `theta`,
    on which one published prior is centred.
    """
    if name == "default":
        return _default(model, z)
    if name == "vu" and model.kind == "arfima-t":
        return _around_estimate(model, estimate())
    if name == "villani" and isinstance(model.family, Vector):
        return _villani(model, z)
    published = {"villani": lambda _: {}, "vu": _vu, "tan": _tan, "salomone": _salomone}
    if name not in published:
        raise InputError(
            f"Unknown prior {name!r}; choose from {', '.join(PRESETS)}, "
            "or give settings such as 'phi=beta(20, 1.5)'."
        )
    if settings := published[name](model):
        return settings
    raise InputError(f"The prior {name!r} does not cover the model {model.name}; use 'default'.")


def _default(model: Model, z: Array) -> dict[str, str]:
    """Scales follow the data, so that a change of units changes nothing else."""
    if isinstance(model.family, Vector):
        scales = {
            f"chol[{i},{i}]": f"half_normal({s})" for i, s in enumerate(np.nanstd(z, axis=0), 1)
        }
        memory = {
            "mu": PLUG_IN,
            "d": "normal(0, 1)",
            "lambda": "log_normal(-3, 3)",
            "chol": "normal(0, 10)",
        }
        return (
            _minnesota(model, lambda lag, i, k: 10 / lag**2 if i == k else 1 / lag)
            | memory
            | scales
        )
    if model.kind == "msv":
        diagonal = {f"chol[{i},{i}]": _VOLATILITY["sigma"] for i in range(1, model.series + 1)}
        return {"mu": PLUG_IN, "phi": _VOLATILITY["phi"], "chol": "normal(0, 0.5)"} | diagonal
    if model.latent_autoregression and model.kind != "lgss":
        return {"mu": "normal(0, 100)", "nu": "exponential(0.1)"} | _VOLATILITY
    scale = f"half_normal({np.nanstd(z)})"
    if model.kind == "lgss":
        level = f"normal({np.nanmean(z)}, {100 * np.nanstd(z)})"
        return {"mu": level, "phi": "uniform", "sigma": scale, "sigma_noise": scale}
    return _salomone(model) | {
        "lambda": "log_normal(-3, 3)",
        "sigma": scale,
        "sigma_noise": _gaussian(math.log(LOG_CHI2_VARIANCE), 0.04),
        "nu": "gamma(2, 0.1)",
    }


def _vu(model: Model) -> dict[str, str]:
    """Vu, Gunawan and Zammit-Mangion (2025), equations 23, 33 and 40."""
    persistent = {"mu": PLUG_IN, "phi": _gaussian(2, 0.5)}
    if model.kind == "lgss":
        scale = _gaussian(-1, 1)
        return {"mu": PLUG_IN, "phi": _gaussian(0, 1), "sigma": scale, "sigma_noise": scale}
    if model.kind == "sv":
        return persistent | {"sigma": _gaussian(-3, 0.5)}
    if model.kind == "msv":
        later = {f"chol[{i},{i}]": _gaussian(-3, 0.05) for i in range(2, model.series + 1)}
        return persistent | {"chol": _gaussian(0, 0.05), "chol[1,1]": _gaussian(-2, 0.5)} | later
    return {}


def _around_estimate(model: Model, estimate: Array) -> dict[str, str]:
    """The same paper's equation 45."""
    centres = dict(zip(model.dynamics, estimate))
    for key, centre in centres.items():
        if key != "sigma" and abs(centre) > 6:
            raise InputError(
                f"The prior 'vu' is centred on the Whittle estimate, but that of {key} is at the "
                "edge of its range; use 'default'."
            )
    return {"mu": PLUG_IN} | {
        key: _gaussian(centre, 1 if key in ("sigma", "nu") else 0.25)
        for key, centre in centres.items()
    }


def _tan(model: Model) -> dict[str, str]:
    """Tan (2022), section 7.2, as used for exchange rates and for durations."""
    if model.kind not in ("sv", "scd"):
        return {}
    return {"mu": f"normal({-10 if model.kind == 'sv' else 0}, 10)"} | _VOLATILITY


def _salomone(model: Model) -> dict[str, str]:
    """Salomone et al. (2020), section 5."""
    if "(" not in model.name or model.series > 1:
        return {}
    unit = _gaussian(0, 1)
    settings = {"mu": PLUG_IN, "ar": "uniform", "ma": "uniform", "sigma_noise": _gaussian(0, 1e-4)}
    return settings | dict.fromkeys(("d", "lambda", "sigma", "nu"), unit)


def _minnesota(model: Model, sd: Callable[[int, int, int], float]) -> dict[str, str]:
    """Normal priors on the free lag matrices, with an sd by lag, row and column."""
    names = [name for name in model.links if name.startswith(("ar[", "ma["))]
    return {name: f"normal(0, {sd(*map(int, name[3:-1].split(',')))})" for name in names}


def _villani(model: Model, z: Array) -> dict[str, str]:
    """Villani et al. (2024), section 5.2. s is each series' residual sd under an AR(4).

    Their N(0, 0.1) is on the entries of L. Our coordinates are those over their row's diagonal
    entry, for which s stands in.
    """
    s = {}
    for i, column in enumerate(z.T, 1):
        rows = np.lib.stride_tricks.sliding_window_view(column - np.nanmean(column), 5)
        rows = rows[np.isfinite(rows).all(axis=1)]
        s[i] = np.linalg.inv(rows.T @ rows / len(rows))[-1, -1] ** -0.5
    tight = _gaussian(0, 0.1)
    rest = {f"chol[{i},{k}]": _gaussian(0, 0.1 / s[i] ** 2) for i in s for k in range(1, i)}
    lags = _minnesota(model, lambda lag, i, k: (1 if i == k else 0.2 * s[i] / s[k]) / lag)
    return {"mu": PLUG_IN, "d": "normal(0, 1)", "lambda": tight, "chol": tight} | rest | lags
