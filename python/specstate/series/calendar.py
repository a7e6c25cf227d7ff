"""The dates that follow a series."""

import warnings

import numpy as np
import pandas as pd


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
