"""The days on which a market or a country is closed, from the package `holidays`."""

from functools import cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from specstate.errors import InputError
from specstate.numerics.arrays import Array

ROWS = "rows"
CONTINUOUS = "continuous"
# Those that a series is tried against, the likeliest first.
_MARKETS = "XNYS XECB XLON XETR XFED XJPX XHKG XSHG XTSE XASX XSWX XNSE".split()
_WESTERN = 5  # of them, whose holidays tell an empty holiday from a missing value
_MATCHED_DAYS = 3 * 366
_FEWEST_HOLIDAYS = 4
_LEAST_MATCH = 0.85  # the days that both close, among those that either does


class Closures(NamedTuple):
    """For each of some days: it is in the weekend, it is a holiday, and its year has a list."""

    weekend: Array
    holiday: Array
    listed: Array


def _entity(code: str, years: range) -> Any:
    import holidays

    country, _, region = code.upper().partition("-")
    if len(country) > 2 and country in holidays.list_supported_financial():
        return holidays.financial_holidays(country, years=years)
    return holidays.country_holidays(country, region or None, years)


def checked_calendar(calendar: Any) -> str | None:
    if calendar is None or (isinstance(calendar, str) and calendar.lower() in (ROWS, CONTINUOUS)):
        return calendar and calendar.lower()
    try:
        _entity(calendar, range(0))
    except (NotImplementedError, AttributeError, TypeError):
        raise InputError(
            f"Unknown calendar {calendar!r}; choose {ROWS}, {CONTINUOUS}, or a code in the package "
            "holidays, such as XNYS, XECB, US or DE-BY."
        ) from None
    return calendar.upper()


def is_code(calendar: str | None) -> bool:
    return calendar not in (None, ROWS, CONTINUOUS)


@cache
def _year(code: str, year: int) -> tuple[Array, list[int], bool]:
    entity = _entity(code, range(year, year + 1))
    days = np.array(list(entity), "datetime64[D]").astype(int)
    return days, list(entity.weekend), entity.start_year <= year <= entity.end_year


def closures(code: str, local: pd.DatetimeIndex) -> Closures:
    year = local.year.to_numpy()
    years = {int(number): _year(code, int(number)) for number in np.unique(year)}
    days = local.to_numpy().astype("datetime64[D]").astype(int)
    holiday = np.isin(days, np.concatenate([dates for dates, _, _ in years.values()]))
    weekend = np.isin(local.day_of_week, years[max(years)][1])
    listed = np.isin(year, [number for number, (_, _, known) in years.items() if known])
    return Closures(weekend, holiday, listed)


def common_holidays(days: pd.DatetimeIndex) -> Array:
    """Whether a large market is closed on each of these days."""
    return np.any([closures(code, days).holiday for code in _MARKETS[:_WESTERN]], axis=0)


def likely_market(days: pd.DatetimeIndex, closed: Array) -> str | None:
    """The one whose recent holidays are those that are `closed` among these working days."""
    if not len(days):
        return None
    recent = days > days[-1] - pd.Timedelta(days=_MATCHED_DAYS)
    days, closed = days[recent], closed[recent]
    best = None
    score = _LEAST_MATCH
    for code in _MARKETS if closed.sum() >= _FEWEST_HOLIDAYS else ():
        _, holiday, listed = closures(code, days)
        match = np.sum(holiday & closed) / np.sum(holiday | closed)
        if listed.all() and match > score:
            best, score = code, match
        if score == 1:
            break
    return best
