"""Which columns of a table mean time, and the time that they give each row.

Columns are Series, indexed by the rows' numbers. Each holds numbers, stripped text or dates.
"""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from specstate.data.reading.dates import CLOCK, MONTHS, ZONES, from_weeks, mostly_dates, read_dates
from specstate.data.reading.parts import LOOKED_AT, named_parts, part_numbers, time_of_day
from specstate.data.reading.stamps import NAMES, SAMPLE, as_numbers, from_fields, from_numbers
from specstate.errors import InputError

INDEX = "(index)"  # the name of an index that has none


class Timeline(NamedTuple):
    """Each row's date, or a plain number that orders it; the columns used; and any warning."""

    times: pd.Series | None
    used: list[int]
    caution: str = ""


def find_times(columns: list[pd.Series], order: str | None, row: str) -> Timeline:
    """`row` is what a message calls a row. One column is always left for the values."""
    spelt = dated_columns(columns)
    parts = named_parts(columns)
    numbered = {
        i: dates
        for i, x in enumerate(columns if len(columns) > 1 else [])
        if i not in spelt
        and i not in parts.values()
        and (i < LOOKED_AT or NAMES.fullmatch(str(x.name)))
        and (dates := from_numbers(x, i == 0)) is not None
    }
    # Of several, the one that tells most rows apart.
    distinct = {i: columns[i].head(SAMPLE).nunique() for i in sorted([*spelt, *numbered])}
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
            times += time_of_day(columns, parts)
            used |= {parts[name] for name in ("hour", "minute", "second") if name in parts}
        return Timeline(times, sorted(used))
    if "year" in parts and len(parts) < len(columns):
        if "month" in parts or "week" in parts:  # which leave these no part in the date
            unused = ("quarter", "week") if "month" in parts else ("quarter", "day")
            parts = {part: i for part, i in parts.items() if part not in unused}
        return Timeline(_from_parts(columns, parts, row), sorted(parts.values()))
    return _without_dates(columns)


def dated_columns(columns: list[pd.Series]) -> list[int]:
    """Those that hold dates, or text that is spelt as dates."""
    kinds = (x.dtype.kind for x in columns)
    return [
        i for i, k in enumerate(kinds) if k == "M" or (k not in "iuf" and mostly_dates(columns[i]))
    ]


def _zone_column(columns: list[pd.Series]) -> int | None:
    for i, x in enumerate(columns[:LOOKED_AT]):
        named = x.dtype == "string" and re.match(r"tz|time ?zone|zone", str(x.name), re.IGNORECASE)
        if named and len(x) and x.head(SAMPLE).str.lower().isin(list(ZONES)).all():
            return i
    return None


def _from_parts(columns: list[pd.Series], parts: dict[str, int], row: str) -> pd.Series:
    values = {part: part_numbers(columns[i]) for part, i in parts.items()}
    year = values["year"]
    if year.max() < 100:
        year = year + np.where(year > pd.Timestamp.now().year % 100 + 1, 1900, 2000)
    if "month" in values:
        dates = from_fields(year, values["month"], values.get("day", 1))
    elif "week" in values:
        dates = from_weeks(year, values["week"])
    else:
        dates = from_fields(year, 3 * values.get("quarter", 1) - 2, 1)
        dates += pd.to_timedelta(values.get("day", 1) - 1, unit="D")  # of the year
    if "hour" in parts:
        dates += time_of_day(columns, parts)
    elif (clock := _clock_column(columns, -1, parts)) is not None:
        parts["clock"] = clock
        return _with_clock(dates, columns[clock], None, row)
    return _complete(dates, row)


def _clock_column(columns: list[pd.Series], dates: int, parts: dict[str, int]) -> int | None:
    for i, x in enumerate(columns[:LOOKED_AT]):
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
    for i, x in enumerate(columns[:LOOKED_AT] if len(columns) > 1 else []):
        named = bool(NAMES.fullmatch(str(x.name)))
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
    numbers = [tuple(map(int, re.findall(r"\d+", cell))) for cell in x.head(SAMPLE)]
    return numbers == sorted(numbers)
