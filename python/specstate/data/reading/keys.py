"""The columns of a long table that say which series each row belongs to."""

import re

import numpy as np
import pandas as pd

from specstate.data.reading.dates import MONTHS
from specstate.data.reading.numbers import is_numeric
from specstate.data.reading.stamps import as_numbers
from specstate.data.reading.times import INDEX
from specstate.errors import InputError

_NAMING = re.compile(
    r"(.*[ _])?id|(ticker|symbol|series|permno|station|site|store|shop|item|sku|product|sensor"
    r"|device|meter|country|region|geo)([ _]?(id|no|nbr|number|code|name))?",
    re.IGNORECASE,
)
_CODES = re.compile(r"(.*[ _])?(code|ticker|symbol|series|station)", re.IGNORECASE)
_OF_TIME = re.compile(
    rf"(mon|tue|wed|thu|fri|sat|sun|{'|'.join(MONTHS)})[a-z]*\.?|[qh]\d|[ap]m|day|night"
)
_LOOKED_AT = 30  # columns, from the left
_FEW_REPEATS = 0.02  # of the rows, which are then faults and not further series
_FEW_BLANKS = 0.05  # of a key's cells, which are then faults
_COLLIDING = 0.1  # of the rows that a nameless key sets apart must otherwise repeat a date
_LEAST_FILLED = 0.3  # of the table by date and series, if a key is a number with no telling name
_REGULAR = 0.9  # of a series' steps


def find_keys(
    columns: list[pd.Series], times: pd.Series, values: set[str], row: str
) -> list[pd.Series]:
    """Those with a key's name, and the fewest others that tell each date's rows apart.

    The columns that are named among `values` are none.
    """
    if len(columns) < 2:
        return []
    repeats = int(times.duplicated().sum())
    colliding = repeats > 0
    crowded = repeats > _FEW_REPEATS * len(times)
    possible = [
        x
        for x in columns[:_LOOKED_AT]
        if str(x.name).casefold() not in values and _may_be_key(x, crowded)
    ]
    possible.sort(key=lambda x: (not _NAMING.fullmatch(str(x.name)), _bare_number(x)))
    keys: list[pd.Series] = []
    for x in possible:
        named = _NAMING.fullmatch(str(x.name)) or (not repeats and _parts_series(x, times))
        left = _repeats(times, [*keys, x])
        if left < repeats or (named and _levels([*keys, x]) > _levels(keys)):
            keys.append(x)
            repeats = left
    for x in reversed(keys.copy()) if colliding else ():
        others = [other for other in keys if other is not x]
        more = _repeats(times, others)
        if not _NAMING.fullmatch(str(x.name)) and more - repeats <= _COLLIDING * _minority(x):
            keys, repeats = others, more
    sparse = len(times) < _LEAST_FILLED * _levels(keys) * times.nunique() if keys else False
    unsure = repeats > _FEW_REPEATS * len(times) or (sparse and any(map(_bare_number, keys)))
    if unsure or sum(map(is_numeric, columns)) == sum(map(is_numeric, keys)):
        return []
    for x in keys:
        if (blank := _blank(x)).any():
            raise InputError(f"{row} {blank.idxmax()} has no {x.name!r}; fill it in, or drop it.")
    return [x for x in columns if any(x is key for key in keys)]


def series_names(keys: list[pd.Series]) -> pd.Series:
    first, *others = (x.astype("int64") if x.dtype.kind == "f" else x for x in keys)
    return (
        first.astype(str).str.cat([x.astype(str) for x in others], " ")
        if others
        else first.astype(str)
    )


def _bare_number(x: pd.Series) -> bool:
    name = str(x.name)
    return is_numeric(x) and not (
        _NAMING.fullmatch(name) or _CODES.fullmatch(name) or name == INDEX
    )


def _may_be_key(x: pd.Series, crowded: bool) -> bool:
    if x.dtype.kind == "M" or (_bare_number(x) and not crowded):
        return False
    blank = _blank(x)
    if is_numeric(x):
        numbers = as_numbers(x[~blank])
        if numbers is None or not (numbers % 1 == 0).all():
            return False
    return 2 <= x.nunique() <= len(x) / 2 and blank.mean() <= _FEW_BLANKS


def _blank(x: pd.Series) -> pd.Series:
    return x == "" if x.dtype == "string" else x.isna()


def _minority(x: pd.Series) -> int:
    """The rows that lack its commonest value."""
    return len(x) - int(x.value_counts().max())


def _repeats(times: pd.Series, keys: list[pd.Series]) -> int:
    return int(pd.concat([times, *keys], axis=1, ignore_index=True).duplicated().sum())


def _levels(keys: list[pd.Series]) -> int:
    return len(pd.concat(keys, axis=1, ignore_index=True).drop_duplicates()) if keys else 1


def _parts_series(x: pd.Series, times: pd.Series) -> bool:
    """Whether text marks series that run side by side, although they share no date.

    Each then has its own run of rows, or its own steady step. A label such as a weekday has too.
    """
    if is_numeric(x) or all(_OF_TIME.fullmatch(label.lower()) for label in x.unique()):
        return False
    groups = times.groupby(x.to_numpy())
    if groups.size().min() < 3 or groups.min().max() >= groups.max().min():
        return False
    if np.sum(x.to_numpy()[1:] != x.to_numpy()[:-1]) < groups.ngroups:
        return True
    steps = groups.diff().abs().dropna()
    usual = steps.median()
    return (steps == usual).mean() > _REGULAR and usual > times.diff().abs().median()
