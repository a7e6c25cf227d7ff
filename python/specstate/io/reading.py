"""A user's file as a series. What is ambiguous is refused, never guessed."""

import re
import warnings
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from specstate.errors import InputError
from specstate.io.text import GAPS, read_table

_DATE = re.compile(
    r"\d{4}[-/]\d{1,2}([-/]\d{1,2})?\b.*|\d{1,4}([-/. ])\w{1,9}\2\d{2,4}.*"
    r"|[A-Za-z]{3,9}\.? \d.*\d{4}.*"
)
_DAY_OR_MONTH_FIRST = re.compile(r"(\d{1,2})[-/.](\d{1,2})[-/.]\d{2,4}\b")


def read_series(
    path: Path,
    columns: Sequence[str] | None = None,
    start: str | None = None,
    end: str | None = None,
) -> pd.DataFrame:
    """The named columns, or every numeric one, indexed by date if the file has dates."""
    table = read_table(path)
    names = list(table.columns)
    dated = next((i for i in range(len(names)) if _holds_dates(table.iloc[:, i])), None)
    others = [i for i in range(len(names)) if i != dated]
    if columns:
        chosen = [_find(name, {i: names[i] for i in others}, path) for name in columns]
    else:
        chosen = [i for i in others if table.iloc[:50, i].str.fullmatch(r"\W*\d.*").any()]
    if not chosen or len(set(chosen)) < len(chosen):
        raise InputError(f"Name each column of {path} to fit once, from {', '.join(names)}.")
    if dated is not None:
        dates = _dates(table.iloc[:, dated]).sort_values(kind="stable")
        dates = _between(dates, start, end)
        table = table.loc[dates.index]
    elif start or end:
        raise InputError(f"{path} has no column of dates; leave out --start and --end.")
    commas = table.attrs["delimiter"] != ","
    frame = pd.concat([_numbers(table.iloc[:, i], commas) for i in chosen], axis=1)
    if dated is None:
        return frame.reset_index(drop=True)
    return frame.set_axis(pd.DatetimeIndex(dates).rename(None))


def _find(name: str, names: dict[int, str], path: Path) -> int:
    exact = [i for i, known in names.items() if known == name]
    found = exact or [
        i for i, known in names.items() if known.casefold() == name.strip().casefold()
    ]
    if len(found) > 1:
        raise InputError(f"{path} has {len(found)} columns called {name!r}; rename all but one.")
    if not found:
        listed = ", ".join(" ".join(known.split()) for known in names.values())
        raise InputError(f"{path} has no column {name!r}; choose from {listed}.")
    return found[0]


def _holds_dates(cells: pd.Series) -> bool:
    if str(cells.name).casefold() in ("date", "day") and re.fullmatch(r"\d{8}", cells.iloc[0]):
        return True
    return bool(_DATE.fullmatch(cells.iloc[0])) and not re.fullmatch(
        r"\d+(\.\d{3})+(,\d+)?", cells.iloc[0]
    )


def _dates(cells: pd.Series) -> pd.Series:
    day_first = False
    if _DAY_OR_MONTH_FIRST.match(cells.iloc[0]):
        day_first, month_first = cells.str.extract(_DAY_OR_MONTH_FIRST).astype(float).max() > 12
        if day_first == month_first:
            raise InputError(
                f"Dates such as {cells.iloc[0]!r} could have the day or the month first; "
                "write them as YYYY-MM-DD."
            )
    zoned = bool(re.search(r":\d\d(\.\d+)? ?(Z|[-+]\d\d:?\d\d)$", cells.iloc[0]))
    spelling = "ISO8601" if re.match(r"\d{4}-\d\d-\d\d", cells.iloc[0]) else "mixed"
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        dates = pd.to_datetime(
            cells, format=spelling, dayfirst=day_first, utc=True, errors="coerce"
        )
    if dates.isna().any():
        line = dates.isna().idxmax()
        raise InputError(f"Line {line} has {cells[line]!r} for a date; write it as YYYY-MM-DD.")
    return dates if zoned else dates.dt.tz_localize(None)


def _between(dates: pd.Series, start: str | None, end: str | None) -> pd.Series:
    """Both ends are included, and an end such as "2015" means the whole of that year."""
    for text in (start, end):
        if text is not None and not re.match(r"\d{4}(-\d\d|$)", text):
            raise InputError(f"Cannot read the date {text!r}; write it as YYYY-MM-DD.")
    try:
        kept = pd.Series(dates.index, pd.DatetimeIndex(dates)).loc[start:end]
    except (ValueError, TypeError, KeyError):
        raise InputError("--start or --end is not a real date; write it as YYYY-MM-DD.") from None
    if kept.empty:
        raise InputError(
            f"No row lies between --start and --end; the file runs from {dates.iloc[0]:%Y-%m-%d} "
            f"to {dates.iloc[-1]:%Y-%m-%d}."
        )
    return dates[kept.to_numpy()]


def _numbers(cells: pd.Series, decimal_commas: bool) -> pd.Series:
    """Floats, with NaN for gaps. A decimal comma is read only where it cannot be a separator."""
    cells = cells.mask(cells.str.lower().isin(GAPS), "nan")
    try:
        return cells.astype(float)
    except ValueError:
        text = cells.str.replace("\u2212", "-").str.replace(
            r"[$\u20ac\u00a3\u00a5]", "", regex=True
        )
    grouped = text.str.fullmatch(r"-?[1-9]\d{0,2}(,\d{3})+(\.\d+)?|[^,]*")
    if text.str.contains(".", regex=False).any() and grouped.all():
        text = text.str.replace(",", "")
    elif decimal_commas and not grouped.all() and not text.str.contains(".", regex=False).any():
        text = text.str.replace(",", ".")
    unread = pd.to_numeric(text, errors="coerce").isna() & (text != "nan")
    if unread.any():
        line = unread.idxmax()
        raise InputError(
            f"Line {line} has {cells[line]!r} in column {cells.name!r}; "
            "write plain numbers, such as 1234.5."
        )
    return text.astype(float)
