"""Columns that are named as parts of a date, such as its year, its month or its hour."""

import re

import numpy as np
import pandas as pd

from specstate.data.reading.dates import MONTHS
from specstate.data.reading.stamps import NAMES, SAMPLE, YEARS, as_numbers
from specstate.errors import InputError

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
LOOKED_AT = 30  # columns from the left, beyond which only a name makes one time


def restates_time(x: pd.Series, times: pd.Series) -> bool:
    """Whether a column is named as a part of the date, and is just that part."""
    name = str(x.name)
    named = NAMES.fullmatch(name) or any(re.fullmatch(k, name, re.I) for k in _PARTS.values())
    if x.dtype.kind == "M" or not (named or re.fullmatch(r"weekday|do[wy]", name, re.I)):
        return False
    numbers = part_numbers(x.head(SAMPLE)).to_numpy()
    at = times.head(SAMPLE).dt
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


def named_parts(columns: list[pd.Series]) -> dict[str, int]:
    """Columns such as year, month and hour, if they hold whole numbers or the names of months."""
    found: dict[str, int] = {}
    for i, x in enumerate(columns[:LOOKED_AT]):
        if x.dtype == "string" and str(x.name).lower() == "period":  # as M01 or Q01, in a BLS file
            for part in ("month", "quarter"):
                if x.head(SAMPLE).str.fullmatch(rf"{part[0]}\d\d?", case=False).all():
                    found[part] = i
        for part, names in _PARTS.items():
            if x.dtype.kind != "M" and re.fullmatch(names, str(x.name).lstrip("#"), re.IGNORECASE):
                numbers = part_numbers(x.head(SAMPLE))
                largest = YEARS[1] if part == "year" else 366
                if (numbers % 1 == 0).mean() > 0.9 and numbers.max() <= largest:
                    found.setdefault(part, i)
    if "hour" not in found:  # "min" is then a minimum
        found = {part: i for part, i in found.items() if part not in ("minute", "second")}
    return found


def part_numbers(x: pd.Series) -> pd.Series:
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


def time_of_day(columns: list[pd.Series], parts: dict[str, int]) -> pd.Series:
    units = {"hour": 3600, "minute": 60, "second": 1}
    seconds = sum(
        k * part_numbers(columns[parts[name]]) for name, k in units.items() if name in parts
    )
    return pd.to_timedelta(seconds, unit="s")
