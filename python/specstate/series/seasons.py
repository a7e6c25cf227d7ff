"""Seasonal harmonics: checking what is asked for, and their columns on a series' calendar."""

import math
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from specstate.errors import InputError, require_count
from specstate.numerics.arrays import Array
from specstate.series.clocks import DAY, wall_clock

_WEEKDAYS = 5
_LONGEST_SESSION = 0.98  # of a day, so that a market that pauses for an hour has sessions
_USUAL_SLOT = 0.5  # of the days must have a time of day, for it to count as part of the session


def checked_seasons(seasons: Any) -> dict[float, int]:
    """Each period's number of harmonics."""
    if seasons is None:
        return {}
    if not hasattr(seasons, "items"):
        raise InputError("seasons must map periods to numbers of harmonics, as in {24: 3}.")
    checked = {}
    for period, harmonics in seasons.items():
        if not isinstance(period, Real) or not 2 <= float(period) < math.inf:
            raise InputError(f"A season's period must be two rows or more, not {period!r}.")
        count = require_count(f"The number of harmonics of the period {period:g}", harmonics, 1)
        if 2 * count > float(period):
            raise InputError(
                f"The period {period:g} has only {int(float(period) // 2)} harmonics, not {count}; "
                "ask for fewer."
            )
        checked[float(period)] = count
    return checked


def harmonics(seasons: dict[float, int], index: pd.Index, fitted: int) -> dict[str, Array]:
    """By name, over the `fitted` rows of `index` and any that follow them.

    A frequency that two periods share belongs to the first.
    """
    columns = {}
    frequencies: list[float] = []
    for period, count in seasons.items():
        turns = _clock(period, index, fitted) / period
        for k in range(1, count + 1):
            if any(math.isclose(k / period, x, rel_tol=1e-9) for x in frequencies):
                continue
            frequencies.append(k / period)
            columns[f"cos[{period:.10g},{k}]"] = np.cos(math.tau * k * turns)
            if 2 * k < period:
                columns[f"sin[{period:.10g},{k}]"] = np.sin(math.tau * k * turns)
    return columns


def _clock(period: float, index: pd.Index, fitted: int) -> Array:
    """The rows, counted from one.

    A holiday or a short session leaves rows out. So a week of trading days follows the weekday, and
    a day of sessions the time of day.
    """
    rows = np.arange(1.0, len(index) + 1)
    if not isinstance(index, pd.DatetimeIndex):
        return rows
    local = wall_clock(index)
    days = local.normalize()
    if days[:fitted].is_unique:
        trading = local[:fitted].day_of_week.max() < _WEEKDAYS and days[:fitted].diff().min() == DAY
        weekdays = 1.0 + local.day_of_week.to_numpy() - local[0].day_of_week
        return weekdays if trading and period == _WEEKDAYS else rows
    times = pd.Series(local - days)
    counts = times[:fitted].value_counts()
    slots = pd.TimedeltaIndex(counts.index[counts >= _USUAL_SLOT * counts.max()]).sort_values()
    if len(slots) < 2 or len(slots) * (slots[1:] - slots[:-1]).min() > _LONGEST_SESSION * DAY:
        return rows
    # A session's first bar has no return, so a day may be counted in returns or in bars.
    for length in (len(slots), len(slots) + 1):
        if period in (length, _WEEKDAYS * length):
            places = slots.searchsorted(times) + length * local.day_of_week.to_numpy()
            return 1.0 + places - places[0]
    return rows
