"""The measure of each day's variance: as it was given, or from a bar; and the days without one."""

import numpy as np
import pandas as pd

from specstate.data.reading.codes import place
from specstate.data.series.bars import FIELDS, as_bars
from specstate.errors import InputError
from specstate.numerics.arrays import Array

FEWEST_MEASURES = 5
NOTE = "The measure of variance"  # with which its note begins
_ROUNDING = 1e-6  # by which an open or a close may lie outside the range, in logs
_SPLIT = np.log(1.4)  # a move so large, if it is also
_OVER_USUAL = 10  # so many times the recent ranges, is taken for a split or a bad price
_RECENT = 20  # bars
_LOOKED_BACK = 250  # bars, which show whether a market closes overnight
_LEAST_NIGHT = 0.05  # the median move overnight of one that does, as a share of the range


def checked_measure(table: pd.DataFrame) -> pd.DataFrame:
    """One column of variances, or bars under their plain names."""
    if table.shape[1] > 1:
        return as_bars(table)[1]
    if len(rows := np.flatnonzero(table.iloc[:, 0] < 0)):
        raise InputError(
            f"The realised measure is negative {place(table.index, rows)}; give the variance "
            "itself and not its logarithm, with NaN where there is none."
        )
    return table


def _of_bars(bars: pd.DataFrame) -> tuple[pd.Series, dict[str, pd.Series]]:
    """Garman and Klass's (1980) variance, and the days with each fault.

    No day's verdict depends on a later one, so a backtest sees nothing of the future.
    """
    first, high, low, last = (np.log(bars[field].where(bars[field] > 0)) for field in FIELDS)
    spread = high - low
    night = (first - last.ffill().shift()).abs()
    usual = spread.where(spread > 0).rolling(_RECENT, 1).median().shift()
    ends = pd.concat([first, last], axis=1)
    outside = (ends.max(axis=1) > high + _ROUNDING) | (ends.min(axis=1) < low - _ROUNDING)
    # Where trading never stops, each open is the last close, and that is no fault.
    nights = (night / spread).where(night > 0).rolling(_LOOKED_BACK, _RECENT).median()
    faults = {
        "with a price missing": bars.isna().any(axis=1),
        "without a range": spread == 0,
        "with a stale open": (night == 0) & (nights > _LEAST_NIGHT),
        "with an impossible bar": outside | (bars <= 0).any(axis=1),
        "with a split or a wild price": np.fmax(night, spread)
        > np.fmax(_SPLIT, _OVER_USUAL * usual),
    }
    return spread**2 / 2 - (2 * np.log(2) - 1) * (last - first) ** 2, faults


def _with_faults(table: pd.DataFrame) -> tuple[pd.Series, dict[str, pd.Series]]:
    if table.shape[1] > 1:
        return _of_bars(table)
    x = table.iloc[:, 0]
    return x, {"with no value": ~np.isfinite(x), "with a zero": x == 0}


def measure_of(table: pd.DataFrame) -> Array:
    """With zero where there is none."""
    values, faults = _with_faults(table)
    return np.where(np.any(list(faults.values()), axis=0), 0.0, values)


def require_measures(table: pd.DataFrame, seen: Array) -> None:
    """`seen` marks the rows that have a return."""
    if (count := np.sum(seen & (measure_of(table) > 0))) < FEWEST_MEASURES:
        raise InputError(
            f"Only {count} of the returns have a realised measure; give it the series' own dates, "
            "or leave it out."
        )


def measure_note(table: pd.DataFrame, seen: Array) -> str:
    """Each of the `seen` rows that has no measure is counted under its first fault."""
    left = seen.copy()
    counts = []
    for fault, days in _with_faults(table)[1].items():
        if count := np.sum(left & days.to_numpy()):
            counts.append(f"{count:,} {fault}")
        left &= ~days.to_numpy()
    source = ", from each bar's range," if table.shape[1] > 1 else ""
    used = f"{NOTE}{source} is used on {left.sum():,} of the {seen.sum():,} days"
    return f"{used}; it is left out on {', '.join(counts)}." if counts else f"{used}."
