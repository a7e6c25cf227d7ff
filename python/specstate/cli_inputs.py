"""The series, regressors and seasons that the command's flags name."""

from argparse import Namespace
from pathlib import Path
from typing import Any

import specstate
from specstate.errors import InputError

_TABLES = ("regressors", "volatility_regressors")
EXPLANATORY = (*_TABLES, "seasons", "differences")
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
    files = [text for text in texts if Path(text).is_file()]
    return files, [name.strip() for text in texts if text not in files for name in text.split(",")]


def _joined(argument: str, tables: list[Any]) -> Any:
    import pandas as pd

    dated = {table.index.dtype.kind == "M" for table in tables}
    if dated != {True} and (len(dated) > 1 or len(set(map(len, tables))) > 1):
        raise InputError(f"The sources of {argument} have different rows; give dates in each.")
    return pd.concat(tables, axis=1, sort=True)


def series_and_explanatory(args: Namespace) -> tuple[Any, dict[str, Any]]:
    """The file is read once, since it may be standard input. A regressor is not a series."""
    options = {name: getattr(args, name) for name in _READING}
    sources = {argument: _sources(args, argument) for argument in _TABLES}
    named = list(dict.fromkeys(name for _, names in sources.values() for name in names))
    if both := set(named) & set(args.column or ()):
        raise InputError(f"{min(both)} is both the series and a regressor; make it one of them.")
    wanted = args.column and args.column + named
    table = specstate.read_series(
        args.file, wanted, args.start, args.end, sheet=args.sheet, **options
    )
    spelt = {name: _spelling(name, table) for name in named}
    explanatory = _seasons(args) | _differences(args)
    for argument, (files, names) in sources.items():
        tables = [specstate.read_series(file, **options) for file in files]
        tables += [table[[spelt[name] for name in names]]] * bool(names)
        if tables:
            explanatory[argument] = _joined(argument, tables)
    return table.drop(columns=list(spelt.values())), explanatory


def _spelling(name: str, table: Any) -> str:
    for column in table.columns:
        if " ".join(column.split()).casefold() == " ".join(name.split()).casefold():
            return column
    raise InputError(
        f"{name!r} is neither a file nor a numeric column; "
        f"the columns are {', '.join(table.columns)}."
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


def future_regressors(args: Namespace, fit: Any) -> dict[str, Any]:
    return from_files(args, fit.diagnostics)
