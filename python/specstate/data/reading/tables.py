"""From a table's columns to a frame of series. Files and pandas objects both come this way."""

import datetime
from collections.abc import Callable, Sequence
from itertools import takewhile
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from specstate.data.reading.blocks import side_by_side
from specstate.data.reading.keys import find_keys, series_names
from specstate.data.reading.numbers import is_numeric
from specstate.data.reading.parts import ends_hours, restates_time
from specstate.data.reading.reshaping import months_stacked, shortest_periods
from specstate.data.reading.stamps import as_numbers, is_stamp
from specstate.data.reading.times import INDEX, find_times
from specstate.data.reading.words import flat_names, left_out, listed, plain_name, spell
from specstate.data.reading.zones import on_clock, unfolded
from specstate.errors import InputError

# What `read_series` puts in `attrs`: its notes, the dates marked as gaps, and a guessed zone.
NOTES, MARKED, GUESSED = "specstate_notes", "specstate_marked", "specstate_guessed_zone"
_SUNDAY = 6  # when clocks change


class Table(NamedTuple):
    """The columns other than time's, and each row's time and series if it has them.

    `notes` say what was left out or decided, and `cautions` are those of them that deserve a
    warning. If there are `blocks`, each has some of the columns with times of its own.
    """

    columns: list[pd.Series]
    times: pd.Series | None
    keys: pd.Series | None = None
    notes: tuple[str, ...] = ()
    cautions: tuple[str, ...] = ()
    blocks: tuple["Table", ...] = ()
    guessed_zone: bool = False
    key_columns: tuple[pd.Series, ...] = ()

    def keyed_like(self, other: "Table") -> "Table":
        """With its series named as the other's are, whatever the order of its keys."""
        if self.keys is None or max(len(self.key_columns), len(other.key_columns)) < 2:
            return self
        ours, theirs = ({plain_name(x.name): x for x in t.key_columns} for t in (self, other))
        if set(ours) != set(theirs):
            raise InputError(
                f"The series are told apart by {listed(list(theirs))}, and their regressors by "
                f"{listed(list(ours))}; give both the same keys."
            )
        return self._replace(keys=series_names([ours[name][self.keys.index] for name in theirs]))


def columns_of(frame: pd.DataFrame) -> tuple[list[pd.Series], int]:
    """A pandas table's index and then its columns; and how many of them come from the index."""
    names = frame.columns
    if isinstance(names, pd.MultiIndex):
        labels = flat_names(
            [list(map(str, names.get_level_values(k))) for k in range(names.nlevels)]
        )
    else:
        labels = [str(name + 1 if isinstance(names, pd.RangeIndex) else name) for name in names]
    index = frame.index
    counts_rows = isinstance(index, pd.RangeIndex) and index.start == 0 and index.name is None
    levels = [] if counts_rows else [index.get_level_values(k) for k in range(index.nlevels)]
    rows = pd.RangeIndex(1, len(frame) + 1)
    named = [(x.array, INDEX if x.name is None else str(x.name)) for x in levels]
    named += [(frame.iloc[:, i].array, label) for i, label in enumerate(labels)]
    return [_plain(pd.Series(x, rows, name=name, copy=False)) for x, name in named], len(levels)


def _plain(x: pd.Series) -> pd.Series:
    """As NumPy's numbers, as dates, or else as text."""
    if isinstance(x.dtype, pd.CategoricalDtype):
        x = x.astype(object).infer_objects()
    if isinstance(x.dtype, pd.PeriodDtype):
        return x.dt.to_timestamp()
    if x.dtype.kind in "cm":
        raise InputError(f"Column {x.name!r} holds neither real numbers nor dates; drop it.")
    if x.dtype.kind in "iufb":
        native = isinstance(x.dtype, np.dtype) and x.dtype.kind != "b"
        return x if native else x.astype(float)
    first = x.dropna().head(1).tolist()
    if x.dtype.kind == "M" or (first and isinstance(first[0], datetime.date)):
        try:
            return (
                x
                if isinstance(x.dtype, np.dtype | pd.DatetimeTZDtype) and x.dtype.kind == "M"
                else pd.to_datetime(x.astype(object))
            )
        except (TypeError, ValueError):  # several offsets, which their spelling keeps
            pass
    return x.astype(object).where(x.notna(), "").astype(str).astype("string").str.strip()


def sort_out(
    columns: list[pd.Series],
    order: str | None,
    row: str,
    values: Sequence[str] = (),
    zone: Any = None,
) -> Table:
    """Set apart the time, and in a long table the series' names. `values` are not either."""
    if apart := side_by_side(columns, order, row):
        blocks = tuple(sort_out(x, order, row, values, zone) for x in apart)
        dates = listed([repr(str(block[0].name)) for block in apart])
        note = f"The table has {len(blocks)} blocks, each with its own dates: {dates}."
        every = [x for block in blocks for x in block.columns]
        return Table(every, blocks[0].times, notes=(note,), blocks=blocks)
    asked = set(map(plain_name, values))
    columns, notes = months_stacked(columns) if asked <= {"value"} else (columns, [])
    columns, cautions = shortest_periods(columns)
    candidates = [x for x in columns if plain_name(x.name) not in asked]
    spare = [pd.Series(name="(values)", dtype=float)] * (len(candidates) < len(columns))
    times, used, caution = find_times(candidates + spare, order, row)
    cautions += [caution] * bool(caution)
    taken = [id(candidates[i]) for i in used if i < len(candidates)]
    rest = [x for x in columns if id(x) not in taken]
    if times is None or times.dtype.kind != "M":
        names = [x.name for x in columns if id(x) in taken and x.name != INDEX]
        notes += left_out(names, "the rows' order") if times is not None else []
        return Table(rest, times, None, (*notes, *cautions), tuple(cautions))
    before = {id(x) for x in takewhile(lambda x: id(x) not in taken, columns)}
    idle = [
        x for x in rest if plain_name(x.name) not in asked and _is_idle(x, times, id(x) in before)
    ]
    idle = idle if sum(map(is_numeric, idle)) < sum(map(is_numeric, rest)) else []
    notes += left_out(
        [x.name for x in idle if x.name != INDEX], "another time, or the rows' numbers"
    )
    rest = _without(rest, idle)
    found = find_keys(rest, times, asked, row)
    keys = series_names(found) if found else None
    if found:
        notes.append(f"The series are told apart by {' and '.join(repr(x.name) for x in found)}.")
    # An hour that is named by its end is on the clock of its start.
    lag = pd.Timedelta(hours=int(ends_hours([x for x in columns if id(x) in taken], row)))
    starts = times - lag if lag else times
    zoned = on_clock(starts, zone, keys, row) if zone else _if_unfolded(starts, keys)
    guessed = not zone and zoned is not starts
    zoned = zoned + lag if lag else zoned
    if guessed:
        notes.append(
            f"An autumn hour comes twice, so the times were read on the clock of {zoned.dt.tz}; "
            "name another with timezone= (--timezone)."
        )
    remarks = (*notes, *cautions), tuple(cautions)
    return Table(_without(rest, found), zoned, keys, *remarks, (), guessed, tuple(found))


def _without(columns: list[pd.Series], others: list[pd.Series]) -> list[pd.Series]:
    gone = set(map(id, others))
    return [x for x in columns if id(x) not in gone]


def _is_idle(x: pd.Series, times: pd.Series, leading: bool) -> bool:
    """A further date is no series. Nor, before the date, is a row's number or a part of it."""
    return (
        x.dtype.kind == "M"
        or is_stamp(x)
        or (leading and (counts_rows(x) or restates_time(x, times)))
    )


def _if_unfolded(times: pd.Series, keys: pd.Series | None) -> pd.Series:
    if times.dt.tz is not None:
        return times
    repeated = times[
        times.duplicated() if keys is None else pd.concat([times, keys], axis=1).duplicated()
    ]
    if repeated.empty or (repeated.dt.day_of_week != _SUNDAY).any():
        return times
    zoned = unfolded(times, keys)
    return times if zoned is None else zoned


def counts_rows(x: pd.Series) -> bool:
    numbers = as_numbers(x.head(50)) if len(x) > 2 else None
    return numbers is not None and any(
        list(numbers) == list(range(k, k + len(numbers))) for k in (0, 1)
    )


def assemble(
    table: Table,
    chosen: list[pd.Series],
    read: Callable[[pd.Series], pd.Series],
    row: str,
    where: str,
) -> pd.DataFrame:
    """The chosen columns as floats, oldest first, with a column for each series of a long table."""
    if table.blocks:
        homes = {id(x): block for block in table.blocks for x in block.columns}
        frames = [assemble(homes[id(x)], [x], read, row, where) for x in chosen]
        return pd.concat(frames, axis=1, sort=True)
    times, keys = table.times, table.keys
    frame = pd.concat([read(x) for x in chosen], axis=1)
    frame = frame.copy() if len(chosen) > 1 else frame  # as one array, which is far quicker
    if (infinite := np.isinf(frame).any(axis=1)).any():
        raise InputError(
            f"{row} {infinite.idxmax()}{where} has an infinite value; correct or empty it."
        )
    if times is None:
        return frame.reset_index(drop=True)
    if times.dtype.kind != "M":
        return frame.loc[times.sort_values(kind="stable").index].reset_index(drop=True)
    labels = pd.concat([times, keys], axis=1) if keys is not None else times.to_frame()
    if (repeated := labels.duplicated()).any():
        line = repeated.idxmax()
        whose = "" if keys is None else f" for {keys[line]}"
        first = (labels == labels.loc[line]).all(axis=1).idxmax()
        raise InputError(
            f"{row} {line}{where} repeats the date {spell(times[line])} of {row.lower()} {first}"
            f"{whose}; keep one row a date."
        )
    if keys is not None:
        wide = frame.set_axis(pd.MultiIndex.from_arrays([times, keys])).unstack()
        names = flat_names([list(wide.columns.get_level_values(k)) for k in (0, 1)])
        return wide.set_axis(names, axis=1).rename_axis(None)
    return frame.set_axis(pd.DatetimeIndex(times).rename(None)).sort_index()
