"""A user's file as a series. What is ambiguous is refused, never guessed."""

import re
import warnings
from collections.abc import Callable, Sequence
from os import PathLike
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from specstate.errors import FitWarning, InputError, require_choice
from specstate.reading.codes import Codes
from specstate.reading.dates import daily_or_slower
from specstate.reading.formats import NO_DELIMITER, Cells, read_source
from specstate.reading.layout import find_table
from specstate.reading.numbers import read_numbers
from specstate.reading.tables import (
    MARKED,
    NOTES,
    Table,
    assemble,
    columns_of,
    counts_rows,
    is_numeric,
    sort_out,
)
from specstate.reading.times import INDEX

_MARKS = {None: None, "point": ".", "comma": ",", ".": ".", ",": ","}


def read_series(
    path: str | PathLike[str],
    columns: str | Sequence[str] | None = None,
    start: str | None = None,
    end: str | None = None,
    *,
    decimal: str | None = None,
    date_order: str | None = None,
    sheet: str | None = None,
    missing: Any = None,
) -> pd.DataFrame:
    """The named columns, or every numeric one, oldest first and indexed by date if there are dates.

    `path` is CSV, TSV, Excel, Parquet or .npy, or "-" for standard input. Gaps become NaN.
    `decimal` ("point" or "comma") and `date_order` ("dmy", "mdy" or "ymd") settle what the file
    leaves open, and `missing` lists values that mark a gap. docs/input.md has the details.
    """
    wanted = list(map(str, [columns] if isinstance(columns, str) else columns or ()))
    file = _open(path, wanted, start, end, decimal, date_order, sheet, missing)
    if file.notes:
        warnings.warn(" ".join(file.notes), FitWarning, stacklevel=2)
    return file.frame(wanted)


def read_each(path: str, wanted: list[str], **options: Any) -> dict[str, pd.DataFrame | str]:
    """Each column by itself, or the message that it cannot be read with. Options are as above."""
    file = _open(path, wanted, **options)
    if file.table.keys is not None:
        whole = file.frame(wanted)
        return {name: whole[[name]] for name in whole}
    columns: dict[str, pd.DataFrame | str] = {}
    numeric = [id(x) for x in _choose(file.table.columns, wanted, file.name)]
    for x in file.table.columns:
        name = str(x.name)
        if name in columns:
            raise InputError(f"{file.name} has two columns called {name!r}; rename one.")
        if id(x) in numeric:
            try:
                columns[name] = file._replace(table=file.table._replace(columns=[x])).frame([name])
            except InputError as error:
                columns[name] = str(error)
        elif not wanted and not is_numeric(x) and name != INDEX:
            columns[name] = "It holds no numbers."
    return columns


class _File(NamedTuple):
    """A file's table, before its numbers are read."""

    name: str
    table: Table
    read: Callable[[pd.Series], pd.Series]
    codes: Codes
    notes: list[str]

    def frame(self, wanted: list[str]) -> pd.DataFrame:
        name, table, read, codes, notes = self
        if table.keys is None:
            frame = assemble(
                table, _choose(table.columns, wanted, name), read, "Line", f" of {name}"
            )
        else:
            frame = _from_long(table, wanted, read, name)
        coded = codes.among(frame.to_numpy())
        frame = frame.mask(coded)
        if coded.any():
            frame.attrs[MARKED] = tuple(frame.index[coded.any(axis=1)].astype(str))
        if notes:
            frame.attrs[NOTES] = tuple(notes)
        return frame


def _open(
    path: str | PathLike[str],
    wanted: list[str],
    start: str | None = None,
    end: str | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    sheet: str | None = None,
    missing: Any = None,
) -> _File:
    require_choice("decimal mark", decimal or "point", list(_MARKS)[1:])
    require_choice("date order", date_order or "dmy", ("dmy", "mdy", "ymd"))
    codes = Codes.of(missing)
    name = "standard input" if path == "-" else str(path)
    parts, typed, delimiter, notes = _columns(read_source(str(path), sheet), name)
    parts = [
        x.mask(x.str.lower().isin(codes.words), "") if codes.words and x.dtype == "string" else x
        for x in parts
    ]
    table = _local_or_utc(sort_out(parts, date_order, "Line", wanted))
    if start or end:
        table = _between(table, start, end, name)

    def read(x: pd.Series) -> pd.Series:
        if x.dtype.kind in "iuf":
            return x.astype(float)
        return read_numbers(x, _MARKS[decimal], delimiter, x.name in typed)

    return _File(name, table, read, codes, notes + table.notes)


def _columns(
    source: Cells | pd.DataFrame, name: str
) -> tuple[list[pd.Series], set[str], str, list[str]]:
    """The columns; the names of those whose numbers were stored as such; the delimiter; notes."""
    if source.rows.empty if isinstance(source, Cells) else source.empty:
        raise InputError(f"{name} holds no data: no run of numbers; check the file.")
    if isinstance(source, pd.DataFrame):
        return columns_of(source)[0], set(), NO_DELIMITER, []
    table, places, notes = find_table(source.rows, name)
    columns = [table.iloc[:, i] for i in range(table.shape[1])]
    typed = {str(x.name) for x, at in zip(columns, places) if at in source.typed}
    return columns, typed, source.delimiter, notes


def _local_or_utc(table: Table) -> Table:
    """Dates stored with a zone come out as those written with an offset do."""
    times = table.times
    if times is None or not isinstance(times.dtype, pd.DatetimeTZDtype):
        return table
    local = times.dt.tz_localize(None)
    return table._replace(times=local if daily_or_slower(local) else times.dt.tz_convert("UTC"))


def _from_long(
    table: Table, wanted: list[str], read: Callable[[pd.Series], pd.Series], path: str
) -> pd.DataFrame:
    """`wanted` may name the columns of values, or the series that they are spread into."""
    fields = {str(x.name).casefold() for x in table.columns}
    by_field = all(name.casefold() in fields for name in wanted)
    chosen = _choose(table.columns, wanted if by_field else [], path)
    frame = assemble(table, chosen, read, "Line", f" of {path}")
    if by_field:
        return frame
    return pd.concat(_choose([x for _, x in frame.items()], wanted, path), axis=1)


def _choose(columns: list[pd.Series], wanted: list[str], path: str) -> list[pd.Series]:
    names = [str(x.name) for x in columns]
    if not wanted:
        chosen = [x for x in columns if is_numeric(x) and x.name != INDEX]
        if len(chosen) > 1 and counts_rows(chosen[0]):
            chosen = chosen[1:]
        if not chosen:
            raise InputError(
                f"{path} has no column of numbers; check its delimiter and its header."
            )
        return chosen
    places = []
    for name in wanted:
        plain = " ".join(name.split()).casefold()
        found = [i for i, x in enumerate(names) if x == name]
        found = found or [i for i, x in enumerate(names) if x.casefold() == plain]
        if len(found) > 1:
            raise InputError(
                f"{path} has {len(found)} columns called {name!r}; rename all but one."
            )
        if not found:
            raise InputError(f"{path} has no column {name!r}; choose from {', '.join(names)}.")
        if columns[found[0]].dtype.kind == "M":
            raise InputError(f"Column {name!r} of {path} holds dates; choose one of numbers.")
        places += found
    if len(set(places)) < len(places):
        raise InputError("A column is named twice; name each once.")
    return [columns[i] for i in places]


def _between(table: Table, start: str | None, end: str | None, path: str) -> Table:
    """The lines in range. Both ends are included, and an end such as "2015" means all that year."""
    if table.times is None or table.times.dtype.kind != "M":
        raise InputError(f"{path} has no column of dates; leave out --start and --end.")
    dates = table.times.sort_values(kind="stable")
    for text in (start, end):
        if text is not None and not re.match(r"\d{4}(-\d\d|$)", str(text)):
            raise InputError(f"Cannot read the date {text!r}; write it as YYYY-MM-DD.")
    try:
        kept = pd.Series(dates.index, pd.DatetimeIndex(dates)).loc[
            start and str(start) : end and str(end)
        ]
    except (ValueError, TypeError, KeyError):
        raise InputError("--start or --end is not a real date; write it as YYYY-MM-DD.") from None
    if kept.empty:
        raise InputError(
            f"No row lies between --start and --end; the file runs from {dates.iloc[0]:%Y-%m-%d} "
            f"to {dates.iloc[-1]:%Y-%m-%d}."
        )
    lines = np.sort(kept.to_numpy())
    keys = None if table.keys is None else table.keys[lines]
    return Table([x[lines] for x in table.columns], table.times[lines], keys, table.notes)
