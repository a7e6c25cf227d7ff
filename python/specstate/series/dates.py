"""Dates as people write them."""

import re
import warnings

import pandas as pd

from specstate.errors import InputError

_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_NUMERIC = r"(\d{1,2})[-/.] ?(\d{1,2})[-/.] ?(\d{4}|\d{2})\b"
DATE = re.compile(
    rf"(?:[a-z]{{3,9}},? )?(?:\d{{4}}[-/.]\d{{1,2}}[-/.]\d{{1,2}}|\d{{4}}[-/m]\d{{1,2}}$|{_NUMERIC}"
    rf"|\d{{4}}[- ]?q[1-4]$|(?:\d{{1,4}}(?:st|nd|rd|th|\.)?[- /]?)?{_MONTH}[- /]?\d{{1,4}}"
    r"|\d{4}\u5e74\d{1,2}\u6708)(?![\d]).*",
    re.IGNORECASE,
)
_NAMES = re.compile(r"(.*[ _])?(date|datum|fecha|day|time|timestamp|datetime|year|period)", re.I)
_YEAR = r"(1[6-9]|2[01])\d\d"
_COMPACT = r"(1[6-9]|2[01])\d\d(0[1-9]|1[0-2])[0-3]\d"


def holds_dates(cells: pd.Series) -> bool:
    """By their spelling; or for plain numbers such as 20240131, by the column's name too."""
    sample = [cell for cell in cells.head(20) if cell]
    if 2 * sum(bool(DATE.fullmatch(cell)) for cell in sample) > len(sample):
        return True
    if sample and all(re.fullmatch(_COMPACT, cell) for cell in sample):
        return True
    plain = rf"{_YEAR}|[2-6]\d{{4}}(\.\d+)?|\d{{9,10}}|\d{{12,13}}"
    return bool(sample and _NAMES.fullmatch(str(cells.name))) and all(
        re.fullmatch(plain, x) for x in sample
    )


def _parse(cells: pd.Series, spelling: str, **options: bool) -> pd.Series:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return pd.to_datetime(cells, format=spelling, utc=True, errors="coerce", **options)


def _from_numbers(cells: pd.Series) -> pd.Series:
    """Years, YYYYMMDD, Excel's days since 1899-12-30, or Unix seconds or milliseconds."""
    for pattern, spelling in ((_YEAR, "%Y"), (_COMPACT, "%Y%m%d")):
        if re.fullmatch(pattern, cells.iloc[0]):
            return _parse(cells, spelling)
    numbers = pd.to_numeric(cells, errors="coerce").astype(float)
    size = float(cells.iloc[0])
    seconds = (numbers - 25_569) * 86_400 if size < 1e5 else numbers / (1000 if size > 1e11 else 1)
    return pd.to_datetime(seconds.round(3), unit="s", utc=True, errors="coerce")


def _from_fields(cells: pd.Series, order: str | None) -> pd.Series:
    """Dates such as 01/02/24, whose order some value above 12 or else the user must settle."""
    fields = cells.str.extract(_NUMERIC + "(.*)")
    if order is None:
        day_first, month_first = (pd.to_numeric(fields[k]).max() > 12 for k in (0, 1))
        dotted = "." in cells.iloc[0][:3] and not month_first  # nobody puts the month first so
        if day_first == month_first and not dotted:
            raise InputError(
                f"In dates such as {cells.iloc[0]!r} the day or the month could be first; "
                "say which with --date-order dmy or --date-order mdy."
            )
        order = "mdy" if month_first else "dmy"
    year, month, day = (fields[order.index(letter)] for letter in "ymd")
    # A year of two digits is the latest that is at most a year ahead.
    century = (pd.to_numeric(year) > pd.Timestamp.now().year % 100 + 1).fillna(False)
    year = year.mask(year.str.len() == 2, century.map({True: "19", False: "20"}) + year)
    return _spelled(
        year + "-" + month.str.zfill(2) + "-" + day.str.zfill(2) + fields[3].str.lstrip(",")
    )


def _spelled(cells: pd.Series) -> pd.Series:
    dates = _parse(cells, "ISO8601")
    if (unread := dates.isna()).any():
        rest = cells[unread].str.replace(r"(?i)^(\d{4})[- ]?m(\d+)$", r"\1-\2", regex=True)
        rest = rest.str.replace("[\u5e74\u6708]", "-", regex=True).str.replace("\u65e5", "")
        rest = rest.str.replace(r"(?i)^([a-z]{3,9})[- ](\d\d)$", r"1 \1 \2", regex=True)
        rest = rest.str.replace(r"(?i)^(\d{4}) (q\d)$", r"\1\2", regex=True)
        known = rest.map(
            lambda x: isinstance(x, str) and bool(DATE.fullmatch(x)) and not re.match(_NUMERIC, x)
        )
        dates = dates.dt.as_unit("us").fillna(
            _parse(rest.where(known.astype(bool)), "mixed").dt.as_unit("us")
        )
    return dates


def read_dates(cells: pd.Series, order: str | None) -> pd.Series:
    """Times with an offset come back in UTC, and others without a zone."""
    first = cells.iloc[0]
    if re.fullmatch(r"\d+(\.\d+)?", first):
        dates = _from_numbers(cells)
    else:
        dates = _from_fields(cells, order) if re.match(_NUMERIC, first) else _spelled(cells)
    if dates.isna().any():
        line = dates.isna().idxmax()
        raise InputError(
            f"Line {line} has {cells[line][:40]!r} for a date; write it as in the other rows."
        )
    zoned = re.search(r":\d\d(\.\d+)? ?(Z|UTC|[-+]\d\d:?\d\d)$", first)
    return dates if zoned else dates.dt.tz_localize(None)
