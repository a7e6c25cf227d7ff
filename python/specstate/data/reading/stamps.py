"""Dates that are written as plain numbers: Unix time, Excel's days, 20240131 or 2024.25."""

import re

import numpy as np
import pandas as pd

NAMES = re.compile(
    r"(.*[ _])?(date|datum|fecha|day|time|timestamp|datetime|year|period|month|quarter|week|unix"
    r"|epoch|ts|t|dt|ds|yyyymm(dd)?)([ _]?\(?(utc|[mun]?s)\)?)?"
    r"|.*(date|timestamp)|(open|close)time",
    re.IGNORECASE,
)
_OF_EXCEL = re.compile("date|datum|fecha|stamp|^ds$", re.IGNORECASE)
_UNIX_SECONDS = (1e8, 4.2e9)  # 1973 to 2103, which no other unit's range overlaps
_EXCEL_DAYS = (10_000, 70_000)
_LIKELY_EXCEL_DAYS = (18_264, 51_136)  # 1950 to 2039, for a name that may also be a counter's
_CALENDAR_STEPS = ((1, 1), (7, 7), (28, 31), (90, 92), (365, 366))  # in days
_MINUTES = np.array([1, 5, 10, 15, 30, 60]) / 1440  # the usual steps within a day
_EXCEL_EPOCH = 25_569
YEARS = (1600, 2199)
_MONTH_DECIMALS = (0.005, 0.125)
_COMPACT = {6: "%Y%m", 8: "%Y%m%d", 10: "%Y%m%d%H", 12: "%Y%m%d%H%M", 14: "%Y%m%d%H%M%S"}
SAMPLE = 2000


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


def is_stamp(x: pd.Series) -> bool:
    """Whether a column is named as time, and holds whole dates or times written as numbers."""
    if x.dtype.kind == "M" or not NAMES.fullmatch(str(x.name)):
        return False
    numbers = as_numbers(x.head(SAMPLE))
    return (
        numbers is not None
        and numbers.min() > YEARS[1]
        and from_numbers(x.head(SAMPLE), False) is not None
    )


def from_numbers(x: pd.Series, first: bool) -> pd.Series | None:
    """Dates that are written as numbers. Without a name for time, their steps must show it."""
    if (sample := as_numbers(x.head(SAMPLE))) is None or sample.notna().mean() < 0.9:
        return None
    sample = sample.dropna()
    named = bool(NAMES.fullmatch(str(x.name)))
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
        if whole and YEARS[0] * scale <= low and high < (YEARS[1] + 1) * scale:
            text = numbers.astype(float).astype("Int64").astype(str)
            dates = pd.to_datetime(text, format=spelling, errors="coerce")
            if dates.notna().mean() > 0.95:
                return dates
    for unit, scale in (("s", 1), ("ms", 10**3), ("us", 10**6), ("ns", 10**9)):
        if _UNIX_SECONDS[0] * scale <= low and high < _UNIX_SECONDS[1] * scale and (named or first):
            ticks = numbers.astype("int64") if numbers.dtype.kind in "iu" else numbers
            return pd.to_datetime(ticks, unit=unit).dt.round("us")
    if YEARS[0] <= low and high <= (YEARS[1] if named else pd.Timestamp.now().year + 1):
        return _from_years(numbers.astype(float)) if named or first else None
    if named and _are_excel_days(str(x.name), low, high, steps):
        seconds = (numbers.astype(float) - _EXCEL_EPOCH) * 86_400
        return pd.to_datetime(seconds.round(1), unit="s")
    return None


def _are_excel_days(name: str, low: float, high: float, steps: np.ndarray) -> bool:
    if _OF_EXCEL.search(name):
        return _EXCEL_DAYS[0] <= low and high < _EXCEL_DAYS[1]
    if len(steps) < 2 or len(name) < 2:
        return False
    step = np.median(steps)
    usual = any(a <= step <= b for a, b in _CALENDAR_STEPS)
    usual = usual or bool(np.isclose(step, _MINUTES, rtol=0.02).any())
    return usual and _LIKELY_EXCEL_DAYS[0] <= low <= high < _LIKELY_EXCEL_DAYS[1]


def _from_years(years: pd.Series) -> pd.Series | None:
    """Whole years; 2024.01 to 2024.12; 2024.1 to 2024.4; or months as fractions of a year."""
    fraction = years % 1
    if fraction.between(*_MONTH_DECIMALS).all():
        return from_fields(years // 1, (100 * fraction).round(), 1)
    if (quarters := (10 * fraction).round(6)).isin([1, 2, 3, 4]).all():
        return from_fields(years // 1, 3 * quarters - 2, 1)
    months = (12 * fraction + 0.1) // 1 + 1
    if pd.concat([years // 1, months], axis=1).duplicated().sum() > years.duplicated().sum():
        return None
    return from_fields(years // 1, months, 1)


def from_fields(year: pd.Series, month: pd.Series | int, day: pd.Series | int) -> pd.Series:
    """NaT for a day that its month does not have."""
    fields = pd.DataFrame({"year": year, "month": month, "day": day}).astype(float)
    valid = fields["month"].between(1, 12) & fields.notna().all(axis=1)
    y, m, d = fields.where(valid, 1).to_numpy(np.int64).T
    months = (12 * (y - 1970) + m - 1).astype("datetime64[M]")
    days = months + (d - 1).astype("timedelta64[D]")
    valid &= days.astype("datetime64[M]") == months
    return pd.Series(days.astype("datetime64[us]"), year.index).where(valid)
