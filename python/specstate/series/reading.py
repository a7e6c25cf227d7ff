"""A user's file as a series. What is ambiguous is refused, never guessed."""

import re
from collections.abc import Sequence
from os import PathLike

import numpy as np
import pandas as pd

from specstate.errors import InputError, require_choice
from specstate.series.dates import holds_dates, read_dates
from specstate.series.layout import find_table
from specstate.series.numbers import GAPS, NUMBER, read_numbers
from specstate.series.sources import Cells, read_source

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
) -> pd.DataFrame:
    """The named columns, or every numeric one, oldest first and indexed by date if there are dates.

    `path` is CSV, TSV, Excel, Parquet or .npy, or "-" for standard input. Gaps become NaN.
    `decimal` ("point" or "comma") and `date_order` ("dmy", "mdy" or "ymd") settle what the file
    leaves open. docs/input.md has the details.
    """
    require_choice("decimal mark", decimal or "point", list(_MARKS)[1:])
    require_choice("date order", date_order or "dmy", ("dmy", "mdy", "ymd"))
    name = "standard input" if path == "-" else str(path)
    source = read_source(str(path), sheet)
    cells = source if isinstance(source, Cells) else Cells(source.rename(columns=str), typed=True)
    table = (
        find_table(cells.rows, name)
        if isinstance(source, Cells)
        else cells.rows.set_axis(np.arange(len(source)) + 1)
    )
    if table.empty:
        raise InputError(f"{name} holds no data; check the file.")
    parts = [table.iloc[:, i] for i in range(table.shape[1])]
    parts = [x if x.dtype.kind in "iufM" else x.astype("string").fillna("") for x in parts]
    dates = _take_dates(parts, date_order)
    chosen = _choose(parts, [columns] if isinstance(columns, str) else columns, name)
    if dates is None and (start or end):
        raise InputError(f"{name} has no column of dates; leave out --start and --end.")
    lines = table.index if dates is None else _between(dates.sort_values(kind="stable"), start, end)
    frame = pd.concat(
        [
            x[lines].astype(float)
            if x.dtype.kind in "iuf"
            else read_numbers(x[lines], _MARKS[decimal], cells.delimiter, cells.typed)
            for x in chosen
        ],
        axis=1,
    )
    if (infinite := np.isinf(frame).any(axis=1)).any():
        raise InputError(
            f"Line {infinite.idxmax()} of {name} has an infinite value; correct or empty it."
        )
    if dates is None:
        return frame.reset_index(drop=True)
    if (repeated := dates[lines].duplicated()).any():
        line = repeated.idxmax()
        raise InputError(
            f"Line {line} of {name} repeats the date {str(dates[line]).removesuffix(' 00:00:00')} "
            f"of line {(dates == dates[line]).idxmax()}; keep one row a date."
        )
    return frame.set_axis(pd.DatetimeIndex(dates[lines]).rename(None))


def _take_dates(parts: list[pd.Series], order: str | None) -> pd.Series | None:
    """Remove the first column of dates from `parts`, with a column of clock times after it."""
    for i, x in enumerate(parts):
        if x.dtype.kind == "M":
            if x.isna().any():
                raise InputError(f"Row {x.isna().idxmax()} has no date; give it one, or drop it.")
            return parts.pop(i)
        if len(parts) > 1 and x.dtype.kind != "f" and holds_dates(x.head(20).astype("string")):
            text = parts.pop(i).astype("string")
            if i < len(parts) and re.fullmatch(r"\d?\d:\d\d.*", str(parts[i].iloc[0])):
                text = text.str.removesuffix(" 00:00:00") + " " + parts.pop(i)
            return read_dates(text, order)
    return None


def _choose(parts: list[pd.Series], wanted: Sequence[str] | None, path: str) -> list[pd.Series]:
    names = [str(x.name) for x in parts]
    if not wanted:
        chosen = [x for x in parts if _is_numeric(x)]
        if len(chosen) > 1 and _is_row_number(chosen[0]):
            chosen = chosen[1:]
        if not chosen:
            raise InputError(
                f"{path} has no column of numbers; check its delimiter and its header."
            )
        return chosen
    places = []
    for name in map(str, wanted):
        plain = " ".join(name.split()).casefold()
        found = [i for i, x in enumerate(names) if x == name] or [
            i for i, x in enumerate(names) if x.casefold() == plain
        ]
        if len(found) > 1:
            raise InputError(
                f"{path} has {len(found)} columns called {name!r}; rename all but one."
            )
        if not found:
            raise InputError(f"{path} has no column {name!r}; choose from {', '.join(names)}.")
        places += found
    if len(set(places)) < len(places):
        raise InputError("A column is named twice; name each once.")
    return [parts[i] for i in places]


def _is_numeric(x: pd.Series) -> bool:
    if x.dtype.kind in "iufM":
        return x.dtype.kind != "M"
    sample = x[~x.str.lower().isin(GAPS)].head(50)
    return 2 * sum(bool(NUMBER.fullmatch(cell)) for cell in sample) > len(sample)


def _is_row_number(x: pd.Series) -> bool:
    return any(
        list(map(str, x.head(50))) == [str(k + i) for i in range(min(len(x), 50))] for k in (0, 1)
    )


def _between(dates: pd.Series, start: str | None, end: str | None) -> pd.Index:
    """The lines in range. Both ends are included, and an end such as "2015" means all that year."""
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
    return pd.Index(kept.to_numpy())
