"""Rows that stand for one period, though their dates differ."""

import numpy as np
import pandas as pd

from specstate.data.reading.words import spell
from specstate.data.series.clocks import DAY, period_of, wall_clock, zoned
from specstate.models.meanings import Kind
from specstate.numerics.arrays import Array

# pandas's name for each, with its word and the range of its median step in days.
_PERIODS = {
    "D": ("day", 0.8, 4),
    "W": ("week", 4, 10),
    "M": ("month", 25, 35),
    "Q": ("quarter", 80, 100),
    "Y": ("year", 350, 380),
}
_SUNDAY = 6
_EASTERNMOST = 10  # the hour in UTC at which the first local day begins
_FEW_REPEATS = 0.02  # of a column's dates may share a period with another of them
_SHORT_WEEK = 4 * DAY
_RECENT = 250  # rows that show the dates' pattern


def days_a_step(frame: pd.DataFrame) -> pd.Series:
    """Each column's median step between its own values."""
    days = ((frame.index - frame.index[0]) / DAY).to_numpy()
    steps = (np.diff(days[seen]) for seen in frame.notna().to_numpy().T)
    return pd.Series([np.median(x) if len(x) else np.nan for x in steps], frame.columns)


def period_with(days: float) -> str | None:
    return next((name for name, (_, low, high) in _PERIODS.items() if low <= days < high), None)


def by_period(frame: pd.DataFrame, marked: pd.Index) -> tuple[pd.DataFrame, pd.Index, list[str]]:
    """One row a period, if the columns date it differently; the `marked` dates; and a note."""
    unchanged: tuple[pd.DataFrame, pd.Index, list[str]] = frame, marked, []
    dated = isinstance(frame.index, pd.DatetimeIndex)
    if not dated or frame.shape[1] < 2 or frame.notna().all(axis=None):
        return unchanged
    period = period_with(days_a_step(frame).min())
    if not period or wall_clock(frame.dropna(how="all").index).to_period(period).is_unique:
        return unchanged
    columns = [x.dropna() for _, x in frame.items()]
    midnights = not any(_closes_in_the_afternoon(x) for x in columns)
    columns = [_by_own_day(x, period, midnights) for x in columns]
    keys = [x.index.to_period(period) for x in columns]
    if any(key.duplicated().sum() > 1 + _FEW_REPEATS * len(key) for key in keys):
        return unchanged
    latest = [x.groupby(key).last() for x, key in zip(columns, keys)]
    matched = pd.concat(latest, axis=1, sort=True)
    dates = _dates_of(matched.index, next(x.index for x in columns if len(x)))
    gaps = matched.index.isin(wall_clock(pd.DatetimeIndex(marked)).to_period(period))
    note = (
        f"The columns are dated differently, so their rows were matched by {_PERIODS[period][0]}."
    )
    return matched.set_axis(dates.as_unit(frame.index.unit)), dates[gaps], [note]


def _may_be_midnights(local: pd.DatetimeIndex) -> Array:
    """Of a place east of the table's clock, where they show as the afternoon or evening before."""
    return np.asarray((local.hour >= _EASTERNMOST) & (local == local.floor("15min")))


def _closes_in_the_afternoon(x: pd.Series) -> bool:
    """Late times from Monday to Friday are no midnights, which would begin on Sunday."""
    local = wall_clock(x.index)
    return set(local[_may_be_midnights(local)].day_of_week) == set(range(5))


def _by_own_day(x: pd.Series, period: str, midnights: bool) -> pd.Series:
    """Tokyo's Monday is Sunday 15:00 in UTC, and its first of April is the last of March.

    In a table of closing times, and not of `midnights`, a Sunday is a Sunday, as in Riyadh.
    """
    local = wall_clock(x.index)
    days = local.normalize()
    late = _may_be_midnights(local)
    weekdays = set(local[late].day_of_week)
    if period in ("D", "W"):
        every_day = _SUNDAY - 1 in weekdays
        eastern = midnights and _SUNDAY in weekdays and (x.index.tz is not None or not every_day)
    else:
        eastern = days[late].is_month_end.all()
    return x.set_axis(days + late.astype(int) * DAY if eastern or days.has_duplicates else days)


def _dates_of(periods: pd.PeriodIndex, pattern: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """The pattern's own, and where it has none, as far into the period as it usually lies."""
    keys = pattern.to_period(periods.freq)
    early = (pattern - keys.start_time).median().round("D")
    late = (keys.end_time.normalize() - pattern).median().round("D")
    usual = periods.start_time + early if early < late else periods.end_time.normalize() - late
    known = pattern.to_series().groupby(keys).first().reindex(periods)
    return pd.DatetimeIndex(known.fillna(pd.Series(usual, periods))).rename(None)


def with_live_row_placed(frame: pd.DataFrame, kind: Kind) -> tuple[pd.DataFrame, list[str]]:
    """A last row that was taken before its period ended is dated as the others are; and a note.

    If that period has a row already, the later values replace its own, or as returns add to them.
    """
    if not isinstance(frame.index, pd.DatetimeIndex):
        return frame, []
    earlier = frame.index[-_RECENT:-1]
    if not (period := period_of(earlier)):
        return frame, []
    # A week of prices that is dated Sunday begins then. Any other series' ends then, as in pandas.
    on_sundays = period == "W" and set(wall_clock(earlier).day_of_week) == {_SUNDAY}
    shift = DAY * int(on_sundays and kind != "levels")
    dates = wall_clock(earlier) + shift, wall_clock(frame.index[-1:]) + shift
    date = zoned(_usual_date(*dates, period) - shift, earlier)
    returns = kind == "returns"
    if date[0] == frame.index[-1]:
        return frame, []
    note = f"The last row, of {spell(frame.index[-1])}, was taken for the "
    note += f"{_PERIODS[period][0]} of {spell(date[0])}."
    last = frame.iloc[-1:].set_axis(date)
    if date[0] > earlier[-1]:
        return pd.concat([frame.iloc[:-1], last]), [note]
    before = frame.iloc[-2:-1]
    last = last.add(before, fill_value=0) if returns else last.fillna(before)
    note += f" It {'was added to' if returns else 'replaced'} the row of that date."
    return pd.concat([frame.iloc[:-2], last]), [note]


def _usual_date(earlier: pd.DatetimeIndex, last: pd.DatetimeIndex, period: str) -> pd.DatetimeIndex:
    """Among Fridays, a last Tuesday is the coming Friday; among Mondays, the Monday before."""
    clocks = (earlier - earlier.normalize()).unique()
    if len(clocks) > 1 or (period == "M" and earlier.day_of_week.nunique() == 1):
        return last  # the times or the months have no pattern for it to break
    day = last.normalize() + clocks[0]
    weekday = int(np.bincount(earlier.day_of_week).argmax())
    if last.to_period(period)[0] == earlier.to_period(period)[-1]:
        return earlier[-1:]
    if period == "W" and (day[0] != last[0] or day[0] - earlier[-1] < _SHORT_WEEK):
        return day + (weekday - day.day_of_week) * DAY
    return day
