"""The papers' own priors. Each gives settings by parameter or by group."""

import numpy as np

from specstate.errors import InputError
from specstate.models.densities import gaussian
from specstate.models.model import Evidence, Model
from specstate.models.process import PLUG_IN
from specstate.models.processes.autoregression import PERSISTENT_STATE
from specstate.models.processes.varma import minnesota
from specstate.numerics.arrays import Array

_EDGE = 6  # a coordinate this far out means an estimate at the end of its range
_SCALING_LAGS = 4  # of the autoregression whose residuals scale Villani's prior


def vu_lgss(model: Model, evidence: Evidence) -> dict[str, str]:
    """Vu, Gunawan and Zammit-Mangion (2025), equation 23."""
    scale = gaussian(-1, 1)
    return {"mu": PLUG_IN, "phi": gaussian(0, 1), "sigma": scale, "sigma_noise": scale}


def vu_sv(model: Model, evidence: Evidence) -> dict[str, str]:
    """Their equation 33."""
    return {"mu": PLUG_IN, "phi": gaussian(2, 0.5), "sigma": gaussian(-3, 0.5)}


def vu_msv(model: Model, evidence: Evidence) -> dict[str, str]:
    """Their equation 40."""
    first = {"mu": PLUG_IN, "phi": gaussian(2, 0.5), "chol": gaussian(0, 0.05)}
    later = {f"chol[{i},{i}]": gaussian(-3, 0.05) for i in range(2, model.series + 1)}
    return first | {"chol[1,1]": gaussian(-2, 0.5)} | later


def vu_arfima(model: Model, evidence: Evidence) -> dict[str, str]:
    """Their equation 45, around the Whittle estimate."""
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


def tan_sv(model: Model, evidence: Evidence) -> dict[str, str]:
    """Tan (2022), section 7.2, as used for exchange rates."""
    return {"mu": "normal(-10, 10)"} | PERSISTENT_STATE


def tan_scd(model: Model, evidence: Evidence) -> dict[str, str]:
    """And as used for durations."""
    return {"mu": "normal(0, 10)"} | PERSISTENT_STATE


def salomone(model: Model, evidence: Evidence) -> dict[str, str]:
    """Salomone et al. (2020), section 5."""
    settings = {"mu": PLUG_IN, "sigma_noise": gaussian(0, 1e-4)}
    settings |= dict.fromkeys(("ar", "ma", "sar", "sma"), "uniform")
    return settings | dict.fromkeys(("d", "lambda", "sigma", "nu"), gaussian(0, 1))


def villani(model: Model, evidence: Evidence) -> dict[str, str]:
    """Villani et al. (2024), section 5.2.

    Their N(0, 0.1) is on the entries of L. Our coordinates are those over their row's diagonal
    entry, for which the residual sd s stands in.
    """
    s = {i: _residual_sd(column) for i, column in enumerate(evidence.z.T, 1)}
    tight = gaussian(0, 0.1)
    rest = {f"chol[{i},{k}]": gaussian(0, 0.1 / s[i] ** 2) for i in s for k in range(1, i)}
    lags = minnesota(model.links, lambda lag, i, k: (1 if i == k else 0.2 * s[i] / s[k]) / lag)
    return {"mu": PLUG_IN, "d": "normal(0, 1)", "lambda": tight, "chol": tight} | rest | lags


def _residual_sd(column: Array) -> float:
    centred = column - np.nanmean(column)
    rows = np.lib.stride_tricks.sliding_window_view(centred, _SCALING_LAGS + 1)
    rows = rows[np.isfinite(rows).all(axis=1)]
    return np.linalg.inv(rows.T @ rows / len(rows))[-1, -1] ** -0.5
