"""The columns of a table that a fit cannot use, and leaves out so that the rest can be fitted."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from specstate.data.reading.words import left_out
from specstate.data.series.checks import MIN_LENGTH
from specstate.data.series.periods import days_a_step, period_with
from specstate.data.series.preparing import ROUNDING
from specstate.models.meanings import Kind

EMPTY = "empty"
CASH = "constant, and so cash"
_SAME_STEP = 1.5  # the ratio within which two steps that are no period count as one


def unusable(frame: pd.DataFrame, kind: Kind, several: bool) -> dict[str, str]:
    """Why, by name. A model of one series loses only the empty ones."""
    found = {name: why for name, x in frame.items() if (why := _fault(x.dropna(), kind, several))}
    rest = frame.drop(columns=list(found))
    if several and kind != "levels" and isinstance(frame.index, pd.DatetimeIndex) and rest.size:
        found |= _off_step(days_a_step(rest))
    return found


def _fault(x: pd.Series, kind: Kind, several: bool) -> str | None:
    if x.empty:
        return EMPTY
    if not several:
        return None
    values = x.to_numpy()
    if kind == "prices":
        values = values[values != 0]  # which pad a series before it is listed
    if len(values) < MIN_LENGTH + (kind == "prices"):
        return "too short"
    with np.errstate(invalid="ignore"):
        moves = np.diff(np.log(values)) if kind == "prices" else values
    if kind != "levels" and not moves.any():
        return CASH
    return "constant" if np.ptp(moves) <= ROUNDING * (kind == "prices") else None


def _off_step(steps: pd.Series) -> dict[str, str]:
    """The table's step is the shortest that two columns share, or else the shortest.

    One within the day must also be commoner than daily ones.
    """

    def like(days: float) -> pd.Series:
        if period := period_with(days):
            return steps.map(period_with) == period
        return steps.between(days / _SAME_STEP, days * _SAME_STEP)

    daily = like(1).sum()
    shared = (days for days in np.unique(steps) if like(days).sum() > 1)
    step = next(
        (days for days in shared if period_with(days) or like(days).sum() > daily), steps.min()
    )
    return {
        name: f"{'slower' if days > step else 'quicker'} than the other columns"
        for name, days in steps[~like(step)].items()
    }


def notes_on(reasons: Mapping[str, str]) -> list[str]:
    return [
        note
        for reason in dict.fromkeys(reasons.values())
        for note in left_out([name for name in reasons if reasons[name] == reason], reason)
    ]
