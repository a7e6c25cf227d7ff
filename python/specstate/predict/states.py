"""`Fit.states`: the latent path's bands, its scale, and residuals."""

from typing import Any

import numpy as np
import pandas as pd

from specstate.errors import InputError
from specstate.models.catalogue import NAMED
from specstate.models.model import Model
from specstate.models.parts import part_names
from specstate.numerics.arrays import Array
from specstate.predict.fitted import QUANTILES, Fitted

_BANDS = ("mean", "sd", *QUANTILES)


def states(fitted: Fitted) -> pd.DataFrame:
    model = fitted.model
    data = fitted.record.data
    if model.has_state and model.series == 1:
        return _table(fitted, fitted.bands, data.iloc[:, 0] - fitted.effects[1])
    require_states(model)
    return _of_several(fitted)


def require_states(model: Model) -> None:
    if not model.has_state and not model.process.unobserved:
        raise InputError(
            f"A fit of {model.name} has no states; they come with {', '.join(NAMED)}, "
            "arfima-t, msv, fsv and portfolio."
        )


def _of_several(fitted: Fitted) -> pd.DataFrame:
    """Each series' whole log variance, and then any factor's, which has no residual."""
    data = fitted.record.data
    unseen = pd.Series(np.nan, data.index)
    factors = dict.fromkeys(fitted.model.process.unobserved, unseen)
    bands = fitted.bands
    tables = {
        name: _table(fitted, {key: x[:, i].astype(float) for key, x in bands.items()}, y)
        for i, (name, y) in enumerate([*data.items(), *factors.items()])
    }
    return pd.concat(tables, axis=1).drop(columns=[(name, "residual") for name in factors])


def _table(fitted: Fitted, bands: dict[str, Array], y: pd.Series) -> pd.DataFrame:
    law = fitted.model.law
    table = pd.DataFrame({name: bands[name] for name in _BANDS}, y.index)
    table[["mean", *QUANTILES]] -= fitted.design.offset[:, None]
    parts = [
        f"{part}_{name}" for part in part_names(fitted.model, fitted.design) for name in _BANDS
    ]
    table = table.join(pd.DataFrame({k: bands[k] for k in parts if k in bands}, y.index))
    if scale := law.meaning.scale:
        for quantile in QUANTILES:
            table[f"{scale.name}_{quantile}"] = scale.at(table[quantile])
    if residual := law.residual:
        typical: dict[str, Any] = {name: np.median(fitted.parameters[name]) for name in law.links}
        typical |= {law.second: fitted.design.second} if law.second else {}
        table["residual"] = residual(typical, bands["q50"], y.to_numpy())
    return table
