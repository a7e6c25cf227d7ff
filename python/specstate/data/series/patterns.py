"""Dates that keep to a pattern though their steps are unequal, and the dates that continue it."""

import numpy as np
import pandas as pd

from specstate.data.series.clocks import DAY

_MOST_A_MONTH = 4
_LAST = 31  # stands for a month's last day
_LONGEST_CYCLE = 6  # steps
_FEWEST_CYCLES = 3
_KEPT = 0.9  # of the steps keep to their cycle, since a retailer's year may have a 53rd week


def by_days_of_month(local: pd.DatetimeIndex, steps: int) -> pd.DatetimeIndex | None:
    """For a few fixed days of each month, such as the 1st and the 15th."""
    days = np.unique(np.where(local.is_month_end, _LAST, local.day))
    if not 1 < len(days) <= _MOST_A_MONTH or len(local) < _FEWEST_CYCLES * len(days):
        return None
    months = pd.period_range(local[0], local[-1], freq="M")
    if len(local) < _KEPT * len(days) * (len(months) - 1):
        return None
    months = pd.period_range(months[-1], periods=steps // len(days) + 2).repeat(len(days))
    into = np.minimum(np.resize(days, len(months)), months.days_in_month) - 1
    dates = months.start_time + into * DAY + (local[-1] - local[-1].normalize())
    return dates[dates > local[-1]][:steps]


def by_last_weekday(local: pd.DatetimeIndex, steps: int) -> pd.DatetimeIndex | None:
    """For one such as each month's last Friday."""
    offset = pd.offsets.LastWeekOfMonth(weekday=local[-1].day_of_week)
    if len(local) < _FEWEST_CYCLES or not (local[1:] == local[:-1].map(lambda x: x + offset)).all():
        return None
    return pd.date_range(local[-1], periods=steps + 1, freq=offset)[1:]


def by_cycle_of_steps(local: pd.DatetimeIndex, steps: int) -> pd.DatetimeIndex | None:
    """For steps that add up to whole weeks, such as a retailer's 4, 4 and 5, or 3 days and 4."""
    lengths = np.asarray((local[1:] - local[:-1]) / DAY)
    if local.day.max() - local.day.min() < 7 and local.day_of_week.nunique() == 1:
        return None  # such as each third Friday, which follows the months
    for size in range(2, min(_LONGEST_CYCLE, len(lengths) // _FEWEST_CYCLES) + 1):
        cycles = lengths[len(lengths) % size :].reshape(-1, size)
        usual = np.median(cycles, axis=0)
        if np.ptp(usual) and usual.sum() % 7 == 0 and (cycles == usual).mean() >= _KEPT:
            return local[-1] + pd.to_timedelta(np.resize(usual, steps).cumsum(), unit="D")
    return None
