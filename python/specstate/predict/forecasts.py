"""`Fit.forecast`: the choice of forecaster, and the dates of its rows."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from specstate.errors import InputError, require_count
from specstate.models.design import Design
from specstate.predict.fitted import Fitted
from specstate.predict.latent import forecast_latent
from specstate.predict.linear import forecast_linear
from specstate.series.future import future_index

MAX_STEPS = 100_000


def future_of(fitted: Fitted, steps: int, regressors: Mapping[str, Any]) -> tuple[pd.Index, Design]:
    """The rows of a forecast. `regressors` has their future values, or None, by argument."""
    if require_count("steps", steps, 1) > MAX_STEPS:
        raise InputError(f"A forecast goes at most {MAX_STEPS:,} steps ahead; ask for fewer.")
    index = future_index(fitted.record.data.index, steps)
    return index, fitted.explanatory.future_design(fitted.model, index, regressors)


def forecast(
    fitted: Fitted, steps: int, regressors: Mapping[str, Any], rough: bool = False
) -> pd.DataFrame:
    """A `rough` one is quicker, and good enough to draw."""
    index, future = future_of(fitted, steps, regressors)
    if fitted.model.latent_autoregression:
        return forecast_latent(fitted, future).set_axis(index)
    return forecast_linear(fitted, future, rough).set_axis(index)
