"""Which columns of a table mean time, and the time that they give each row.

Columns are Series, indexed by the rows' numbers. Each holds numbers, stripped text or dates.
"""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from specstate.errors import InputError
from specstate.reading.dates import CLOCK, MONTHS, ZONES, from_weeks, mostly_dates, read_dates

INDEX = "(index)"  # the name of an index that has none
_PARTS = {
    "year": "year|yr|yyyy|jahr|ann[e\u00e9]e|a\u00f1o",
    "quarter": "quarter|qtr",
    "month": "month|mon|mo|mm|monat|mois|mes",
    "week": "week|wk",
    "day": "day|dy|dd|tag|jour|dia",
    "hour": "(hour|hr)([ _]?(end|ending|start|beginning))?|he|hh|stunde",
    "minute": "minute|min",
    "second": "second|sec",
}
_NAMES = re.compile(
    r"(.*[ _])?(date|datum|fecha|day|time|timestamp|datetime|year|period|month|quarter|week|unix"
    r"|epoch|ts|t|dt|yyyymm(dd)?)([ _]?\(?(utc|[mun]?s)\)?)?|.*(date|timestamp)|(open|close)time",
    re.IGNORECASE,
)
_OF_EXCEL = re.compile("date|datum|fecha|stamp", re.IGNORECASE)
_UNIX_SECONDS = (1e8, 4.2e9)  # 1973 to 2103, which no other unit's range overlaps
_EXCEL_DAYS = (10_000, 70_000)
_EXCEL_EPOCH = 25_569
_YEARS = (1600, 2199)
_MONTH_DECIMALS = (0.005, 0.125)
_COMPACT = {6: "%Y%m", 8: "%Y%m%d", 10: "%Y%m%d%H", 12: "%Y%m%d%H%M", 14: "%Y%m%d%H%M%S"}
_SAMPLE = 2000
_LOOKED_AT = 30  # columns from the left, beyond which only a name makes one time


class Timeline(NamedTuple):
    """Each row's date, or a plain number that orders it; the columns used; and any warning."""

    times: pd.Series | None
    used: list[int]
    caution: str = ""


def find_times(columns: list[pd.Series], order: str | None, row: str) -> Timeline:
    """`row` is what a message calls a row. One column is always left for the values."""
    spelt = dated_columns(columns)
    parts = _named_parts(columns)
    numbered = {
        i: dates
        for i, x in enumerate(columns if len(columns) > 1 else [])
        if i not in spelt
        and i not in parts.values()
        and (i < _LOOKED_AT or _NAMES.fullmatch(str(x.name)))
        and (dates := _from_numbers(x, i == 0)) is not None
    }
    # Of several, the one that tells most rows apart.
    distinct = {i: columns[i].head(_SAMPLE).nunique() for i in sorted([*spelt, *numbered])}
    if distinct:
        best = max(distinct, key=distinct.__getitem__)
        clock = _clock_column(columns, best, parts)
        dates = numbered[best] if best in numbered else columns[best]
        zone = _zone_column(columns)
        used = {i for i in (best, clock, zone) if i is not None}
        clocks, zones = (None if i is None else columns[i] for i in (clock, zone))
        times = _with_clock(dates, clocks, order, row, zones)
        whole_days = "hour" in parts and (times == times.dt.normalize()).all()
        if whole_days and times.duplicated().any():
            times += _time_of_day(columns, parts)
            used |= {parts[name] for name in ("hour", "minute", "second") if name in parts}
        return Timeline(times, sorted(used))
    if "year" in parts and len(parts) < len(columns):
        if "month" in parts or "week" in parts:  # which leave these no part in the date
            unused = ("quarter", "week") if "month" in parts else ("quarter", "day")
            parts = {part: i for part, i in parts.items() if part not in unused}
        return Timeline(_from_parts(columns, parts, row), sorted(parts.values()))
    return _without_dates(columns)


def as_numbers(x: pd.Series) -> pd.Series | None:
    """If nearly all of its cells are plain numbers."""
    if x.empty:
        return None
    if x.dtype.kind in "iuf":
        return x
    if x.dtype.kind == "M" or pd.to_numeric(x.head(20), errors="coerce").notna().mean() < 0.9:
        return None
    whole = x.str.fullmatch(r"\d{1,19}").all()  # which a float may not hold
    return x.astype("uint64") if whole else pd.to_numeric(x, errors="coerce").astype(float)


def dated_columns(columns: list[pd.Series]) -> list[int]:
    """Those that hold dates, or text that is spelt as dates."""
    kinds = (x.dtype.kind for x in columns)
    return [
        i for i, k in enumerate(kinds) if k == "M" or (k not in "iuf" and mostly_dates(columns[i]))
    ]


def is_stamp(x: pd.Series) -> bool:
    """Whether a column is named as time, and holds whole dates or times written as numbers."""
    if x.dtype.kind == "M" or not _NAMES.fullmatch(str(x.name)):
        return False
    numbers = as_numbers(x.head(_SAMPLE))
    return (
        numbers is not None
        and numbers.min() > _YEARS[1]
        and _from_numbers(x.head(_SAMPLE), False) is not None
    )


def restates_time(x: pd.Series, times: pd.Series) -> bool:
    """Whether a column is named as a part of the date, and is just that part."""
    name = str(x.name)
    named = _NAMES.fullmatch(name) or any(re.fullmatch(k, name, re.I) for k in _PARTS.values())
    if x.dtype.kind == "M" or not (named or re.fullmatch(r"weekday|do[wy]", name, re.I)):
        return False
    numbers = _part_numbers(x.head(_SAMPLE)).to_numpy()
    at = times.head(_SAMPLE).dt
    parts = [
        at.year,
        at.year % 100,
        at.quarter,
        at.month,
        at.isocalendar().week,
        at.day,
        at.day_of_year,
    ]
    parts += [at.day_of_week, at.day_of_week + 1, at.hour, at.minute, at.second]
    return any(np.array_equal(numbers, part.to_numpy(float)) for part in parts)


def _zone_column(columns: list[pd.Series]) -> int | None:
    for i, x in enumerate(columns[:_LOOKED_AT]):
        named = x.dtype == "string" and re.match(r"tz|time ?zone|zone", str(x.name), re.IGNORECASE)
        if named and len(x) and x.head(_SAMPLE).str.lower().isin(list(ZONES)).all():
            return i
    return None


def _named_parts(columns: list[pd.Series]) -> dict[str, int]:
    """Columns such as year, month and hour, if they hold whole numbers or the names of months."""
    found: dict[str, int] = {}
    for i, x in enumerate(columns[:_LOOKED_AT]):
        if x.dtype == "string" and str(x.name).lower() == "period":  # as M01 or Q01, in a BLS file
            for part in ("month", "quarter"):
                if x.head(_SAMPLE).str.fullmatch(rf"{part[0]}\d\d?", case=False).all():
                    found[part] = i
        for part, names in _PARTS.items():
            if x.dtype.kind != "M" and re.fullmatch(names, str(x.name).lstrip("#"), re.IGNORECASE):
                numbers = _part_numbers(x.head(_SAMPLE))
                largest = _YEARS[1] if part == "year" else 366
                if (numbers % 1 == 0).mean() > 0.9 and numbers.max() <= largest:
                    found.setdefault(part, i)
    if "hour" not in found:  # "min" is then a minimum
        found = {part: i for part, i in found.items() if part not in ("minute", "second")}
    return found


def _part_numbers(x: pd.Series) -> pd.Series:
    if x.dtype.kind in "iuf":
        return x.astype(float)
    text = x.astype(object).str.lower()
    months = text.str[:3].map({name: k for k, name in enumerate(MONTHS, 1)})
    return months.fillna(pd.to_numeric(text.str.lstrip("qmw"), errors="coerce")).astype(float)


def ends_hours(columns: list[pd.Series], row: str) -> bool:
    """Whether these columns of time number a day's hours from 1 to 24."""
    for x in columns:
        if x.dtype.kind == "M" or not re.fullmatch(_PARTS["hour"], str(x.name), re.IGNORECASE):
            continue
        hours = as_numbers(x)
        if hours is not None and hours.max() > 24:
            raise InputError(
                f"{row} {hours.idxmax()} has an hour {hours.max():g}, so hours are counted and not "
                "read from a clock; number autumn's repeated hour twice, or give times in UTC."
            )
        return "end" in str(x.name).lower() or bool(hours is not None and hours.max() == 24)
    return False


def _time_of_day(columns: list[pd.Series], parts: dict[str, int]) -> pd.Series:
    units = {"hour": 3600, "minute": 60, "second": 1}
    seconds = sum(
        k * _part_numbers(columns[parts[name]]) for name, k in units.items() if name in parts
    )
    return pd.to_timedelta(seconds, unit="s")


def _from_fields(year: pd.Series, month: pd.Series | int, day: pd.Series | int) -> pd.Series:
    """NaT for a day that its month does not have."""
    fields = pd.DataFrame({"year": year, "month": month, "day": day}).astype(float)
    valid = fields["month"].between(1, 12) & fields.notna().all(axis=1)
    y, m, d = fields.where(valid, 1).to_numpy(np.int64).T
    months = (12 * (y - 1970) + m - 1).astype("datetime64[M]")
    days = months + (d - 1).astype("timedelta64[D]")
    valid &= days.astype("datetime64[M]") == months
    return pd.Series(days.astype("datetime64[us]"), year.index).where(valid)


def _from_parts(columns: list[pd.Series], parts: dict[str, int], row: str) -> pd.Series:
    values = {part: _part_numbers(columns[i]) for part, i in parts.items()}
    year = values["year"]
    if year.max() < 100:
        year = year + np.where(year > pd.Timestamp.now().year % 100 + 1, 1900, 2000)
    if "month" in values:
        dates = _from_fields(year, values["month"], values.get("day", 1))
    elif "week" in values:
        dates = from_weeks(year, values["week"])
    else:
        dates = _from_fields(year, 3 * values.get("quarter", 1) - 2, 1)
        dates += pd.to_timedelta(values.get("day", 1) - 1, unit="D")  # of the year
    if "hour" in parts:
        dates += _time_of_day(columns, parts)
    elif (clock := _clock_column(columns, -1, parts)) is not None:
        parts["clock"] = clock
        return _with_clock(dates, columns[clock], None, row)
    return _complete(dates, row)


def _from_numbers(x: pd.Series, first: bool) -> pd.Series | None:
    """Dates that are written as numbers. Without a name for time, their steps must show it."""
    if (sample := as_numbers(x.head(_SAMPLE))) is None or sample.notna().mean() < 0.9:
        return None
    sample = sample.dropna()
    named = bool(_NAMES.fullmatch(str(x.name)))
    steps = np.abs(np.diff(sample.drop_duplicates().to_numpy(float)))
    whole = bool((sample % 1 == 0).all())
    even = whole and len(steps) > 2 and np.mean(steps == np.median(steps)) >= 0.5
    low, high = float(sample.min()), float(sample.max())
    monthly = first and not whole and (sample % 1).between(*_MONTH_DECIMALS).all()
    likely = named or even or monthly or (whole and 1e7 < low < 3e7)
    if not likely or (numbers := as_numbers(x)) is None:
        return None
    for digits, spelling in _COMPACT.items():
        scale = 10 ** (digits - 4)
        if whole and _YEARS[0] * scale <= low and high < (_YEARS[1] + 1) * scale:
            text = numbers.astype(float).astype("Int64").astype(str)
            dates = pd.to_datetime(text, format=spelling, errors="coerce")
            if dates.notna().mean() > 0.95:
                return dates
    for unit, scale in (("s", 1), ("ms", 10**3), ("us", 10**6), ("ns", 10**9)):
        if _UNIX_SECONDS[0] * scale <= low and high < _UNIX_SECONDS[1] * scale and (named or first):
            ticks = numbers.astype("int64") if numbers.dtype.kind in "iu" else numbers
            return pd.to_datetime(ticks, unit=unit).dt.round("us")
    if _YEARS[0] <= low and high <= (_YEARS[1] if named else pd.Timestamp.now().year + 1):
        return _from_years(numbers.astype(float)) if named or first else None
    if _EXCEL_DAYS[0] <= low and high < _EXCEL_DAYS[1] and named and _OF_EXCEL.search(str(x.name)):
        seconds = (numbers.astype(float) - _EXCEL_EPOCH) * 86_400
        return pd.to_datetime(seconds.round(1), unit="s")
    return None


def _from_years(years: pd.Series) -> pd.Series | None:
    """Whole years; 2024.01 to 2024.12; 2024.1 to 2024.4; or months as fractions of a year."""
    fraction = years % 1
    if fraction.between(*_MONTH_DECIMALS).all():
        return _from_fields(years // 1, (100 * fraction).round(), 1)
    if (quarters := (10 * fraction).round(6)).isin([1, 2, 3, 4]).all():
        return _from_fields(years // 1, 3 * quarters - 2, 1)
    months = (12 * fraction + 0.1) // 1 + 1
    if pd.concat([years // 1, months], axis=1).duplicated().sum() > years.duplicated().sum():
        return None
    return _from_fields(years // 1, months, 1)


def _clock_column(columns: list[pd.Series], dates: int, parts: dict[str, int]) -> int | None:
    for i, x in enumerate(columns[:_LOOKED_AT]):
        if i == dates or i in parts.values() or x.dtype.kind == "M" or x.empty:
            continue
        sample = x.head(20).map(str)
        if sample.map(CLOCK.fullmatch).notna().all():
            return i
        named = str(x.name).lower().strip("<>") in ("time", "hhmm", "hhmmss")
        if named and sample.str.fullmatch(r"\d{1,6}").all() and columns[dates].duplicated().any():
            return i
    return None


def _with_clock(
    dates: pd.Series,
    clock: pd.Series | None,
    order: str | None,
    row: str,
    zones: pd.Series | None = None,
) -> pd.Series:
    if clock is None and dates.dtype.kind == "M":
        return _complete(dates, row)
    if clock is None:
        timed = zones is not None and ":" in dates.iloc[0]
        return read_dates(dates + " " + zones if timed else dates, order, row)
    days = dates.dt.strftime("%Y-%m-%d").fillna("") if dates.dtype.kind == "M" else dates
    text = clock.astype(str)
    if not CLOCK.fullmatch(text.iloc[0]):  # digits alone, as 930 or 093000
        longest = text.str.len().max()
        text = text.str.zfill(longest + longest % 2).str.ljust(6, "0")
        text = text.str[:2] + ":" + text.str[2:4] + ":" + text.str[4:]
    text = text if zones is None else text + " " + zones
    return read_dates(days.str.removesuffix(" 00:00:00") + " " + text, order, row)


def _complete(dates: pd.Series, row: str) -> pd.Series:
    if dates.isna().any():
        raise InputError(
            f"{row} {dates.isna().idxmax()} has no valid date; give it one, or drop it."
        )
    return dates


def _without_dates(columns: list[pd.Series]) -> Timeline:
    """A counter named as time orders the rows. Text that looks like time must run forwards."""
    for i, x in enumerate(columns[:_LOOKED_AT] if len(columns) > 1 else []):
        named = bool(_NAMES.fullmatch(str(x.name)))
        if (numbers := as_numbers(x)) is not None:
            if named and (numbers.is_monotonic_increasing or numbers.is_monotonic_decreasing):
                return Timeline(
                    numbers if numbers.is_unique else pd.Series(_ranks(numbers), x.index), [i]
                )
            continue
        if x.empty:
            continue
        years = x.astype(object).str.extract(r"(?<!\d)((?:1[6-9]|2[01])\d\d)")[0].astype(float)
        digits = x.str.contains(r"\d").mean() > 0.9 and x.nunique() > len(x) / 2
        ordered = years.is_monotonic_increasing or years.is_monotonic_decreasing
        months = x.str.contains(rf"(?<![a-z])(?:{'|'.join(MONTHS)})", case=False).all()
        if not digits or not (named or ordered or months):
            continue
        what = f"{'The index' if x.name == INDEX else f'Column {x.name!r}'} looks like time"
        if not _runs_forwards(x, years):
            raise InputError(
                f"{what}, but {x.iloc[0][:40]!r} cannot be read as a date; write dates as "
                "YYYY-MM-DD, or put the oldest row first and drop that column."
            )
        return Timeline(
            None, [i], f"{what} but cannot be read, so the rows were taken as they come."
        )
    return Timeline(None, [])


def _ranks(numbers: pd.Series) -> np.ndarray:
    return np.arange(len(numbers)) * (1 if numbers.is_monotonic_increasing else -1)


def _runs_forwards(x: pd.Series, years: pd.Series) -> bool:
    if years.nunique() > 1:
        return years.is_monotonic_increasing
    numbers = [tuple(map(int, re.findall(r"\d+", cell))) for cell in x.head(_SAMPLE)]
    return numbers == sorted(numbers)
