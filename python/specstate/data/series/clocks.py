"""The step of a series' dates, and the regular grid that they lie on."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from specstate.errors import MAX_VALUES, require_size
from specstate.numerics.arrays import Array

DAY = pd.Timedelta(days=1)
_SHORTEST_DAY = pd.Timedelta(hours=22)
_SHORTEST_MONTH = pd.Timedelta(days=26)
_LONGEST_MONTH = pd.Timedelta(weeks=6)
_ON_GRID = 0.95  # of the steps, which may be off a whole number of units by the jitter
_JITTER = 0.2
_USUAL = 0.3  # of the steps must be single ones
_SPARSEST = 50  # points of the grid for each row


class Grid(NamedTuple):
    """Each row's place among equal steps. Those are of `months`, if that is not zero."""

    places: Array
    step: pd.Timedelta
    months: int = 0

    @property
    def words(self) -> str:
        units = {"week": 7 * DAY, "day": DAY, "hour": DAY / 24, "minute": DAY / 1440}
        units |= {"second": DAY / 86_400}
        if self.months % 12:
            name, count = "month", self.months
        elif self.months:
            name, count = "year", self.months // 12
        else:
            name = next((k for k, x in units.items() if self.step % x == pd.Timedelta(0)), "second")
            count = self.step / units[name]
        return f"one {name}" if count == 1 else f"{count:g} {name}s"


def wall_clock(index: pd.DatetimeIndex) -> pd.DatetimeIndex:
    return index.tz_localize(None)


def _steps(index: pd.DatetimeIndex) -> pd.TimedeltaIndex:
    universal = index if index.tz is None else index.tz_convert(None)
    return pd.TimedeltaIndex(np.diff(universal.to_numpy()))


def find_grid(index: pd.DatetimeIndex) -> Grid | None:
    """None if the dates, which are in order, are irregular."""
    if len(index) < 3:
        return None
    steps = _steps(index)
    rank = int(_USUAL / 2 * (len(steps) - 1))
    usual = np.partition(steps.to_numpy(), rank)[rank]
    if usual >= _SHORTEST_MONTH and (grid := _by_month(wall_clock(index))):
        return grid
    if usual >= _SHORTEST_DAY:  # the local clock's steps, which summer time leaves whole
        steps = _steps(wall_clock(index)).round("D")
    distinct, counts = np.unique(steps.to_numpy(), return_counts=True)
    step = pd.Timedelta(distinct[counts.argmax()])
    if (steps == step).mean() < _USUAL:
        step = steps.median().round("s") or step
    if step <= pd.Timedelta(0):
        return None
    lengths = (steps / step).to_numpy()
    whole = np.rint(lengths).astype(np.int64)
    jitter = 3 / 7 if step == 7 * DAY else _JITTER  # a week's last trading day may be its Tuesday
    on_grid = (np.abs(lengths - whole) <= jitter) | (whole > 3)
    regular = whole.min() >= 1 and on_grid.mean() >= _ON_GRID and (whole == 1).mean() >= _USUAL
    if not regular or whole.sum() > min(_SPARSEST * len(index), MAX_VALUES):
        return None
    return Grid(np.append(0, np.cumsum(whole)), step)


def continued(grid: Grid | None, index: pd.DatetimeIndex) -> Grid | None:
    """The grid of the first dates, carried on over the rest. A date off it takes the next place."""
    if grid is None:
        return None
    later = index[len(grid.places) - 1 :]
    if grid.months:
        lengths = np.diff(12 * later.year + later.month) / grid.months
    else:
        later = wall_clock(later) if grid.step >= DAY else later
        lengths = ((later[1:] - later[:-1]) / grid.step).to_numpy()
    steps = np.maximum(np.rint(lengths), 1).astype(np.int64)
    require_size(int(steps.sum()), "The new rows, with the gaps between their dates,")
    return grid._replace(places=np.append(grid.places, grid.places[-1] + np.cumsum(steps)))


def _by_month(local: pd.DatetimeIndex) -> Grid | None:
    numbers = np.asarray(12 * local.year + local.month, np.int64)
    steps = np.diff(numbers)
    months = int(np.bincount(steps).argmax())
    sparse = np.ptp(numbers) > _SPARSEST * len(local) * months
    skipped = (steps > 1) & (local[1:] - local[:-1] <= _LONGEST_MONTH)  # as 4-4-5 weeks may
    if sparse or skipped.any() or steps.min() < 1 or np.any(steps % months):
        return None
    return Grid((numbers - numbers[0]) // months, 30 * months * DAY, months)


def shifted(index: pd.DatetimeIndex, steps: Array, grid: Grid) -> pd.DatetimeIndex:
    """Each date so many steps later. The last day of a month stays one."""
    if not grid.months and grid.step < DAY:
        return index + steps * grid.step.to_timedelta64()
    local = wall_clock(index)
    if grid.months:
        first = local.to_numpy().astype("datetime64[M]")
        moved = first + steps * grid.months
        into = local.to_numpy() - first
        lengths = (moved + 1).astype("datetime64[D]") - moved.astype("datetime64[D]")
        last = lengths - np.timedelta64(1, "D")
        later = moved + (last if local.is_month_end.all() else np.minimum(into, last))
    else:
        later = local + steps * grid.step.to_timedelta64()
    return zoned(pd.DatetimeIndex(later), index)


def zoned(local: pd.DatetimeIndex, like: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """Local times, with the unit and the zone of another index."""
    summer = np.ones(len(local), bool)
    return local.as_unit(like.unit).tz_localize(
        like.tz, ambiguous=summer, nonexistent="shift_forward"
    )


def open_weekdays(local: pd.DatetimeIndex) -> Array:
    """Those on which a series usually has rows, counted from Monday."""
    counts = np.bincount(local.day_of_week, minlength=7)
    return np.flatnonzero(counts > counts.max() / 5)


def period_of(index: pd.Index) -> str | None:
    """pandas's name for the day, week, month, quarter or year that each row stands for, if any."""
    grid = find_grid(index) if isinstance(index, pd.DatetimeIndex) else None
    if grid is None:
        return None
    if grid.months:
        return {1: "M", 3: "Q", 12: "Y"}.get(grid.months, "M")
    return "D" if grid.step == DAY else "W" if grid.step == 7 * DAY else None


def whole_grid(index: pd.DatetimeIndex, grid: Grid) -> pd.DatetimeIndex:
    """The dates, with one for each absent step."""
    everywhere = np.arange(grid.places[-1] + 1)
    before = np.searchsorted(grid.places, everywhere, side="right") - 1
    later = everywhere - grid.places[before]
    return index[before].where(later == 0, shifted(index[before], later, grid))
