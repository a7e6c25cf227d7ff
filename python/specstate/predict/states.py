"""`Fit.states`: the latent path's bands, its scale, and residuals."""

import numpy as np
import pandas as pd

from specstate.errors import InputError, warn
from specstate.models.catalogue import NAMED
from specstate.numerics.arrays import Array
from specstate.predict.fitted import QUANTILES, Fitted

_LEAST_ACCEPTANCE = 0.2


def states(fitted: Fitted) -> pd.DataFrame:
    model = fitted.model
    data = fitted.record.data
    if model.has_state and model.series == 1:
        return _table(fitted, fitted.bands, data.iloc[:, 0] - fitted.effects[1])
    if model.process.factors:
        return _of_factors(fitted)
    if not model.has_state:
        raise InputError(
            f"A fit of {model.name} has no states; they come with {', '.join(NAMED)}, "
            "arfima-t, msv and fsv."
        )
    bands, acceptance = fitted.multivariate_states
    if acceptance < _LEAST_ACCEPTANCE:
        message = f"Only {acceptance:.0%} of the paths were accepted, so the bands are rough"
        warn(f"{message}; use a shorter stretch.")
    tables = {name: _table(fitted, own, y) for own, (name, y) in zip(bands, data.items())}
    return pd.concat(tables, axis=1)


def _of_factors(fitted: Fitted) -> pd.DataFrame:
    """Each series' whole log variance, and then each factor's, which has no residual."""
    data = fitted.record.data
    unseen = pd.Series(np.nan, data.index)
    factors = {f"factor {k + 1}": unseen for k in range(fitted.model.process.factors)}
    bands = fitted.bands
    tables = {
        name: _table(fitted, {key: x[:, i].astype(float) for key, x in bands.items()}, y)
        for i, (name, y) in enumerate([*data.items(), *factors.items()])
    }
    return pd.concat(tables, axis=1).drop(columns=[(name, "residual") for name in factors])


def _table(fitted: Fitted, bands: dict[str, Array], y: pd.Series) -> pd.DataFrame:
    observation = fitted.model.law
    table = pd.DataFrame({name: bands[name] for name in ("mean", "sd", *QUANTILES)}, y.index)
    table[["mean", *QUANTILES]] -= fitted.design.offset[:, None]
    for part in fitted.model.process.diffuse:
        for name in ("mean", "sd", *QUANTILES):
            table[f"{part}_{name}"] = bands[f"{part}_{name}"]
    if scale := observation.scale:
        for quantile in QUANTILES:
            table[f"{scale.name}_{quantile}"] = np.exp(scale.power * table[quantile])
    if residual := observation.residual:
        typical = {name: np.median(fitted.parameters[name]) for name in observation.links}
        table["residual"] = residual(typical, bands["q50"], y.to_numpy())
    return table
