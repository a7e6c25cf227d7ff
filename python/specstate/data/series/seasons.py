"""Seasonal harmonics: checking what is asked for, and their columns on a series' calendar."""

import math
from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from specstate.data.series.clocks import DAY, open_weekdays, wall_clock
from specstate.errors import InputError, require_count
from specstate.models.harmonics import waves
from specstate.numerics.arrays import Array

_WEEKDAYS = 5
_LONGEST_SESSION = 0.98  # of a day, so that a market that pauses for an hour has sessions
_SPANS = {"day": DAY, "week": 7 * DAY, "year": 365.25 * DAY}
_MEANT = 0.02  # how near a period must be to such a span of steps, to be meant for it
_MISSED = 0.06  # and how far from its rows, to miss it
_USUAL_SLOT = 0.5  # of the days must have a time of day, for it to count as part of the session
_RECENT = 5000  # rows, from which a cycle's length is taken
_SHORT_CYCLES = [pd.Timedelta(days=1), pd.Timedelta(days=7)]
_YEAR = pd.Timedelta(days=368)  # to reach the same month's or week's row, wherever it is dated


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


def harmonics(
    seasons: Mapping[float, int], index: pd.Index, fitted: int, local: bool = True
) -> dict[str, Array]:
    """By name, over the `fitted` rows of `index` and any that follow them."""
    turns = {period: _clock(period, index, fitted, local) / period for period in seasons}
    return {
        x.name: getattr(np, x.kind)(math.tau * x.harmonic * turns[x.period]) for x in waves(seasons)
    }


def _clock(period: float, index: pd.Index, fitted: int, local: bool) -> Array:
    """The rows, counted from one; but a day follows the local clock, and a week the weekday.

    Those differ where a holiday or a short session leaves rows out, or summer time begins. Saved
    fits that are not `local` kept to the clock only in sessions, and on weeks of five days.
    """
    rows = np.arange(1.0, len(index) + 1)
    if not isinstance(index, pd.DatetimeIndex) or fitted < 2:
        return rows
    clock = wall_clock(index)
    days = clock.normalize()
    week = open_weekdays(clock[:fitted]) if local else np.arange(_WEEKDAYS)
    monday = days[0] - days[0].day_of_week * DAY
    day = len(week) * np.asarray((days - monday).days // 7) + np.searchsorted(
        week, days.day_of_week
    )
    if days[:fitted].is_unique:
        working = local or (period == _WEEKDAYS and clock[:fitted].day_of_week.max() < _WEEKDAYS)
        weekly = working and period % len(week) == 0 and period <= 4 * len(week)
        return 1.0 + day - day[0] if weekly and days[:fitted].diff().min() == DAY else rows
    times = pd.Series(clock - days)
    counts = times[:fitted].value_counts()
    slots = pd.TimedeltaIndex(counts.index[counts >= _USUAL_SLOT * counts.max()]).sort_values()
    if len(slots) < 2:
        return rows
    if len(slots) * (slots[1:] - slots[:-1]).min() <= _LONGEST_SESSION * DAY:
        # A session's first bar has no return, so a day may be counted in returns or in bars.
        lengths, place = [len(slots), len(slots) + 1.0], slots.searchsorted(times)
    elif local:
        step = index[:fitted].diff().median()
        lengths, place = [DAY / step], (times / step).to_numpy()
    else:
        return rows
    for length in lengths:
        if period in (length, len(week) * length) or (len(lengths) == 1 and length % period == 0):
            places = place + length * day
            return 1.0 + places - places[0]
    return rows


def period_warnings(
    seasons: Mapping[float, int], index: pd.Index, moving: bool = False
) -> list[str]:
    """For a period that counts the steps of a day, week or year, of which some have no rows."""
    if not seasons or not isinstance(index, pd.DatetimeIndex):
        return []
    step = index.diff().median()
    days = wall_clock(index).normalize()
    daily = pd.Series(days).value_counts().median()
    weekly = daily * len(open_weekdays(days))
    rows = {
        "day": daily,
        "week": weekly,
        "year": len(index) * _SPANS["year"] / (index[-1] - index[0] + step),
    }
    spelling = "season({:.4g},{}) in the state" if moving else "seasons={{{:.4g}: {}}} (--seasons)"
    return [
        f"A period counts rows, and a {name} here has {rows[name]:.0f} of them, not {period:g}; "
        f"if that is meant, use {spelling.format(rows[name], min(count, int(rows[name] // 2)))}."
        for period, count in seasons.items()
        for name, span in _SPANS.items()
        if step <= DAY
        and abs(period * step / span - 1) < _MEANT
        and rows[name] < (1 - _MISSED) * period
    ]


def implied_periods(index: pd.Index) -> list[int]:
    """The rows in the cycles that such dates usually have: a day and a week, or else a year."""
    if not isinstance(index, pd.DatetimeIndex) or len(index) < 2:
        return []
    recent = index[-_RECENT:]
    step = (recent[1:] - recent[:-1]).median()
    cycles = _SHORT_CYCLES if step < pd.Timedelta(days=2) else [_YEAR]
    periods = []
    for cycle in cycles:
        later = np.flatnonzero(recent >= recent[0] + cycle)
        if len(later) and cycle >= 2 * step:
            periods.append(int(np.median(later - recent.searchsorted(recent[later] - cycle))))
    return periods
