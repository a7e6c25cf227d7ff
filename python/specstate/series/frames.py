"""From what a user passes as `y` to a table of floats."""

from typing import Any

import numpy as np
import pandas as pd

from specstate.errors import InputError, require_size
from specstate.numerics.arrays import Array

_ROUNDING = 1e-13  # an sd of returns that is only the rounding of their logarithms


def as_frame(y: Any, prices: bool) -> pd.DataFrame:
    """Floats with a column a series and NaN for gaps, indexed by date or else by position."""
    try:
        given = y if isinstance(y, pd.Series | pd.DataFrame) else np.asarray(y)
        require_size(given.size)
        frame = pd.DataFrame(given)
        if any(dtype.kind in "cmM" for dtype in frame.dtypes):
            raise TypeError
        frame = frame.astype(float)
    except InputError:
        raise
    except (TypeError, ValueError):
        raise InputError(
            "y must be an array, Series or DataFrame of real numbers, with time down the rows; "
            "move dates to the index and drop any text."
        ) from None
    unnamed = isinstance(frame.columns, pd.RangeIndex)
    frame.columns = [str(name + 1 if unnamed else name) for name in frame.columns]
    if isinstance(frame.index, pd.PeriodIndex):
        frame.index = frame.index.to_timestamp()
    if isinstance(frame.index, pd.DatetimeIndex):
        refuse(frame, frame.index.isna(), "A date is missing", "drop that row")
        refuse(frame, frame.index.duplicated(), "A date is repeated", "keep one row a date")
        frame = frame.sort_index()
    else:
        frame = frame.reset_index(drop=True)
    refuse(frame, np.isinf(frame).any(axis=1), "A value is infinite", "correct or drop it")
    if prices:
        remedy = "if these are returns, do not mark them as prices"
        refuse(frame, (frame <= 0).any(axis=1), "A price is not positive", remedy)
        # After a gap the next return spans several steps, so it is a gap too.
        returns = np.log(frame).diff().iloc[1:]
        steady = returns.std() < _ROUNDING
        frame = (returns - returns.mean()) * ~steady
    seen = np.flatnonzero(frame.notna().any(axis=1))
    frame = frame.iloc[seen[0] : seen[-1] + 1] if len(seen) else frame  # no gaps at either end
    frame.attrs = {"zeros": int((returns if prices else frame).eq(0).to_numpy().sum())}
    return frame


def refuse(frame: pd.DataFrame, faults: Any, cause: str, remedy: str) -> None:
    if len(rows := np.flatnonzero(faults)):
        where = f"in row {rows[0] + 1}"
        if isinstance(frame.index, pd.DatetimeIndex) and pd.notna(frame.index[rows[0]]):
            where = f"at {str(frame.index[rows[0]]).removesuffix(' 00:00:00')}"
        others = f" and in {len(rows) - 1} more" if len(rows) > 1 else ""
        raise InputError(f"{cause} {where}{others}; {remedy}.")


def called(frame: pd.DataFrame, name: str) -> str:
    return f"Column {name!r}" if frame.shape[1] > 1 else "The series"


def values_of(frame: pd.DataFrame) -> Array:
    """The series as methods take it: (n,), or (n, series)."""
    return np.ascontiguousarray(frame.iloc[:, 0] if frame.shape[1] == 1 else frame)
