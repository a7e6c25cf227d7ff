"""From what a user passes as `y` to a frame of floats."""

from collections.abc import Mapping
from functools import partial
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from specstate.data.reading.codes import Codes, place
from specstate.data.reading.files import File
from specstate.data.reading.numbers import is_numeric, read_numbers
from specstate.data.reading.tables import (
    GUESSED,
    MARKED,
    NOTES,
    Table,
    assemble,
    columns_of,
    sort_out,
)
from specstate.data.reading.zones import checked_zone
from specstate.errors import InputError, require_size
from specstate.numerics.arrays import Array

_WHAT_Y_IS = (
    "y must be an array, Series or DataFrame of real numbers, with time down the rows; "
    "convert any text that stands for them."
)


class Given(NamedTuple):
    """Floats, oldest first with NaN for gaps; the dates marked as gaps; and notes on reading.

    If some columns could not be used, `left_out` says why, and `whole` still has them.
    """

    frame: pd.DataFrame
    marked: pd.Index
    notes: list[str]
    left_out: Mapping[str, str] = MappingProxyType({})
    whole: pd.DataFrame | None = None

    @property
    def names(self) -> list[str]:
        """Of all the columns, with those that were left out."""
        return list((self.frame if self.whole is None else self.whole).columns)


def as_frame(y: Any, missing: Any = None, timezone: Any = None) -> Given:
    """A column a series, indexed by date or else by position."""
    codes = Codes.of(missing)
    attributes = getattr(y, "attrs", {})
    notes = list(attributes.get(NOTES, ()))
    zone = checked_zone(timezone)
    if isinstance(y, pd.Series | pd.DataFrame):
        require_size(y.size)
        if zone and attributes.get(GUESSED) and isinstance(y.index, pd.DatetimeIndex):
            y = y.tz_localize(None)
        frame, more = _from_pandas(y, codes, zone)
        notes += more
    else:
        frame = _from_array(y)
    if zone and not isinstance(frame.index, pd.DatetimeIndex):
        raise InputError("A timezone needs dates, and the series has none; leave it out.")
    coded = codes.among(frame.to_numpy())
    marked = frame.index[coded.any(axis=1)]
    if isinstance(frame.index, pd.DatetimeIndex) and attributes.get(MARKED):
        spellings = (
            x.astype(str).isin(attributes[MARKED])
            for x in (frame.index, frame.index.tz_localize(None))
        )
        marked = marked.union(frame.index[np.logical_or(*spellings)])
    return Given(frame.mask(coded) if coded.any() else frame, marked, notes)


def as_input(given: Given) -> pd.DataFrame:
    """What `as_frame` turns back into `given`."""
    frame = given.frame.copy(deep=False)
    frame.attrs = {MARKED: tuple(given.marked.astype(str))}
    return frame if isinstance(frame.index, pd.DatetimeIndex) else frame.reset_index(drop=True)


def _from_array(y: Any) -> pd.DataFrame:
    try:
        values = np.asanyarray(y)
        require_size(values.size)
        if values.dtype.kind in "cmM":
            raise TypeError
        frame = pd.DataFrame(np.ma.filled(values.astype(float, copy=False), np.nan))
    except InputError:
        raise
    except (TypeError, ValueError):
        raise InputError(_WHAT_Y_IS) from None
    refuse(frame, np.isinf(frame).any(axis=1), "A value is infinite", "correct or drop it")
    return frame.rename(columns=lambda k: str(k + 1))


def given_rows(y: Any, zone: Any = None) -> pd.Series:
    """For each row of `as_frame(y)`, its position in y."""
    if not isinstance(y, pd.Series | pd.DataFrame):
        return pd.Series(np.arange(len(y)))
    table = sorted_out(y, zone)
    rows = assemble(table, table.columns[:1], lambda x: pd.Series(x.index - 1, x.index), "Row", "")
    return rows.min(axis=1)


def sorted_out(y: pd.Series | pd.DataFrame, zone: Any = None) -> Table:
    """With its time set apart, and without what is left of its index."""
    columns, levels = columns_of(pd.DataFrame(y))
    values = columns[levels:]
    table = sort_out(columns, None, "Row", [str(values[0].name)] if len(values) == 1 else [], zone)
    of_index = {x.name for x in columns[:levels]} - {x.name for x in values}
    chosen = [x for x in table.columns if x.name not in of_index]
    if not any(map(is_numeric, chosen)):
        raise InputError(_WHAT_Y_IS)
    return table._replace(columns=chosen)


def _from_pandas(
    y: pd.Series | pd.DataFrame, codes: Codes, zone: Any
) -> tuple[pd.DataFrame, list[str]]:
    if y.empty:
        return pd.DataFrame({str(name): np.empty(0) for name in pd.DataFrame(y).columns}), []
    file = File("the table", sorted_out(y, zone), partial(read_cells, codes=codes), Codes.of(None))
    frame = file.frame([], "Row")
    notes = list(frame.attrs.get(NOTES, ()))
    frame.attrs = {}
    return frame, notes


def read_cells(x: pd.Series, codes: Codes | None = None) -> pd.Series:
    """A column of a pandas table as floats."""
    if x.dtype.kind in "iuf":
        return x.astype(float)
    return read_numbers(
        x.mask(x.str.lower().isin(codes.words if codes else ()), ""), ".", ",", True
    )


def without_end_gaps(frame: pd.DataFrame) -> pd.DataFrame:
    seen = np.flatnonzero(frame.notna().to_numpy().any(axis=1))
    return frame.iloc[: seen[-1] + 1] if len(seen) else frame


def refuse(frame: pd.DataFrame, faults: Any, cause: str, remedy: str) -> None:
    if len(rows := np.flatnonzero(faults)):
        raise InputError(f"{cause} {place(frame.index, rows)}; {remedy}.")


def called(frame: pd.DataFrame, name: str) -> str:
    return f"Column {name!r}" if frame.shape[1] > 1 else "The series"


def values_of(frame: pd.DataFrame) -> Array:
    """The series as methods take it: (n,), or (n, series)."""
    return np.ascontiguousarray(frame.iloc[:, 0] if frame.shape[1] == 1 else frame)
