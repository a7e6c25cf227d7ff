"""`varma` and `vartfima`: the ARMA family for several series."""

from collections.abc import Callable

import numpy as np

from specstate.models import links
from specstate.models.families import Vector
from specstate.models.kinds.arma import DIRECT
from specstate.models.model import Evidence, Model
from specstate.models.presets import PLUG_IN, TEMPERING, gaussian
from specstate.numerics.arrays import Array

_SCALING_LAGS = 4  # of the autoregression whose residuals scale Villani's prior


def varma(name: str, series: int, p: int, q: int, variant: str | None) -> Model:
    return _model(name, Vector(series, p, q, 0, variant == "diagonal"), "lambda")


def vartfima(name: str, series: int, p: int, q: int, variant: str | None) -> Model:
    """A diagonal model is a univariate one for each series, so it has separate tempering too."""
    family = Vector(series, p, q, series if variant else 1, variant == "diagonal")
    return _model(name, family, "lambda[{}]" if variant else "lambda")


def _model(name: str, family: Vector, rate_name: str) -> Model:
    counted = range(1, family.series + 1)
    lags = [f"ar[{lag + 1}" for lag in range(family.p)]
    lags += [f"ma[{lag + 1}" for lag in range(family.q)]
    full = [(f"{lag},{i},{k}]", links.IDENTITY) for lag in lags for i in counted for k in counted]
    if family.rates:
        full += [(f"d[{i}]", links.IDENTITY) for i in counted]
        full += [(rate_name.format(i), links.POSITIVE) for i in counted[: family.rates]]
    full += [(f"chol[{i},{i}]", links.POSITIVE) for i in counted]
    full += [(f"chol[{i},{k}]", links.IDENTITY) for i in counted for k in range(1, i)]
    coordinates = {f"mu[{i}]": links.IDENTITY for i in counted}
    coordinates |= dict(full[at] for at in family.places)
    presets = {"default": _default, "villani": _villani}
    return Model(name, DIRECT, family, coordinates, presets, gaussian=True)


def _minnesota(model: Model, sd: Callable[[int, int, int], float]) -> dict[str, str]:
    """Normal priors on the free lag matrices, with an sd by lag, row and column."""
    names = [name for name in model.links if name.startswith(("ar[", "ma["))]
    return {name: f"normal(0, {sd(*map(int, name[3:-1].split(',')))})" for name in names}


def _default(model: Model, evidence: Evidence) -> dict[str, str]:
    """Scales follow the data, so that a change of units changes nothing else."""
    lags = _minnesota(model, lambda lag, i, k: 10 / lag**2 if i == k else 1 / lag)
    rest = {"mu": PLUG_IN, "d": "normal(0, 1)", "lambda": TEMPERING, "chol": "normal(0, 10)"}
    spreads = np.nanstd(evidence.z, axis=0)
    scales = {f"chol[{i},{i}]": f"half_normal({s})" for i, s in enumerate(spreads, 1)}
    return lags | rest | scales


def _residual_sd(column: Array) -> float:
    centred = column - np.nanmean(column)
    rows = np.lib.stride_tricks.sliding_window_view(centred, _SCALING_LAGS + 1)
    rows = rows[np.isfinite(rows).all(axis=1)]
    return np.linalg.inv(rows.T @ rows / len(rows))[-1, -1] ** -0.5


def _villani(model: Model, evidence: Evidence) -> dict[str, str]:
    """Villani et al. (2024), section 5.2.

    Their N(0, 0.1) is on the entries of L. Our coordinates are those over their row's diagonal
    entry, for which the residual sd s stands in.
    """
    s = {i: _residual_sd(column) for i, column in enumerate(evidence.z.T, 1)}
    tight = gaussian(0, 0.1)
    rest = {f"chol[{i},{k}]": gaussian(0, 0.1 / s[i] ** 2) for i in s for k in range(1, i)}
    lags = _minnesota(model, lambda lag, i, k: (1 if i == k else 0.2 * s[i] / s[k]) / lag)
    return {"mu": PLUG_IN, "d": "normal(0, 1)", "lambda": tight, "chol": tight} | rest | lags
