"""The dates that follow a fitted series, on its own calendar. Future holidays are not known."""

import math
import warnings

import numpy as np
import pandas as pd

from specstate.series.calendar import regularise
from specstate.series.clocks import DAY, Grid, find_grid, shifted, wall_clock

_RECENT = 250  # dates that show a pattern such as the last business day of each month
_WEEK = 7 * DAY
_TEMPLATE_WEEKS = 2  # of sessions, so that one holiday does not close a weekday for ever


def future_index(index: pd.Index, steps: int) -> pd.Index:
    """Dates, if the series has a calendar; otherwise the steps ahead, counted from 1."""
    grid = find_grid(index) if isinstance(index, pd.DatetimeIndex) else None
    try:
        if grid and (dates := _following(index, grid, steps))[-1].year < 10_000:
            return dates.rename("date")
    except (ValueError, OverflowError, NotImplementedError):  # beyond what pandas can hold
        pass
    return pd.RangeIndex(1, steps + 1, name="step")


def _following(index: pd.DatetimeIndex, grid: Grid, steps: int) -> pd.DatetimeIndex:
    if grid.months:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # its result is to change type, and either will do
            frequency = pd.infer_freq(index[-_RECENT:])
        if frequency:
            return pd.date_range(index[-1], periods=steps + 1, freq=frequency)[1:]
    elif grid.step <= DAY and len(offsets := _open_times(index, grid)):
        local = wall_clock(index[-1:])[0]
        monday = local.normalize() - local.day_of_week * DAY
        weeks = np.arange(math.ceil(steps / len(offsets)) + 1)[:, None] * _WEEK.to_timedelta64()
        dates = pd.DatetimeIndex((monday.to_datetime64() + weeks + offsets).ravel())
        dates = dates[dates > local + grid.step / 2][:steps].as_unit(index.unit)
        return dates.tz_localize(
            index.tz, ambiguous=np.ones(len(dates), bool), nonexistent="shift_forward"
        )
    last = pd.DatetimeIndex(index[-1:].repeat(steps))
    return shifted(last, np.arange(1, steps + 1), grid)


def _open_times(index: pd.DatetimeIndex, grid: Grid) -> np.ndarray:
    """When a market is open, as times since Monday began. Empty, if it never closes."""
    counted = pd.DataFrame(np.arange(len(index), dtype=float), index)
    if len(regularise(counted, index[:0], False).frame) > grid.places[-1]:
        return np.empty(0)
    local = wall_clock(index)
    if grid.step == DAY:
        counts = np.bincount(local.day_of_week, minlength=7)
        days = np.flatnonzero(counts > counts.max() / 5)
        return (days * DAY + (local[-1] - local[-1].normalize())).astype("timedelta64[us]")
    recent = local[local > local[-1] - _TEMPLATE_WEEKS * _WEEK]
    times = recent - recent.normalize()
    if local[-1] - local[0] >= _TEMPLATE_WEEKS * _WEEK:
        return np.unique(times + pd.to_timedelta(recent.day_of_week, unit="D"))
    days = np.union1d(np.arange(5), recent.day_of_week)
    return np.unique(np.add.outer(days * DAY.to_timedelta64(), np.unique(times)))
