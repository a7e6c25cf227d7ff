"""A user's file as a series. What is ambiguous is refused, never guessed."""

import re
from collections.abc import Callable
from os import PathLike
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from specstate.data.reading.codes import Codes
from specstate.data.reading.dates import daily_or_slower
from specstate.data.reading.formats import NO_DELIMITER, WIDE, Cells, read_source
from specstate.data.reading.layout import Found, find_table
from specstate.data.reading.names import places_of
from specstate.data.reading.numbers import is_numeric, plain_numbers, read_numbers
from specstate.data.reading.reshaping import time_down
from specstate.data.reading.tables import (
    GUESSED,
    MARKED,
    NOTES,
    Table,
    assemble,
    columns_of,
    counts_rows,
    sort_out,
)
from specstate.data.reading.times import INDEX
from specstate.data.reading.words import left_out, listed, plain_name
from specstate.data.reading.zones import checked_zone
from specstate.errors import InputError, require_choice

_SPELT = 30  # columns of a wide table that stay text at first, since they may be its time or keys
_MARKS = {None: None, "point": ".", "comma": ",", ".": ".", ",": ","}


class File(NamedTuple):
    """A file's table, before its numbers are read."""

    name: str
    table: Table
    read: Callable[[pd.Series], pd.Series]
    codes: Codes

    def frame(self, wanted: list[str], row: str = "Line") -> pd.DataFrame:
        """`row` is what a message calls a row."""
        name, table, read, codes = self
        # In a long table, `wanted` may name the series that the columns are spread into.
        fields = {plain_name(x.name) for x in table.columns}
        by_field = table.keys is None or set(map(plain_name, wanted)) <= fields
        chosen = choose(table, wanted if by_field else [], name)
        frame = assemble(table, chosen, read, row, f" of {name}")
        if not by_field:
            frame = pd.concat(
                choose(Table([x for _, x in frame.items()], None), wanted, name), axis=1
            )
        if (coded := codes.among(frame.to_numpy())).any():
            frame = frame.mask(coded)
            frame.attrs[MARKED] = tuple(frame.index[coded.any(axis=1)].astype(str))
        taken = set(map(id, chosen))
        unused = [x for x in table.columns if not wanted and id(x) not in taken and x.name != INDEX]
        notes = [
            *table.notes,
            *left_out([x.name for x in unused if is_numeric(x)], "the rows' numbers"),
        ]
        notes += left_out([x.name for x in unused if not is_numeric(x)], "holding no numbers")
        if notes:
            frame.attrs[NOTES] = tuple(notes)
        if table.guessed_zone:
            frame.attrs[GUESSED] = True
        return frame


def open_file(
    path: str | PathLike[str],
    wanted: list[str],
    start: str | None = None,
    end: str | None = None,
    decimal: str | None = None,
    date_order: str | None = None,
    sheet: str | None = None,
    missing: Any = None,
    timezone: Any = None,
) -> File:
    """The columns that are `wanted` are taken for neither time nor keys."""
    require_choice("decimal mark", decimal or "point", list(_MARKS)[1:])
    require_choice("date order", date_order or "dmy", ("dmy", "mdy", "ymd"))
    zone = checked_zone(timezone)
    codes = Codes.of(missing)
    name = "standard input" if path == "-" else str(path)
    source = read_source(str(path), sheet)
    if source.rows.empty if isinstance(source, Cells) else source.empty:
        raise InputError(f"{name} holds no data: no run of numbers; check the file.")
    typed: set[str] = set()
    delimiter = NO_DELIMITER
    notes: list[str] = []
    cautions: list[str] = []
    if isinstance(source, pd.DataFrame):
        parts = columns_of(source)[0]
    else:
        rows, turned = time_down(source.rows)
        found = find_table(rows, name)
        delimiter, notes, cautions = (
            source.delimiter,
            turned + found.notes + found.cautions,
            found.cautions,
        )
        parts = _columns(found, _MARKS[decimal], delimiter)
        places = found.places if turned and source.typed else source.typed
        typed = {str(x.name) for x, at in zip(parts, found.places) if at in places}
    parts = [
        x.mask(x.str.lower().isin(codes.words), "") if codes.words and x.dtype == "string" else x
        for x in parts
    ]
    table = sort_out(parts, date_order, "Line", wanted, zone)
    notes, cautions = notes + codes.cautions, cautions + codes.cautions
    table = table._replace(notes=(*notes, *table.notes), cautions=(*cautions, *table.cautions))
    table = table if zone else _by_local_day(table)
    if start or end:
        table = _between(table, start, end, name)

    def read(x: pd.Series) -> pd.Series:
        if x.dtype.kind in "iuf":
            return x.astype(float)
        return read_numbers(x, _MARKS[decimal], delimiter, x.name in typed)

    return File(name, table, read, codes)


def _columns(found: Found, decimal: str | None, delimiter: str) -> list[pd.Series]:
    """As text. In a wide table the plain ones are read at once."""
    table = found.table
    if table.shape[1] <= WIDE:
        return [table.iloc[:, i].astype("string") for i in range(table.shape[1])]
    columns = []
    for i, (name, cells) in enumerate(zip(table.columns, table.to_numpy(object).T.tolist())):
        numbers = plain_numbers(cells, decimal, delimiter) if i >= _SPELT else None
        values = pd.array(cells, "string") if numbers is None else numbers
        columns.append(pd.Series(values, table.index, name=name, copy=False))
    return columns


def _by_local_day(table: Table) -> Table:
    """Bars of a day or more that are stored with a zone come out as those with an offset do."""
    times = table.times
    if times is None or not isinstance(times.dtype, pd.DatetimeTZDtype):
        return table
    local = times.dt.tz_localize(None)
    return table._replace(times=local) if daily_or_slower(local) else table


def choose(table: Table, wanted: list[str], path: str) -> list[pd.Series]:
    """The columns with these names, or else all that hold a series."""
    columns = table.columns
    names = [str(x.name) for x in columns]
    if not wanted:
        chosen = [x for x in columns if is_numeric(x) and x.name != INDEX]
        numbering = len(chosen) > 1 and table.times is None and counts_rows(chosen[0])
        if numbering and "trend" not in plain_name(chosen[0].name):
            chosen = chosen[1:]
        if not chosen:
            raise InputError(
                f"{path} has no column of numbers; check its delimiter and its header."
            )
        return chosen
    places = []
    for name in wanted:
        found = places_of(name, names)
        if len({plain_name(names[i]) for i in found}) < len(found):
            raise InputError(
                f"{path} has {len(found)} columns called {name!r}; rename all but one."
            )
        if not found:
            choices = listed(names) if len(names) > WIDE else ", ".join(names)
            raise InputError(f"{path} has no column {name!r}; choose from {choices}.")
        if columns[found[0]].dtype.kind == "M":
            raise InputError(f"Column {name!r} of {path} holds dates; choose one of numbers.")
        places += found
    if len(set(places)) < len(places):
        raise InputError("A column is named twice; name each once.")
    return [columns[i] for i in places]


def _between(table: Table, start: str | None, end: str | None, path: str) -> Table:
    """The lines in range. Both ends are included, and an end such as "2015" means all that year."""
    if table.blocks:
        blocks = tuple(_between(block, start, end, path) for block in table.blocks)
        return table._replace(columns=[x for cut in blocks for x in cut.columns], blocks=blocks)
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
    columns = [x[lines] for x in table.columns]
    return table._replace(columns=columns, times=table.times[lines], keys=keys)
