"""A series' own calendar: when its market is closed, and which absent rows are gaps."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from specstate.data.reading.codes import NINES
from specstate.data.series.clocks import (
    DAY,
    Grid,
    continued,
    find_grid,
    open_weekdays,
    wall_clock,
    whole_grid,
)
from specstate.data.series.holidays import (
    CONTINUOUS,
    ROWS,
    closures,
    common_holidays,
    is_code,
    likely_market,
)
from specstate.errors import InputError
from specstate.models.meanings import Kind
from specstate.numerics.arrays import Array

_CLOSED = 0.1  # a weekday or a time of day is closed if at most this share of it is lively,
_OPEN = 0.4  # and the usual one has at least this
_PLAINLY_CLOSED = 0.02  # the same where zeros and repeats are otherwise values
_FEW = 5  # values that may be left out, or traded on holidays, without a warning
LONGEST_HOLIDAY = 10  # weekdays; any longer silence is a gap
HOLIDAY_SHARE = 0.55  # of the quiet weekdays on common holidays, for all to be taken as such
_MOST_HOLIDAYS = 0.08  # of the weekdays; more unchanged values than this are ties
_FEWEST_DAYS = 5  # to tell a short daily break from chance
_NIGHT = pd.Timedelta(hours=4)  # a daily break that two days are enough to show
_FILLERS = [0, *(code for code in NINES if code < 0)]  # that a closed day may be written as
_WEEKDAYS = "Monday Tuesday Wednesday Thursday Friday Saturday Sunday".split()


class Regular(NamedTuple):
    """The rows that count, with NaN for gaps; which open a session; a line on it; any warnings.

    Trading days have a `weekend`, which lists the weekdays that are closed.
    """

    frame: pd.DataFrame
    opening: Array | None
    decision: str
    cautions: tuple[str, ...] = ()
    weekend: Array | None = None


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


def regularise(
    frame: pd.DataFrame,
    marked: pd.Index,
    kind: Kind,
    until: Any = None,
    calendar: str | None = None,
) -> Regular:
    """`marked` dates have a gap by the user's word, and a `calendar` is the user's own.

    A zero return or an unchanged price may be what filling leaves. Among levels, that is believed
    only of a weekday that is plainly closed. The rows after the date `until` follow the rules that
    the earlier ones show.
    """
    if not isinstance(frame.index, pd.DatetimeIndex):
        if calendar not in (None, ROWS):
            raise InputError(f"The calendar {calendar} needs dates; give them, or leave it out.")
        return Regular(frame, None, "The values have no dates, so they were taken as they come.")
    if calendar == ROWS:
        return Regular(frame, None, "The rows were taken as they come, as asked.")
    used, grid = _on_grid(frame, marked, until)
    unused = len(frame) - len(used)
    aside = f"; {unused:,} rows with no value lie between, and were left out" * bool(unused)
    if grid is None:
        return Regular(
            used, None, f"The dates have no regular step, so each row counts as one{aside}."
        )
    regular = _without_closures(used, marked, kind, grid, until, calendar)
    return regular._replace(decision=f"{regular.decision}{aside}.")


def _on_grid(frame: pd.DataFrame, marked: pd.Index, until: Any) -> tuple[pd.DataFrame, Grid | None]:
    """The rows with values decide the step. Empty ones stay only if they keep to it."""

    def grid_of(index: pd.DatetimeIndex) -> Grid | None:
        return (
            find_grid(index)
            if until is None
            else continued(find_grid(index[index <= until]), index)
        )

    grid = grid_of(frame.index)
    valued = frame.notna().to_numpy().any(axis=1)
    if valued.all():
        return frame, grid
    kept = frame[valued | frame.index.isin(marked)]
    theirs = grid_of(kept.index)
    if grid and (theirs is None or theirs.step == grid.step):
        return frame, grid
    return kept, theirs


def _without_closures(
    frame: pd.DataFrame, marked: pd.Index, kind: Kind, grid: Grid, until: Any, calendar: str | None
) -> Regular:
    dates = whole_grid(frame.index, grid) if grid.places[-1] >= len(frame) else frame.index
    whole = frame.reindex(dates) if len(dates) > len(frame) else frame
    absent = np.ones(len(dates), bool)
    absent[grid.places] = False
    values = whole.to_numpy()
    seen = ~np.isnan(values)
    zero = (np.isin(values, _FILLERS) | ~seen).all(axis=1)
    repeats = ((values == whole.ffill().shift().to_numpy()) | ~seen).all(axis=1)
    valued = seen.any(axis=1)
    empty = ~absent & ~valued & ~gap_marks(dates, valued, marked)
    known = len(dates) if until is None else int((dates <= until).sum())
    rows = _Rows(absent, empty, valued & (repeats | (zero & (kind != "levels"))), known)
    local = wall_clock(dates)
    if kind == "levels":
        rows = _plainly_filled(rows, local, valued & zero, grid, calendar)
    if grid.step == DAY and calendar != CONTINUOUS:
        weekend = _closed_weekdays(local[:known], rows.quiet[:known])
        if is_code(calendar):
            return _listed_days(whole, local, rows, weekend, str(calendar))
        if len(weekend):
            return _trading_days(whole, local, rows, weekend)
    if grid.step < DAY and calendar != CONTINUOUS:
        closed = _closures(local, rows.quiet, grid, known)
        if closed.any():
            return _sessions(whole, rows, closed, grid)
    clock = "Calendar days" if grid.step == DAY else f"A fixed step of {grid.words}"
    return Regular(whole, None, f"{clock}{_gaps(absent.sum())}")


def gap_marks(dates: pd.DatetimeIndex, valued: Array, marked: pd.Index) -> Array:
    """Which rows are gaps by the user's word. A code that fills the weekends means closed."""
    marks = dates.isin(marked)
    local = wall_clock(dates)
    if not marks.any() or not valued.any() or local.diff().median() > DAY:
        return marks
    off = ~np.isin(local.day_of_week, open_weekdays(local[valued]))
    return marks & ~off & (np.sum(marks & off) <= off.sum() / 2)


def _gaps(count: int) -> str:
    return f"; {count:,} absent {'row is a gap' if count == 1 else 'rows are gaps'}" * bool(count)


def _lively_shares(groups: Array, quiet: Array, size: int) -> Array:
    counts = np.bincount(groups, minlength=size)
    return np.where(counts > 0, np.bincount(groups, ~quiet, size) / np.maximum(counts, 1), np.nan)


def _closed_weekdays(local: pd.DatetimeIndex, quiet: Array, most: float = _CLOSED) -> Array:
    weekday = np.asarray(local.day_of_week)
    lively = _lively_shares(weekday, quiet, 7)
    usual = np.nanmedian(lively)
    # Coarse prices seldom move on any day, so a closed day must then be all but motionless.
    limit = most if usual >= _OPEN else usual / 20 if usual * len(local) > 100 else -1
    return np.flatnonzero(lively <= limit)


def _plainly_filled(
    rows: _Rows, local: pd.DatetimeIndex, zero: Array, grid: Grid, calendar: str | None
) -> _Rows:
    """Among levels, zeros or repeats are stale only on a closed weekday, or a named holiday."""
    known = slice(rows.known)
    holiday = closures(str(calendar), local).holiday if is_code(calendar) else False
    for stale, filling in ((zero, "zero"), (rows.stale, rows.filling)) if grid.step == DAY else ():
        quiet = rows.absent | rows.empty | stale
        days = _closed_weekdays(local[known], quiet[known], _PLAINLY_CLOSED)
        filled = stale & np.isin(local.day_of_week, days)
        if filled[known].any() or (stale & holiday)[known].sum() > np.sum(holiday) / 2:
            return rows._replace(stale=filled | (stale & holiday), filling=filling)
    return rows._replace(stale=np.zeros_like(zero))


def _runs(flags: Array) -> Array:
    """A number for each stretch of equal flags."""
    return np.cumsum(np.append(False, flags[1:] != flags[:-1]))


def _look_like_holidays(flags: Array, local: pd.DatetimeIndex) -> bool:
    return bool(flags.sum() > 1 and common_holidays(local[flags]).mean() > HOLIDAY_SHARE)


def _holidays(local: pd.DatetimeIndex, rows: _Rows, off: Array) -> Array:
    """A weekday is a holiday if it has no row, or one like the weekend's or the usual holidays'."""
    holiday = rows.absent & ~off
    known = np.arange(len(off)) < rows.known
    working = ~off & known
    if rows.empty[off & known].sum() > np.sum(off & known) / 2 or _look_like_holidays(
        rows.empty & working, local
    ):
        holiday |= rows.empty & ~off
    filled = rows.stale & ~off
    few = filled[known].sum() < _MOST_HOLIDAYS * working.sum()
    if few and (
        rows.stale[off & known].sum() > np.sum(off & known) / 2
        or _look_like_holidays(filled & known, local)
    ):
        holiday |= filled
    weekdays = np.flatnonzero(~off)
    stretches = _runs(holiday[weekdays])
    holiday[weekdays] &= np.bincount(stretches)[stretches] <= LONGEST_HOLIDAY
    return holiday


def _trading_days(
    whole: pd.DataFrame, local: pd.DatetimeIndex, rows: _Rows, weekend: Array
) -> Regular:
    off = np.isin(local.day_of_week, weekend)
    holiday = _holidays(local, rows, off)
    closed = holiday | (off & rows.quiet)
    working = np.flatnonzero(~off[: rows.known])
    market = likely_market(local[working], holiday[working])
    words = _closed_on(weekend, holiday) + f", as {market} is" * bool(market)
    words += _left_out(rows, closed)
    return Regular(whole[~closed], None, words, _dropped(rows, closed), weekend)


def _listed_days(
    whole: pd.DataFrame, local: pd.DatetimeIndex, rows: _Rows, weekend: Array, code: str
) -> Regular:
    """On a named calendar. Its weekend counts where the series keeps to it."""
    theirs, holiday, listed = closures(code, local)
    weekday = np.asarray(local.day_of_week)
    resting = _lively_shares(weekday[: rows.known], rows.quiet[: rows.known], 7) <= 1 - _OPEN
    weekend = np.union1d(weekend, np.intersect1d(weekday[theirs], np.flatnonzero(resting)))
    off = np.isin(weekday, weekend)
    cautions = []
    if (traded := np.sum(holiday & ~off & ~rows.quiet)) > max(_FEW, np.sum(holiday & ~off) / 2):
        cautions.append(
            f"The series has {traded:,} values on holidays of {code}, which were kept; "
            "check the calendar."
        )
    holiday = holiday & ~off & rows.quiet
    if not listed.all():
        holiday |= _holidays(local, rows, off) & ~listed
        years = local.year[~listed]
        cautions.append(
            f"The calendar {code} has no holidays from {years.min()} to {years.max()}, "
            "so those were inferred from the dates."
        )
    closed = holiday | (off & rows.quiet)
    words = f"{_closed_on(weekend, holiday)}, by the calendar {code}{_left_out(rows, closed)}"
    return Regular(whole[~closed], None, words, tuple(cautions), weekend)


def _closed_on(weekend: Array, holiday: Array) -> str:
    days = [" and ".join(f"{_WEEKDAYS[int(day)]}s" for day in weekend)] * bool(len(weekend))
    if count := holiday.sum():
        days.append(f"{count:,} {'other ' * len(days)}{'day' if count == 1 else 'days'}")
    return f"Trading days, closed on {' and on '.join(days) or 'no day'}"


def _dropped(rows: _Rows, closed: Array) -> tuple[str, ...]:
    if (count := rows.stale[closed].sum()) <= _FEW:
        return ()
    return (
        f"{count:,} values were left out as {rows.filling} while the series was closed; if they "
        "are data, use calendar='continuous' (--calendar continuous).",
    )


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
    return Regular(whole[~closed], opening, words + _left_out(rows, closed), _dropped(rows, closed))
