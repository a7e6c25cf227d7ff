"""The dates that follow a fitted series, on its own calendar."""

import math
import warnings

import numpy as np
import pandas as pd

from specstate.data.series.calendar import regularise
from specstate.data.series.clocks import (
    DAY,
    Grid,
    find_grid,
    open_weekdays,
    shifted,
    wall_clock,
    zoned,
)
from specstate.data.series.holidays import ROWS, closures, is_code, likely_market
from specstate.data.series.patterns import by_cycle_of_steps, by_days_of_month, by_last_weekday

_RECENT = 250  # dates that show a pattern such as the last business day of each month
_WEEK = 7 * DAY
_TEMPLATE_WEEKS = 2  # of sessions, so that one holiday does not close a weekday for ever
_NEAR_AN_END = 5  # days, within which a month's first or last trading day lies
_USUAL = 0.8  # of the dates show their anchor
_SPARE = 1.25  # times the steps that are laid out, before holidays are taken from them


def future_index(
    index: pd.Index, steps: int, calendar: str | None = None, guess: bool = True
) -> pd.Index:
    """Dates, if the series has a calendar; otherwise the steps ahead, counted from 1.

    They skip the holidays of a named `calendar`, or with `guess` of a market that the dates match.
    """
    try:
        dated = isinstance(index, pd.DatetimeIndex) and calendar != ROWS
        dates = _following(index, steps, calendar, guess) if dated else None
        if dates is not None and dates[-1].year < 10_000:
            return dates.rename("date")
    except (ValueError, OverflowError, NotImplementedError):  # beyond what pandas can hold
        pass
    return pd.RangeIndex(1, steps + 1, name="step")


def _following(
    index: pd.DatetimeIndex, steps: int, calendar: str | None, guess: bool
) -> pd.DatetimeIndex | None:
    local = wall_clock(index)
    grid = find_grid(index)
    if grid is None or grid.step > DAY:
        for rule in (by_days_of_month, by_last_weekday, by_cycle_of_steps):
            if (dates := rule(local[-_RECENT:], steps)) is not None:
                return zoned(dates, index)
    if grid is None:
        return None
    market = calendar if is_code(calendar) else None
    if grid.months:
        return zoned(_months(local, grid, steps, market), index)
    if grid.step == _WEEK:
        return zoned(_weeks(local, steps, market), index)
    if grid.step <= DAY and len(offsets := _open_times(index, grid, calendar)):
        market = kept_holidays(local, market, guess)
        monday = local[-1].normalize() - local[-1].day_of_week * DAY
        count = math.ceil(_SPARE * steps / len(offsets)) + 3
        weeks = np.arange(count)[:, None] * _WEEK.to_timedelta64()
        dates = pd.DatetimeIndex((monday.to_datetime64() + weeks + offsets).ravel())
        dates = dates[dates > local[-1] + grid.step / 2]
        return zoned((dates[~closures(market, dates).holiday] if market else dates)[:steps], index)
    last = pd.DatetimeIndex(index[-1:].repeat(steps))
    return shifted(last, np.arange(1, steps + 1), grid)


def kept_holidays(local: pd.DatetimeIndex, market: str | None, guess: bool) -> str | None:
    """The market whose holidays the series keeps, if there is one."""
    days = pd.date_range(local[0].normalize(), local[-1].normalize())
    days = days[np.isin(days.day_of_week, open_weekdays(local))]
    closed = ~days.isin(local.normalize())
    if market is None:
        return likely_market(days, closed) if guess else None
    holiday = closures(market, days).holiday
    return market if closed[holiday].any() or holiday.sum() < 2 else None


def _months(
    local: pd.DatetimeIndex, grid: Grid, steps: int, market: str | None
) -> pd.DatetimeIndex:
    """On the month's last day, its last or first trading day, or the usual day."""
    recent = local[-_RECENT:]
    clock = local[-1] - local[-1].normalize()
    months = local[-1].to_datetime64().astype("datetime64[M]") + grid.months * np.arange(
        1, steps + 1
    )
    firsts, lasts = pd.DatetimeIndex(months), pd.DatetimeIndex(months + 1) - DAY
    usual = np.bincount(recent.day).argmax()
    if recent.is_month_end.mean() > _USUAL and (recent.day_of_week >= 5).any():
        return lasts + clock
    if (recent.day_of_week < 5).all():
        if (recent.days_in_month - recent.day < _NEAR_AN_END).mean() > _USUAL and usual > 28:
            return _trading(lasts, -1, market) + clock
        if (recent.day <= _NEAR_AN_END).all() and recent.day.nunique() > 1:
            return _trading(firsts, 1, market) + clock
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # its result is to change type, and either will do
        frequency = pd.infer_freq(recent)
    if frequency:  # such as each third Friday
        return pd.date_range(local[-1], periods=steps + 1, freq=frequency)[1:]
    return firsts + pd.to_timedelta(np.minimum(usual, firsts.days_in_month) - 1, unit="D") + clock


def _weeks(local: pd.DatetimeIndex, steps: int, market: str | None) -> pd.DatetimeIndex:
    """On the usual weekday, wherever a holiday has put the last date."""
    usual = int(np.bincount(local[-_RECENT:].day_of_week).argmax())
    anchor = local[-1] + ((usual - local[-1].day_of_week + 3) % 7 - 3) * DAY
    dates = pd.date_range(anchor, periods=steps + 1, freq=_WEEK)[1:]
    return _trading(dates, -1 if usual else 1, market) if market and usual < 5 else dates


def _trading(dates: pd.DatetimeIndex, direction: int, market: str | None) -> pd.DatetimeIndex:
    """Each date, or the nearest trading day in this direction."""
    while True:
        closed = np.logical_or(*closures(market, dates)[:2]) if market else dates.day_of_week >= 5
        if not closed.any():
            return dates
        dates = dates + pd.to_timedelta(direction * closed, unit="D")


def _open_times(index: pd.DatetimeIndex, grid: Grid, calendar: str | None) -> np.ndarray:
    """When a market is open, as times since Monday began. Empty, if it never closes."""
    counted = pd.DataFrame(np.arange(len(index), dtype=float), index)
    if len(regularise(counted, index[:0], "levels", calendar=calendar).frame) > grid.places[-1]:
        return np.empty(0)
    local = wall_clock(index)
    if grid.step == DAY:
        days = open_weekdays(local)
        return (days * DAY + (local[-1] - local[-1].normalize())).astype("timedelta64[us]")
    recent = local[local > local[-1] - _TEMPLATE_WEEKS * _WEEK]
    times = recent - recent.normalize()
    if local[-1] - local[0] >= _TEMPLATE_WEEKS * _WEEK:
        return np.unique(times + pd.to_timedelta(recent.day_of_week, unit="D"))
    days = np.union1d(np.arange(5), recent.day_of_week)
    return np.unique(np.add.outer(days * DAY.to_timedelta64(), np.unique(times)))
