"""From a table's columns to a frame of series. Files and pandas objects both come this way."""

import datetime
import re
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from specstate.errors import InputError
from specstate.reading.numbers import GAPS, NUMBER
from specstate.reading.times import INDEX, as_numbers, find_times

NOTES, MARKED = "specstate_notes", "specstate_marked"  # what `read_series` puts in `attrs`
_KEY_NAMES = re.compile(r"(.*[ _])?(id|ticker|symbol|series|code|permno|station)", re.IGNORECASE)
_FAULT = re.compile(r"#[A-Z/0]+[!?]|=.+")  # a spreadsheet's error, or a formula with no value
_SHOWN = 8  # names in a message


class Table(NamedTuple):
    """The columns other than time's, each row's time and series if it has them, and notes."""

    columns: list[pd.Series]
    times: pd.Series | None
    keys: pd.Series | None
    notes: list[str]


def flat_names(levels: Sequence[Sequence[str]]) -> list[str]:
    """Names from several rows of them, by the rows that tell the columns apart."""
    telling = [level for level in levels if len(set(level)) > 1] or levels[:1]
    return [" ".join(filter(None, parts)) for parts in zip(*telling)]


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


def is_numeric(x: pd.Series) -> bool:
    """Whether a column is meant to hold numbers, even if some of its cells are faulty."""
    if x.dtype.kind in "iufM":
        return x.dtype.kind != "M"
    sample = x[~x.str.lower().isin(GAPS)].head(50)
    return 2 * sum(bool(NUMBER.fullmatch(c) or _FAULT.fullmatch(c)) for c in sample) > len(sample)


def sort_out(
    columns: list[pd.Series], order: str | None, row: str, values: Sequence[str] = ()
) -> Table:
    """Set apart the time, and in a long table the series' names. `values` are not either."""
    asked = {" ".join(name.split()).casefold() for name in values}
    candidates = [x for x in columns if str(x.name).casefold() not in asked]
    spare = [pd.Series(name="(values)", dtype=float)] * (len(candidates) < len(columns))
    times, used, note = find_times(candidates + spare, order, row)
    taken = [id(candidates[i]) for i in used if i < len(candidates)]
    rest = [x for x in columns if id(x) not in taken]
    keys = _keys(rest, times) if times is not None and times.duplicated().any() else None
    return Table([x for x in rest if x is not keys], times, keys, [note] * bool(note))


def _keys(columns: list[pd.Series], times: pd.Series) -> pd.Series | None:
    """The column that tells apart the rows of each date, if there is one."""
    for x in columns if len(columns) > 1 else []:
        naming = _KEY_NAMES.fullmatch(str(x.name)) or x.name == INDEX or not is_numeric(x)
        if (
            naming
            and 2 * x.nunique() <= len(x)
            and not pd.concat([times, x], axis=1).duplicated().any()
        ):
            return x
    return None


def counts_rows(x: pd.Series) -> bool:
    numbers = as_numbers(x.head(50))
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
    times, keys = table.times, table.keys
    frame = pd.concat([read(x) for x in chosen], axis=1)
    if (infinite := np.isinf(frame).any(axis=1)).any():
        raise InputError(
            f"{row} {infinite.idxmax()}{where} has an infinite value; correct or empty it."
        )
    if times is None:
        return frame.reset_index(drop=True)
    if times.dtype.kind != "M":
        return frame.loc[times.sort_values(kind="stable").index].reset_index(drop=True)
    if keys is not None:
        wide = frame.set_axis(pd.MultiIndex.from_arrays([times, keys.astype(str)])).unstack()
        names = flat_names([list(wide.columns.get_level_values(k)) for k in (0, 1)])
        return wide.set_axis(names, axis=1).rename_axis(None)
    if (repeated := times.duplicated()).any():
        line = repeated.idxmax()
        raise InputError(
            f"{row} {line}{where} repeats the date {spell(times[line])} "
            f"of {row.lower()} {(times == times[line]).idxmax()}; keep one row a date."
        )
    return frame.set_axis(pd.DatetimeIndex(times).rename(None)).sort_index()


def spell(date: Any) -> str:
    """Without its time of day, if that is midnight."""
    return re.sub(r" 00:00:00([-+]\d\d:\d\d)?$", "", str(date))


def listed(names: Sequence[str]) -> str:
    more = f" and {len(names) - _SHOWN} more" * (len(names) > _SHOWN)
    return ", ".join(map(str, names[:_SHOWN])) + more
