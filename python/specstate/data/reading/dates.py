"""Dates and clock times as people write them."""

import re
import warnings
from collections.abc import Callable

import numpy as np
import pandas as pd

from specstate.data.reading.zones import with_offsets
from specstate.errors import InputError

MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec".split()
_MONTH = rf"(?:{'|'.join(MONTHS)})[a-z]*\.?"
_FIELDS = r"(\d{1,2})[-/.] ?(\d{1,2})[-/.] ?(\d{4}|\d{2})\b"
_YEAR = r"(?:1[6-9]|2[01])\d\d"
# Each spelling of a day, a month or a quarter, and what turns it into year-month-day.
_RESPELLINGS = {
    r"(\d{4}-\d\d-\d\d)/\d{4}-\d\d-\d\d": r"\1",
    r"(\d{4})[-/. ](\d\d?)[-/. ](\d\d?)": r"\1-\2-\3",
    rf"({_YEAR})(\d\d)(\d\d)": r"\1-\2-\3",
    r"(\d{4})\u5e74(\d\d?)\u6708(\d\d?)\u65e5?": r"\1-\2-\3",
    r"(\d{4})(?:[-/:_\u5e74]|[-: ]?m)(\d\d?)\u6708?": r"\1-\2-1",
    rf"(0[1-9]|1[0-2])[.]({_YEAR})": r"\2-\1-1",
    r"m?(\d\d?)[-/ ](\d{4})": r"\2-\1-1",
}
_QUARTERS = (
    r"(?P<year>\d{4})[-/:._ ]*(?:q|t|qtr ?|quarter )(?P<k>[1-4])",
    r"(?:q|qtr ?|quarter )(?P<k>[1-4])[-/,' ]*(?P<year>\d{4}|\d\d)",
    r"(?P<k>[1-4])q[-' ]*(?P<year>\d{4}|\d\d)",
)
_WEEKS = (
    r"(?P<year>\d{4})[-/:, ]*(?:w|wk ?|week )(?P<k>\d\d?)(?:-?(?P<day>[1-7]))?",
    r"(?:w|wk ?|week )(?P<k>\d\d?)[-/, ]+(?P<year>\d{4})(?P<day>)",
)
_WORDED = rf"(?:\d{{1,4}}(?:st|nd|rd|th|\.)?[- /]?)?{_MONTH}[-, /']*\d{{1,4}}|\d{{4}}[- /]?{_MONTH}"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )"
_PERIODS = re.sub(r"\?P<\w+>", "", "|".join([*_QUARTERS, *_WEEKS]))
DATE = re.compile(
    rf"{_WEEKDAY}?(?:(?:\d{{4}}[-/.]\d{{1,2}}[-/.]\d{{1,2}}|{_FIELDS}|{_WORDED}"
    rf"|\d{{4}}\u5e74\d{{1,2}}\u6708|{_YEAR}\d{{4}}(?=[ t]\d))(?!\d).*"
    rf"|\d{{4}}(?:[-/:_]|[-: ]?m)\d\d?|\d\d?[-/]\d{{4}}|(?:0[1-9]|1[0-2])[.]{_YEAR}|{_PERIODS})",
    re.IGNORECASE,
)
CLOCK = re.compile(r"\d\d?(?::\d\d| ?[ap]\.?m\b).*", re.IGNORECASE)
_STAMP = (
    r"^(?P<day>.*?)(?:(?:[ ,_]+(?:at )?|(?<=\d)t)(?P<hour>\d\d?)"
    r"(?=:\d\d|[- ]?[ap]\.?m|(?<=t\d\d)\d\d)"
    r":?(?P<minute>\d\d)?(?::?(?P<second>\d\d(?:[.,]\d+)?))?(?:[- ]?(?P<half>[ap])\.?m\b\.?)?"
    r" ?(?P<zone>[^(]*?)(?: ?\(.*\))?)?$"
)
ZONES = {"z": 0, "utc": 0, "gmt": 0, "wet": 0, "west": 1, "bst": 1, "cet": 1, "cest": 2}
ZONES |= {"eet": 2, "eest": 3, "est": -5, "edt": -4, "cst": -6, "cdt": -5, "mst": -7, "mdt": -6}
ZONES |= {"pst": -8, "pdt": -7, "jst": 9, "aest": 10, "aedt": 11}
_SHORTEST_DAY = pd.Timedelta(hours=23)
_TIDIER = 3  # times fewer steps backwards, which show that the year may come first


def mostly_dates(cells: pd.Series) -> bool:
    """Whether text is spelt as dates, going by its first cells."""
    sample = [cell for cell in cells.head(20) if cell]
    return 2 * sum(bool(DATE.fullmatch(cell)) for cell in sample) > len(sample)


def _parse(cells: pd.Series, spelling: str) -> pd.Series:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return pd.to_datetime(cells, format=spelling, errors="coerce").astype("datetime64[us]")


def _full_year(year: pd.Series) -> pd.Series:
    """A year of two digits is the latest that is at most a year ahead."""
    latest = pd.Timestamp.now().year % 100 + 1

    def full(text: str) -> str:
        return text if len(text) > 2 else ("19" if int(text) > latest else "20") + text

    return year.astype(object).map(full, na_action="ignore").astype(str)


def _in_order(fields: pd.DataFrame, order: str) -> pd.Series:
    year, month, day = (fields[order.index(letter)] for letter in "ymd")
    return _parse(_full_year(year) + "-" + month + "-" + day, "%Y-%m-%d")


def _disorder(dates: pd.Series) -> float:
    """The steps against the dates' general direction, or infinity if any is no date."""
    if dates.isna().any():
        return np.inf
    steps = dates.diff().dt.days
    return min((steps > 0).sum(), (steps < 0).sum())


def _from_fields(days: pd.Series, order: str | None) -> pd.Series:
    """Dates such as 01/02/24, whose order some value above 12 or else the user must settle."""
    fields = days.str.extract(f"^{_FIELDS}$")
    if order:
        return _in_order(fields, order)
    day_first, month_first = (pd.to_numeric(fields[k]).max() > 12 for k in (0, 1))
    order = "mdy" if month_first else "dmy"
    dates = _in_order(fields, order)
    if _TIDIER * _disorder(_in_order(fields, "ymd")) < _disorder(dates):
        raise InputError(
            f"In dates such as {days.iloc[0]!r} the year could be first or last; "
            f"say which with --date-order ymd or --date-order {order}."
        )
    dotted = "." in days.iloc[0][:3] and not month_first  # nobody puts the month first so
    if day_first == month_first and not dotted:
        raise InputError(
            f"In dates such as {days.iloc[0]!r} the day or the month could be first; "
            "say which with --date-order dmy or --date-order mdy."
        )
    return dates


def from_weeks(year: pd.Series, week: pd.Series) -> pd.Series:
    """The Mondays of ISO weeks; or the Sundays of the CDC's, if only those follow one another.

    Either first week is the one that holds the fourth of January.
    """
    fourth = _parse(year.astype("Int64").astype(str) + "-01-04", "%Y-%m-%d")
    readings = []
    for into in (fourth.dt.day_of_week, (fourth.dt.day_of_week + 1) % 7):
        days = (7 * (week - 1) - into).where(week.between(1, 53))
        readings.append(fourth + pd.to_timedelta(days, unit="D"))
    distinct = ~pd.concat([year, week], axis=1).duplicated()
    return min(readings, key=lambda x: (x[distinct].sort_values().diff().dt.days != 7).sum())


def _read_days(days: pd.Series, order: str | None) -> pd.Series:
    """Distinct spellings in lower case, without their clock times."""
    days = days.str.replace(f"^{_WEEKDAY}", "", regex=True)
    if re.fullmatch(_FIELDS, days.iloc[0]):
        return _from_fields(days, order)
    spans = days.str.extract(r"^(\d{4})[-/](\d\d)$").astype(float)
    if len(days) > 1 and ((spans[0] + 1) % 100 == spans[1]).all():  # fiscal years, as in 2011-12
        return _parse(days.str[:4], "%Y")
    if days.str.fullmatch(r"\d{4}[-:]0?[1-4]").all() and days.str[:4].nunique() > 1:
        days = days.str[:4] + "q" + days.str[-1]  # no year gets past its fourth period
    for pattern in _QUARTERS:
        if re.fullmatch(pattern, days.iloc[0]):
            parts = days.str.extract(f"^{pattern}$")
            month = parts["k"].map({"1": "01", "2": "04", "3": "07", "4": "10"})
            return _parse(_full_year(parts["year"]) + "-" + month, "%Y-%m")
    for pattern in _WEEKS:
        if re.fullmatch(pattern, days.iloc[0]):
            parts = days.str.extract(f"^{pattern}$").apply(pd.to_numeric).astype(float)
            later = pd.to_timedelta(parts["day"].fillna(1) - 1, unit="D")
            return from_weeks(parts["year"], parts["k"]) + later
    for pattern, plain in _RESPELLINGS.items():
        if re.fullmatch(pattern, days.iloc[0]):
            days = days.str.replace(f"^{pattern}$", plain, regex=True)
            break
    dates = _parse(days, "%Y-%m-%d")
    worded = days[dates.isna() & days.str.match(_WORDED)]
    if len(worded):
        # Without a day, as in Jan-24, it is the first; and a last field of two digits is the year.
        worded = worded.str.replace(rf"^({_MONTH})[-, /']*(\d\d|\d{{4}})$", r"1 \1 \2", regex=True)
        worded = worded.str.replace(rf"^(\d{{4}})[- /]?({_MONTH})$", r"1 \2 \1", regex=True)
        parts = worded.str.extract(r"^((?!\d{4}).*\D)(\d\d)$")
        worded = (parts[0].astype(str) + _full_year(parts[1])).where(parts[0].notna(), worded)
        dates[worded.index] = _parse(worded, "mixed")
    return dates


def _offset(zone: str) -> float:
    """In hours ahead of UTC. GMT+0200 is two hours ahead, as everyone but POSIX writes it."""
    if signed := re.fullmatch(r"(?:utc|gmt)? ?([-+\u2212])(\d\d?):?(\d\d)?(?: [a-z]+)?", zone):
        return (1 if signed[1] == "+" else -1) * (int(signed[2]) + int(signed[3] or 0) / 60)
    return ZONES.get(zone, np.nan)


def _by_spelling(cells: pd.Series, read: Callable[[pd.Series], pd.Series]) -> pd.Series:
    """`read` of each cell, worked out once for each distinct one."""
    codes, distinct = pd.factorize(cells)
    return read(pd.Series(distinct, dtype=object)).iloc[codes].set_axis(cells.index)


def read_dates(cells: pd.Series, order: str | None, row: str = "Line") -> pd.Series:
    """On their local clock. Intraday times with offsets keep them, as a time zone."""
    if re.fullmatch(r"\d{4}-\d\d-\d\d([ T][\d:.]+)?", cells.iloc[0]):
        plain = cells.str.fullmatch(r"[-\d]{10}([ T][\d:.]+)?").all()
        if plain and (dates := _parse(cells, "ISO8601")).notna().all():
            return dates
    parts = cells.astype(object).str.lower().str.extract(_STAMP)
    dates = _by_spelling(parts["day"].fillna(""), lambda days: _read_days(days, order))
    hour, minute = (parts[name].astype(float).fillna(0) for name in ("hour", "minute"))
    second = parts["second"].fillna("0").str.replace(",", ".").astype(float)
    hour = hour.mask(parts["half"].notna(), hour % 12 + 12 * (parts["half"] == "p"))
    microseconds = (1e6 * (3600 * hour + 60 * minute + second)).round()
    dates += pd.to_timedelta(microseconds.where((hour <= 24) & (minute < 60)), unit="us")
    zones = parts["zone"].fillna("").str.strip()
    offsets = _by_spelling(zones, lambda distinct: distinct.map(_offset))
    zoned = offsets.notna().any()
    if (unread := dates.isna() | (offsets.isna() & zoned)).any():
        line = unread.idxmax()
        raise InputError(
            f"{row} {line} has {cells[line][:40]!r} for a date; write it as in the other rows."
        )
    if not zoned or daily_or_slower(dates):
        return dates
    return with_offsets(dates, offsets.astype(float))


def daily_or_slower(local: pd.Series) -> bool:
    """Whether these are bars of a day or more, whose local date is what names them."""
    steps = local.drop_duplicates().sort_values().diff().dropna()
    return bool(len(steps) == 0 or steps.quantile(0.1) >= _SHORTEST_DAY)
