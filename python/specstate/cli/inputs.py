"""The series, regressors and seasons that the command's flags name."""

import re
from argparse import Namespace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import specstate
from specstate.errors import InputError, warn

if TYPE_CHECKING:
    from specstate.data.reading.files import File

DENOMINATORS = ("exposure", "trials")
_TABLES = ("regressors", "volatility_regressors", *DENOMINATORS, "realised")
_RANGE = ["range"]
EXPLANATORY = (*_TABLES, "varying", "seasons", "differences")
_NUMBER = re.compile(r"\d+\.?\d*(e[+-]?\d+)?")
_LONGEST_PATH = 255  # asking the system about a longer name is an error
_READING = ("decimal", "date_order", "missing", "timezone")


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


def _structure(args: Namespace) -> dict[str, Any]:
    """The seasons, the differences, the drifting coefficients and the range, where given."""
    varying = [x.strip() for text in getattr(args, "varying", None) or () for x in text.split(",")]
    found = _seasons(args) | _differences(args) | ({"varying": varying} if varying else {})
    return found | ({"realised": "range"} if getattr(args, "realised", None) == _RANGE else {})


def _sources(args: Namespace, argument: str) -> tuple[list[str], list[str]]:
    """The files that a flag lists, and its other texts."""
    texts = getattr(args, argument, None) or []
    if argument == "realised" and texts == _RANGE:
        return [], []
    files = [text for text in texts if len(text) < _LONGEST_PATH and Path(text).is_file()]
    return files, [text for text in texts if text not in files]


def _numbers(args: Namespace) -> dict[str, float]:
    """An exposure or trials that are one number.

    After a series' file, a small whole exposure names a column.
    """
    found = {}
    for argument, columns in zip(DENOMINATORS, (r"[1-9]", None)):
        text = " ".join(getattr(args, argument, None) or ())
        column = columns and hasattr(args, "file") and re.fullmatch(columns, text)
        if _NUMBER.fullmatch(text) and not column:
            found[argument] = float(text)
    return found


def _reading(args: Namespace, *more: str) -> dict[str, Any]:
    return {name: getattr(args, name) for name in (*_READING, *more)}


def _open(args: Namespace) -> tuple["File", dict[str, list[str]]]:
    """The series' file, and by argument the regressors among its columns.

    It is read once, since it may be standard input.
    """
    from specstate.data.reading.files import open_file

    texts = {argument: _sources(args, argument)[1] for argument in _TABLES}
    texts |= {argument: [] for argument in _numbers(args)}
    possible = [x for group in texts.values() for text in group for x in (text, *text.split(","))]
    file = open_file(
        args.file, (args.column or []) + possible, **_reading(args, "start", "end", "sheet")
    )
    for caution in file.table.cautions:
        warn(caution)
    names = [str(x.name) for x in file.table.columns]
    if file.table.keys is not None and possible:
        names += list(file.frame([]).columns)
    named = {
        k: [x for text in group for x in _spellings(text, names)]
        for k, group in texts.items()
        if group
    }
    if both := {x for group in named.values() for x in group} & set(args.column or ()):
        raise InputError(f"{min(both)} is both the series and a regressor; make it one of them.")
    return file, named


def _spellings(text: str, columns: list[str]) -> list[str]:
    """The column with this name, or else those that it lists with commas."""
    from specstate.data.reading.names import places_of
    from specstate.data.reading.words import listed

    names = [text] if places_of(text, columns) else text.split(",")
    for name in names:
        if not places_of(name, columns):
            raise InputError(
                f"{name.strip()!r} is neither a file nor a numeric column; "
                f"the columns are {listed(list(columns))}."
            )
    return [columns[i] for name in names for i in places_of(name, columns)]


def _joined(argument: str, tables: list[Any]) -> Any:
    import pandas as pd

    from specstate.data.reading.tables import NOTES

    dated = {table.index.dtype.kind == "M" for table in tables}
    if dated != {True} and (len(dated) > 1 or len(set(map(len, tables))) > 1):
        raise InputError(f"The sources of {argument} have different rows; give dates in each.")
    if len({getattr(table.index, "tz", None) is None for table in tables}) > 1:
        raise InputError(
            f"Only some sources of {argument} have a time zone; name it with --timezone."
        )
    joined = pd.concat(tables, axis=1, sort=True)
    joined.attrs = {NOTES: tuple(x for table in tables for x in table.attrs.get(NOTES, ()))}
    return joined


def series_and_explanatory(args: Namespace) -> tuple[Any, dict[str, Any]]:
    """A regressor is not a series."""
    file, named = _open(args)
    used = list(dict.fromkeys(name for names in named.values() for name in names))
    y = file.frame(args.column or [])
    explanatory = _structure(args)
    for argument in _TABLES:
        tables = [specstate.read_series(x, **_reading(args)) for x in _sources(args, argument)[0]]
        tables += [file.frame(named[argument])] if argument in named else []
        if tables:
            explanatory[argument] = _joined(argument, tables)
    return y.drop(columns=used, errors="ignore"), explanatory | _numbers(args)


def columns_and_explanatory(args: Namespace) -> tuple[dict[str, Any], dict[str, Any]]:
    """The same with each series read by itself, and with its own regressors."""
    from specstate.data.reading.files import open_file
    from specstate.data.series.columns import own_regressors, split_columns, split_file

    file, named = _open(args)
    by_series = {}
    shared: dict[str, list[Any]] = {}
    for argument in _TABLES:
        for path in _sources(args, argument)[0]:
            source = open_file(path, [], **_reading(args))
            each = None if file.table.keys is None else own_regressors(source, file.table)
            if each and (argument in by_series or argument in named):
                raise InputError(f"Each series' own {argument} must be in one file; join them.")
            if each:
                by_series[argument] = each
            else:
                shared.setdefault(argument, []).append(source.frame([]))
    if args.realised == _RANGE:
        columns = split_columns(file.frame(args.column or []), {"realised": "range"})
    else:
        columns = split_file(file, args.column or [], named, by_series)
    for name, (_, regressors) in columns.items():
        tables = {
            k: [*shared.get(k, []), regressors[k]] if k in regressors else shared.get(k)
            for k in _TABLES
        }
        joined = {k: _joined(k, x) for k, x in tables.items() if x}
        columns[name] = columns[name]._replace(regressors=joined)
    return columns, _structure(args) | _numbers(args)


def new_rows(args: Namespace, fit: Any) -> tuple[Any, dict[str, Any]]:
    """Unless flags say otherwise, a fit's regressors are looked for in the same file."""
    for argument in _TABLES:
        names = fit.diagnostics.get(argument)
        names = _RANGE if argument == "realised" and len(names or ()) > 1 else names
        setattr(args, argument, getattr(args, argument) or names)
    return series_and_explanatory(args)


def parameters(args: Namespace) -> dict[str, float]:
    try:
        return {name.strip(): float(x) for name, x in (text.rsplit("=", 1) for text in args.param)}
    except ValueError:
        raise InputError("Write each --param as NAME=VALUE, as in --param phi=0.9.") from None


def horizons(args: Namespace) -> int | list[int]:
    try:
        steps = [int(x) for x in args.steps.split(",")]
    except ValueError:
        raise InputError("Write --steps as whole numbers, as in --steps 1,10.") from None
    return steps if len(steps) > 1 else steps[0]


def levels(args: Namespace) -> list[float]:
    try:
        return [float(x) for text in args.levels or ["0.01,0.05"] for x in text.split(",")]
    except ValueError:
        raise InputError("Write --levels as chances, as in --levels 0.01,0.05.") from None


def quantiles(args: Namespace) -> list[float] | None:
    try:
        return [float(x) for text in args.quantiles or () for x in text.split(",")] or None
    except ValueError:
        raise InputError("Write --quantiles as chances, as in --quantiles 0.1,0.9.") from None


def weights(args: Namespace) -> list[float] | dict[str, float] | str | None:
    if args.weights == ["min-variance"]:
        return "min-variance"
    pairs = [part.rpartition("=") for text in args.weights or () for part in text.split(",")]
    names = [name.strip() for name, _, _ in pairs]
    try:
        values = [float(x) for _, _, x in pairs]
        if any(names) and (not all(names) or len(set(names)) < len(names)):
            raise ValueError
    except ValueError:
        raise InputError(
            "Write --weights as numbers, as in 0.6,0.4, or by name, once each, as in A=0.6,B=0.4."
        ) from None
    return dict(zip(names, values)) if any(names) else values or None


def from_files(args: Namespace, columns: dict[str, Any] | None = None) -> dict[str, Any]:
    """For a verb that reads no series. Of a file, only the `columns` of its argument are kept."""
    from specstate.data.reading.files import open_file
    from specstate.data.reading.names import places_of

    explanatory = _structure(args) | _numbers(args)
    for argument in _TABLES:
        wanted = (columns or {}).get(argument) or []
        paths = getattr(args, argument, None)
        if paths and argument not in explanatory:
            files = [open_file(path, wanted, **_reading(args, "sheet")) for path in paths]
            found = [
                [name for name in wanted if places_of(name, [x.name for x in file.table.columns])]
                for file in files
            ]
            explanatory[argument] = _joined(
                argument, [x.frame(held) for x, held in zip(files, found)]
            )
    return explanatory
