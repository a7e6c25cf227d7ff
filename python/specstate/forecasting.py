"""`Fit.forecast`: the choice of forecaster, and the dates of its rows."""

import warnings

import numpy as np
import pandas as pd

from specstate.errors import InputError, require_count
from specstate.io.store import Record
from specstate.linear_forecasts import forecast_linear
from specstate.models.catalogue import find_model
from specstate.paths import forecast_latent

MAX_STEPS = 100_000


def forecast(record: Record, steps: int) -> pd.DataFrame:
    if require_count("steps", steps, 1) > MAX_STEPS:
        raise InputError(f"A forecast goes at most {MAX_STEPS:,} steps ahead; ask for fewer.")
    model = find_model(record.run["model"], record.data.shape[1])
    forecaster = forecast_latent if model.latent_autoregression else forecast_linear
    return forecaster(record, model, steps).set_axis(future_index(record.data.index, steps))


def future_index(index: pd.Index, steps: int) -> pd.Index:
    """Dates, if the recent ones follow a pattern; otherwise the steps ahead, counted from 1.

    Weekdays with a few holidays go on as weekdays, since future holidays are not known.
    """
    if isinstance(index, pd.DatetimeIndex):
        recent = index[-250:]
        gaps = pd.Series(recent[1:] - recent[:-1])
        usual = gaps.mode().iloc[0]
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # its result is to change type, and either will do
            frequency = pd.infer_freq(recent)
        if usual == pd.Timedelta(days=1) and np.all(recent.day_of_week < 5):
            frequency = "B"
        elif frequency is None and np.mean(gaps == usual) > 0.9:
            frequency = usual
        if frequency is not None:
            try:
                return pd.date_range(index[-1], periods=steps + 1, freq=frequency, name="date")[1:]
            except (ValueError, OverflowError):  # beyond the last date that pandas can hold
                pass
    return pd.RangeIndex(1, steps + 1, name="step")
