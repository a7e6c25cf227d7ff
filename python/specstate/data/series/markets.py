"""The series of one table each keep their own open days. A closed market is no missing price."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from specstate.data.series.calendar import HOLIDAY_SHARE, LONGEST_HOLIDAY, gap_marks
from specstate.data.series.clocks import DAY, wall_clock
from specstate.data.series.future import kept_holidays
from specstate.data.series.holidays import closures, common_holidays, is_code
from specstate.models.meanings import Kind
from specstate.numerics.arrays import Array

_LONGEST_DAILY_STEP = 4 * DAY
_OPEN = 0.2  # of the moves on the busiest weekday or hour, for another to be open
_LIVELY = 0.4  # of the days with values must have moves, for those to show a calendar
_SAME_ROWS = 0.9
_CLOSED = 0.1  # of a weekday's or a time's rows may have values, and it still be closed
_LONGEST_CLOSURE = 16 * DAY  # the longest holiday, with its weekends
_RECENT = 1100  # rows, in which a market's holidays are recognised


def _unchanged(frame: pd.DataFrame, kind: Kind) -> pd.DataFrame:
    zero = frame == 0
    return zero if kind == "returns" else zero | (frame == frame.ffill().shift())


def markets(
    frame: pd.DataFrame, marked: pd.Index, kind: Kind, until: pd.Timestamp | None
) -> Iterator[pd.DataFrame]:
    """Each set of columns that move on the same weekdays and hours, on its own rows."""
    past = frame.loc[:until]
    local = wall_clock(past.index)
    names = np.zeros(frame.shape[1], int)
    if local.diff().median() < _LONGEST_DAILY_STEP:
        moves = past.notna() & ~_unchanged(past, kind)
        counts = (moves.groupby(slot).sum() for slot in (local.day_of_week, local.hour))
        weekdays, hours = (x > _OPEN * x.max() for x in counts)
        names = np.unique(np.vstack([weekdays, hours]), axis=1, return_inverse=True)[1].ravel()
        seen = past.notna() & ((past != 0) | (kind != "prices"))  # a price of zero only pads
        names = names[_leaders(seen, moves)]
    for name in pd.unique(names):
        part = frame.loc[:, names == name]
        valued = part.notna().any(axis=1).to_numpy()
        yield part[valued | gap_marks(part.index, valued, marked)]


def telling_marks(index: pd.DatetimeIndex, marked: pd.Index) -> pd.DatetimeIndex:
    """Those marks of a gap that may be about any of a row's empty cells.

    A mark is on a whole row. On a holiday, or in a long run as before one series' listing, it says
    nothing of the other series, which may be closed.
    """
    flags = index.isin(marked)
    runs = np.cumsum(np.append(False, flags[1:] != flags[:-1]))
    padding = index[flags & (np.bincount(runs)[runs] > LONGEST_HOLIDAY)]
    marked = pd.DatetimeIndex(marked).difference(padding) if len(marked) else index[:0]
    return marked[~common_holidays(wall_clock(marked))] if len(marked) else marked


def _leaders(seen: pd.DataFrame, moves: pd.DataFrame) -> Array:
    """The column whose calendar each follows, which is its own unless it hardly ever moves.

    Cash, or a weekly price that is filled forward, follows a column with values on the same rows.
    """
    leaders = np.arange(seen.shape[1])
    days = wall_clock(seen.index).normalize()
    dull = (moves.groupby(days).any().sum() < _LIVELY * seen.groupby(days).any().sum()).to_numpy()
    for column in leaders[dull] if not dull.all() else ():
        agreement = seen.eq(seen.iloc[:, column], axis=0).mean().to_numpy() * ~dull
        if agreement.max() > _SAME_ROWS:
            leaders[column] = agreement.argmax()
    return leaders


def own_holidays(
    frame: pd.DataFrame, marked: pd.Index, kind: Kind, weekend: Array, until: pd.Timestamp | None
) -> Array:
    """Among trading days, the cells of a series that is closed while another trades.

    They are empty for no longer than a holiday; or unchanged, if that is mostly on holidays.
    """
    local = wall_clock(frame.index)
    seen = frame.notna().to_numpy()
    unchanged = _unchanged(frame, kind).to_numpy()
    filled = np.zeros_like(seen)
    if (rows := unchanged.any(axis=1)).any():
        filled[rows] = unchanged[rows] & common_holidays(local[rows])[:, None]
    known = slice(len(frame.loc[:until]))
    filled &= filled[known].sum(axis=0) > np.maximum(
        HOLIDAY_SHARE * unchanged[known].sum(axis=0), 1
    )

    days = local.to_numpy().astype("datetime64[D]")
    numbers = np.busday_count(days[0], days, ~np.isin(np.arange(7), weekend))
    traded = pd.DataFrame(np.where(seen & ~filled, numbers[:, None], np.nan))
    missed = (traded.bfill().fillna(numbers[-1] + 1) - traded.ffill() - 1).to_numpy()
    others_trade = seen.any(axis=1) & ~frame.index.isin(marked)
    return (filled | (~seen & others_trade[:, None])) & (missed <= LONGEST_HOLIDAY)


def closed_on(index: pd.Index, market: pd.DataFrame, holidays: Array) -> pd.DataFrame:
    """A market's `holidays`, and the whole table's rows that it lacks while its series last."""
    closed = pd.DataFrame(holidays, market.index, market.columns).reindex(index, fill_value=True)
    for name, x in market.items():
        dates = x.dropna().index
        closed[name] &= (index >= dates.min()) & (index <= dates.max() + _LONGEST_CLOSURE)
    return closed


class Openings:
    """When each of a table's series is open, going by the rows in which it has values."""

    def __init__(self, data: pd.DataFrame, calendar: str | None) -> None:
        local = wall_clock(data.index)
        seen = data.notna()
        alive = seen.cummax() & seen[::-1].cummax()[::-1]
        slots = _slots(local)
        self._resting = seen.groupby(slots).sum() < _CLOSED * alive.groupby(slots).sum()
        patterns, self._pattern = np.unique(seen[-_RECENT:], axis=1, return_inverse=True)
        named = calendar if is_code(calendar) else None
        self._markets = [
            kept_holidays(local[-_RECENT:][rows], named, guess=True) if rows.any() else None
            for rows in patterns.T
        ]
        # A series that is too new to show its market takes that of one with the same open days.
        for i, rows in enumerate(patterns.T):
            since = slice(np.argmax(rows), None)
            alike = np.flatnonzero((patterns[since] == rows[since, None]).all(axis=0))
            known = (self._markets[k] for k in alike if self._markets[k])
            self._markets[i] = self._markets[i] or next(known, None)

    def closed(self, future: pd.DatetimeIndex) -> Array:
        """By date and series."""
        local = wall_clock(future)
        never = np.zeros(len(future), bool)
        by_market = {code: closures(code, local).holiday for code in set(self._markets) if code}
        holidays = np.transpose([by_market.get(code or "", never) for code in self._markets])
        resting = self._resting.reindex(_slots(local), fill_value=False).to_numpy()
        return resting | holidays[:, self._pattern.ravel()]


def _slots(local: pd.DatetimeIndex) -> Array:
    """The minute of the week."""
    return np.asarray((local.day_of_week * 24 + local.hour) * 60 + local.minute)
