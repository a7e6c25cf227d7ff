"""`Fit.forecast`: the choice of forecaster, and the dates of its rows."""

import pandas as pd

from specstate.errors import InputError, require_count
from specstate.predict.fitted import Fitted
from specstate.predict.latent import forecast_latent
from specstate.predict.linear import forecast_linear
from specstate.series.future import future_index

MAX_STEPS = 100_000


def forecast(fitted: Fitted, steps: int) -> pd.DataFrame:
    if require_count("steps", steps, 1) > MAX_STEPS:
        raise InputError(f"A forecast goes at most {MAX_STEPS:,} steps ahead; ask for fewer.")
    forecaster = forecast_latent if fitted.model.latent_autoregression else forecast_linear
    return forecaster(fitted, steps).set_axis(future_index(fitted.record.data.index, steps))
