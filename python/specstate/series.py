"""From what a user passes as `y` to a checked series."""

from typing import Any

import numpy as np
import pandas as pd

from specstate.arrays import Array
from specstate.errors import InputError, require_size
from specstate.models.catalogue import Model

MIN_LENGTH = 20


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
        _refuse(frame, frame.index.isna(), "A date is missing", "drop that row")
        _refuse(frame, frame.index.duplicated(), "A date is repeated", "keep one row a date")
        frame = frame.sort_index()
    else:
        frame = frame.reset_index(drop=True)
    _refuse(frame, np.isinf(frame).any(axis=1), "A value is infinite", "correct or drop it")
    if prices:
        remedy = "if these are returns, do not mark them as prices"
        _refuse(frame, (frame <= 0).any(axis=1), "A price is not positive", remedy)
        # After a gap the next return spans several steps, so it is a gap too.
        returns = np.log(frame).diff().iloc[1:]
        steady = returns.std() < 1e-13  # all that is left is the rounding of the logarithms
        frame = (returns - returns.mean()) * ~steady
    seen = np.flatnonzero(frame.notna().any(axis=1))
    frame = frame.iloc[seen[0] : seen[-1] + 1] if len(seen) else frame  # no gaps at either end
    frame.attrs = {"zeros": int((returns if prices else frame).eq(0).to_numpy().sum())}
    return frame


def _refuse(frame: pd.DataFrame, faults: Any, cause: str, remedy: str) -> None:
    if len(rows := np.flatnonzero(faults)):
        where = f"in row {rows[0] + 1}"
        if isinstance(frame.index, pd.DatetimeIndex) and pd.notna(frame.index[rows[0]]):
            where = f"at {str(frame.index[rows[0]]).removesuffix(' 00:00:00')}"
        others = f" and in {len(rows) - 1} more" if len(rows) > 1 else ""
        raise InputError(f"{cause} {where}{others}; {remedy}.")


def check_series(frame: pd.DataFrame, model: Model) -> None:
    """Refuse a series that the model cannot be fitted to."""
    needed = max(MIN_LENGTH, 10 * len(model.dynamics) // model.series)
    if (count := frame.count().min() if frame.size else 0) < needed:
        raise InputError(
            f"The series is too short: {count} values, where {model.name} with its "
            f"{len(model.dynamics)} parameters needs {needed}; use more, or a smaller model."
        )
    if model.observation == "durations":
        _refuse(frame, (frame <= 0).any(axis=1), "A duration is not positive", "drop such rows")
    if model.observation == "counts":
        faults = ((frame < 0) | (frame % 1 > 0)).any(axis=1)
        _refuse(frame, faults, "A count is negative or not whole", "use a model for real values")
    for i, name in enumerate(frame.columns):
        values, what = frame.iloc[:, i].dropna().to_numpy(), _called(frame, name)
        if np.ptp(np.abs(values) if model.observation == "returns" else values) == 0:
            size = " in size" if np.ptp(values) else ""
            raise InputError(
                f"{what} is constant{size}, so there is nothing to fit; check the column."
            )
        if not 1e-30 < np.ptp(values) < 1e30:
            raise InputError(f"{what} is on too extreme a scale; rescale it towards one.")
    if model.series > 1:
        _refuse_collinear(frame, model)


def _refuse_collinear(frame: pd.DataFrame, model: Model) -> None:
    z = pd.DataFrame(model.linearise(frame.to_numpy())).dropna()
    if len(z) < MIN_LENGTH:
        raise InputError("The columns have too few times in common; drop the one with most gaps.")
    values, vectors = np.linalg.eigh(np.nan_to_num(z.corr().to_numpy()))
    if values[0] < 1e-10:
        names = ", ".join(map(repr, frame.columns[np.abs(vectors[:, 0]) > 1e-3]))
        raise InputError(f"The columns {names} are collinear; drop one of them.")


def series_warnings(frame: pd.DataFrame, model: Model, whittle: bool) -> list[str]:
    """Reasons to doubt that the model, or a Whittle method, suits the series."""
    warnings = []
    for i, name in enumerate(frame.columns):
        values, what = frame.iloc[:, i].dropna().to_numpy(), _called(frame, name)
        if whittle and len(values) < 0.9 * len(frame):
            warnings.append(
                f"{what} lacks {1 - len(values) / len(frame):.0%} of its values. This method fills "
                "them at random and counts them as data, so its intervals are too narrow; prefer "
                "a method on the exact likelihood."
            )
        if "nu" in model.links and model.observation == "additive" and values.var() < 1:
            warnings.append(
                f"{what} varies less than the t noise of {model.name} alone, which has unit scale; "
                "rescale the series, or use a model without that noise."
            )
        if model.observation == "additive" and _wanders(values):
            warnings.append(
                f"{what} wanders or trends, so it does not look stationary, which the model "
                "assumes; difference it, remove its trend, or use prices=True (--prices)."
            )
        if model.observation != "returns":
            continue
        if abs(values.mean()) > values.std() or values.min() > 0:
            warnings.append(
                f"{what} is far from zero on average, or always positive, so it looks like "
                "prices, not returns; use prices=True (--prices), or subtract its mean."
            )
        distinct, counts = np.unique(values, return_counts=True)
        tied = counts[np.abs(distinct) < 0.05 * np.median(np.abs(values)) + 1e-300].max(initial=0)
        if whittle and tied > max(0.02 * len(values), 2):
            warnings.append(
                f"{what} has {tied} tied prices ({tied / len(values):.0%}), which distort the log "
                "squares that this method fits; use a method on the exact likelihood."
            )
    return warnings


def _wanders(values: Array) -> bool:
    """Whether the means of 20 stretches are about as smooth as a random walk's or a trend's.

    Their variance ratio is 2 for a short memory, near 1 for d close to a half, and under 0.5 for
    most random walks. They must also hold a fair share of the series' variance.
    """
    means = np.array([part.mean() for part in np.array_split(values, 20)])
    return bool(
        np.mean(np.diff(means) ** 2) < 0.5 * means.var() and means.var() > 0.5 * values.var()
    )


def _called(frame: pd.DataFrame, name: str) -> str:
    return f"Column {name!r}" if frame.shape[1] > 1 else "The series"
