"""`Fit.states`: the latent path's bands, its scale, and residuals."""

import numpy as np
import pandas as pd

from specstate.errors import InputError
from specstate.models.catalogue import LATENT
from specstate.predict.fitted import QUANTILES, Fitted


def states(fitted: Fitted) -> pd.DataFrame:
    model = fitted.model
    if not model.latent_autoregression:
        raise InputError(
            f"A fit of {model.name} has no states; they come with {', '.join(LATENT)}."
        )
    data = fitted.record.data
    bands = fitted.smoothed.bands
    table = pd.DataFrame({name: bands[name] for name in ("mean", "sd", *QUANTILES)}, data.index)
    if scale := model.observation.scale:
        for quantile in QUANTILES:
            table[f"{scale.name}_{quantile}"] = np.exp(scale.power * table[quantile])
    if residual := model.observation.residual:
        typical = {name: np.median(x) for name, x in fitted.parameters().items()}
        y = data.iloc[:, 0].to_numpy() - fitted.effects[1]
        table["residual"] = residual(typical, bands["q50"], y)
    return table
