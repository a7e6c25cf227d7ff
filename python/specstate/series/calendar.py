"""A series' own calendar: when its market is closed, and which absent rows are gaps."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from specstate.numerics.arrays import Array
from specstate.series.clocks import DAY, Grid, continued, find_grid, wall_clock, whole_grid
from specstate.series.holidays import common_holidays

_CLOSED = 0.1  # a weekday or a time of day is closed if at most this share of it is lively,
_OPEN = 0.4  # and the usual one has at least this
_LONGEST_HOLIDAY = 10  # weekdays; any longer silence is a gap
_HOLIDAY_SHARE = 0.55  # of the quiet weekdays on common holidays, for all to be taken as such
_MOST_HOLIDAYS = 0.08  # of the weekdays; more unchanged values than this are ties
_FEWEST_DAYS = 5  # to tell a short daily break from chance
_NIGHT = pd.Timedelta(hours=4)  # a daily break that two days are enough to show
_WEEKDAYS = "Monday Tuesday Wednesday Thursday Friday Saturday Sunday".split()


class Regular(NamedTuple):
    """The rows that count, with NaN for gaps; which of them open a session; and one line on it."""

    frame: pd.DataFrame
    opening: Array | None
    decision: str


class _Rows(NamedTuple):
    """For each point of the grid: it has no row, its row has no value, or the value is stale.

    Only the first `known` points decide the rules.
    """

    absent: Array
    empty: Array
    stale: Array
    known: int
    filling: str = "filled forward"

    @property
    def quiet(self) -> Array:
        return self.absent | self.empty | self.stale


def regularise(frame: pd.DataFrame, marked: pd.Index, returns: bool, until: Any = None) -> Regular:
    """`marked` dates have a gap by the user's word. In `returns`, a zero is what filling leaves.

    The rows after the date `until` follow the rules that the earlier ones show.
    """
    if not isinstance(frame.index, pd.DatetimeIndex):
        return Regular(frame, None, "The values have no dates, so they were taken as they come.")
    if until is None:
        grid = find_grid(frame.index)
    else:
        grid = continued(find_grid(frame.index[frame.index <= until]), frame.index)
    if grid is None:
        return Regular(frame, None, "The dates have no regular step, so each row counts as one.")
    dates = whole_grid(frame.index, grid) if grid.places[-1] >= len(frame) else frame.index
    whole = frame.reindex(dates) if len(dates) > len(frame) else frame
    absent = np.ones(len(dates), bool)
    absent[grid.places] = False
    values = whole.to_numpy()
    seen = ~np.isnan(values)
    repeats = (values == whole.ffill().shift().to_numpy()) | (returns & (values == 0)) | ~seen
    valued = seen.any(axis=1)
    empty = ~absent & ~valued & ~dates.isin(marked)
    known = len(dates) if until is None else int((dates <= until).sum())
    rows = _Rows(absent, empty, valued & repeats.all(axis=1), known)
    local = wall_clock(dates)
    if grid.step == DAY and not returns:
        rows = _with_closed_zeros(rows, local, valued & ((values == 0) | ~seen).all(axis=1))
    if grid.step == DAY and len(weekend := _closed_weekdays(local[:known], rows.quiet[:known])):
        return _trading_days(whole, local, rows, weekend)
    if grid.step < DAY and (closed := _closures(local, rows.quiet, grid, known)).any():
        return _sessions(whole, rows, closed, grid)
    clock = "Calendar days" if grid.step == DAY else f"A fixed step of {grid.words}"
    return Regular(whole, None, f"{clock}{_gaps(absent.sum())}.")


def _gaps(count: int) -> str:
    return f"; {count:,} absent {'row is a gap' if count == 1 else 'rows are gaps'}" * bool(count)


def _lively_shares(groups: Array, quiet: Array, size: int) -> Array:
    counts = np.bincount(groups, minlength=size)
    return np.where(counts > 0, np.bincount(groups, ~quiet, size) / np.maximum(counts, 1), np.nan)


def _closed_weekdays(local: pd.DatetimeIndex, quiet: Array) -> Array:
    weekday = np.asarray(local.day_of_week)
    lively = _lively_shares(weekday, quiet, 7)
    usual = np.nanmedian(lively)
    # Coarse prices seldom move on any day, so a closed day must then be all but motionless.
    limit = _CLOSED if usual >= _OPEN else usual / 20 if usual * len(local) > 100 else -1
    return np.flatnonzero(lively <= limit)


def _with_closed_zeros(rows: _Rows, local: pd.DatetimeIndex, zero: Array) -> _Rows:
    """Counts and volumes fill their closed days with zeros. On other days a zero is a value."""
    if not zero.any():
        return rows
    known = slice(rows.known)
    quiet = rows.absent | rows.empty | zero
    filled = zero & np.isin(local.day_of_week, _closed_weekdays(local[known], quiet[known]))
    return rows._replace(stale=filled, filling="zero") if filled[known].any() else rows


def _runs(flags: Array) -> Array:
    """A number for each stretch of equal flags."""
    return np.cumsum(np.append(False, flags[1:] != flags[:-1]))


def _look_like_holidays(flags: Array, common: Array) -> bool:
    return bool(flags.sum() > 1 and common[flags].mean() > _HOLIDAY_SHARE)


def _trading_days(
    whole: pd.DataFrame, local: pd.DatetimeIndex, rows: _Rows, weekend: Array
) -> Regular:
    """A weekday is a holiday if it has no row, or one like the weekend's or the usual holidays'."""
    off = np.isin(local.day_of_week, weekend)
    common = common_holidays(local)
    holiday = rows.absent & ~off
    known = np.arange(len(off)) < rows.known
    working = ~off & known
    if rows.empty[off & known].mean() > 0.5 or _look_like_holidays(rows.empty & working, common):
        holiday |= rows.empty & ~off
    filled = rows.stale & ~off
    few = filled[known].sum() < _MOST_HOLIDAYS * working.sum()
    if few and (
        rows.stale[off & known].mean() > 0.5 or _look_like_holidays(filled & known, common)
    ):
        holiday |= filled
    weekdays = np.flatnonzero(~off)
    stretches = _runs(holiday[weekdays])
    holiday[weekdays] &= np.bincount(stretches)[stretches] <= _LONGEST_HOLIDAY
    closed = holiday | (off & rows.quiet)
    days = " and ".join(f"{_WEEKDAYS[day]}s" for day in weekend)
    words = f"Trading days, closed on {days}"
    if holiday.any():
        words += f" and on {holiday.sum():,} other {'day' if holiday.sum() == 1 else 'days'}"
    return Regular(whole[~closed], None, f"{words}{_left_out(rows, closed)}.")


def _left_out(rows: _Rows, closed: Array) -> str:
    counts = {"empty": rows.empty[closed].sum(), rows.filling: rows.stale[closed].sum()}
    kinds = " and ".join(f"{count:,} {kind}" for kind, count in counts.items() if count)
    dropped = f"; their rows, {kinds}, were left out" * bool(kinds)
    return dropped + _gaps(rows.absent[~closed].sum())


def _closures(local: pd.DatetimeIndex, quiet: Array, grid: Grid, known: int) -> Array:
    """The quiet stretches that take in a time of day, or a weekend, that is always quiet."""
    if not quiet[:known].any():
        return np.zeros_like(quiet)
    days = (local[known - 1] - local[0]) / DAY
    width = max(grid.step, DAY / 1440)
    slot = np.asarray((local - local.normalize()) // width)
    lively = _lively_shares(slot[:known], quiet[:known], slot.max() + 1)
    busiest = np.nanquantile(lively, 0.9)
    nightly = lively <= (_CLOSED if busiest >= _OPEN else 0) * busiest
    long_enough = days >= _FEWEST_DAYS or (days > 1 and nightly.sum() * width >= _NIGHT)
    never = nightly[slot] & long_enough
    weekday = np.asarray(local.day_of_week)
    counted = np.flatnonzero(~never[:known])
    by_day = _lively_shares(weekday[counted], quiet[counted], 7)
    never |= (weekday >= 4) & (by_day[weekday] <= _CLOSED / 10) & (days > 3)
    stretches = _runs(quiet)
    return quiet & (np.bincount(stretches, never & quiet) > 0)[stretches]


def _sessions(whole: pd.DataFrame, rows: _Rows, closed: Array, grid: Grid) -> Regular:
    opening = np.append(False, closed[:-1])[~closed]
    words = f"{opening[1:].sum() + 1:,} trading sessions, in steps of {grid.words}"
    return Regular(whole[~closed], opening, f"{words}{_left_out(rows, closed)}.")
