"""The series, regressors and seasons that the command's flags name."""

from argparse import Namespace
from pathlib import Path
from typing import Any

import specstate
from specstate.errors import InputError

_TABLES = ("regressors", "volatility_regressors")
EXPLANATORY = (*_TABLES, "seasons", "differences")
_LONGEST_PATH = 255  # asking the system about a longer name is an error
_READING = ("decimal", "date_order", "missing")


def _seasons(args: Namespace) -> dict[str, Any]:
    if not getattr(args, "seasons", None):
        return {}
    pairs = [part.replace("=", ":").split(":") for text in args.seasons for part in text.split(",")]
    try:
        return {"seasons": {float(period): int(count) for period, count in pairs}}
    except ValueError:
        raise InputError("Write --seasons as PERIOD:HARMONICS, as in --seasons 48:6.") from None


def _differences(args: Namespace) -> dict[str, Any]:
    try:
        lags = [
            int(x) for text in getattr(args, "differences", None) or () for x in text.split(",")
        ]
    except ValueError:
        raise InputError("Write --differences as lags, as in --differences 1,12.") from None
    return {"differences": lags} if lags else {}


def _sources(args: Namespace, argument: str) -> tuple[list[str], list[str]]:
    """The files, and the names of columns, that a flag lists."""
    texts = getattr(args, argument, None) or []
    files = [text for text in texts if len(text) < _LONGEST_PATH and Path(text).is_file()]
    return files, [name.strip() for text in texts if text not in files for name in text.split(",")]


def _joined(argument: str, tables: list[Any]) -> Any:
    import pandas as pd

    dated = {table.index.dtype.kind == "M" for table in tables}
    if dated != {True} and (len(dated) > 1 or len(set(map(len, tables))) > 1):
        raise InputError(f"The sources of {argument} have different rows; give dates in each.")
    return pd.concat(tables, axis=1, sort=True)


def _regressor_columns(args: Namespace) -> list[str]:
    named = list(dict.fromkeys(name for x in _TABLES for name in _sources(args, x)[1]))
    if both := set(named) & set(args.column or ()):
        raise InputError(f"{min(both)} is both the series and a regressor; make it one of them.")
    return named


def _reading(args: Namespace) -> dict[str, Any]:
    return {name: getattr(args, name) for name in (*_READING, "start", "end", "sheet")}


def _explanatory(args: Namespace, columns: Any) -> tuple[dict[str, Any], list[str]]:
    """The arguments of `fit`, and which of the file's `columns` went into them."""
    options = {name: getattr(args, name) for name in _READING}
    spelt = {name: _spelling(name, list(columns)) for name in _regressor_columns(args)}
    explanatory = _seasons(args) | _differences(args)
    for argument in _TABLES:
        files, names = _sources(args, argument)
        tables = [specstate.read_series(file, **options) for file in files]
        tables += [columns[spelt[name]] for name in names]
        if faults := [x for x in tables if isinstance(x, str)]:
            raise InputError(faults[0])
        if tables:
            explanatory[argument] = _joined(argument, tables)
    return explanatory, list(spelt.values())


def series_and_explanatory(args: Namespace) -> tuple[Any, dict[str, Any]]:
    """The file is read once, since it may be standard input. A regressor is not a series."""
    wanted = args.column and args.column + _regressor_columns(args)
    table = specstate.read_series(args.file, wanted, **_reading(args))
    explanatory, used = _explanatory(args, table)
    return table.drop(columns=used), explanatory


def columns_and_explanatory(args: Namespace) -> tuple[dict[str, Any], dict[str, Any]]:
    """The same with each column read by itself."""
    from specstate.reading.files import read_each

    wanted = args.column + _regressor_columns(args) if args.column else []
    columns = read_each(args.file, wanted, **_reading(args))
    explanatory, used = _explanatory(args, columns)
    return {name: y for name, y in columns.items() if name not in used}, explanatory


def new_rows(args: Namespace, fit: Any) -> tuple[Any, dict[str, Any]]:
    """Unless flags say otherwise, a fit's regressors are looked for in the same file."""
    for argument in _TABLES:
        setattr(args, argument, getattr(args, argument) or fit.diagnostics.get(argument))
    return series_and_explanatory(args)


def levels(args: Namespace) -> list[float]:
    try:
        return [float(x) for text in args.levels or ["0.01,0.05"] for x in text.split(",")]
    except ValueError:
        raise InputError("Write --levels as chances, as in --levels 0.01,0.05.") from None


def _spelling(name: str, columns: list[str]) -> str:
    for column in columns:
        if " ".join(column.split()).casefold() == " ".join(name.split()).casefold():
            return column
    raise InputError(
        f"{name!r} is neither a file nor a numeric column; the columns are {', '.join(columns)}."
    )


def from_files(args: Namespace, columns: dict[str, Any] | None = None) -> dict[str, Any]:
    """For a verb that reads no series. Of a file, only the `columns` of its argument are kept."""
    explanatory = _seasons(args) | _differences(args)
    for argument in _TABLES:
        if files := getattr(args, argument):
            table = _joined(argument, [specstate.read_series(file) for file in files])
            wanted = (columns or {}).get(argument) or table.columns
            explanatory[argument] = table[wanted] if set(wanted) <= set(table) else table
    return explanatory
