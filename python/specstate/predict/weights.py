"""A portfolio's weights, as a user gives them."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from specstate.data.reading.names import place_of
from specstate.data.reading.words import listed
from specstate.data.series.usable import CASH
from specstate.errors import InputError
from specstate.models.model import Model

MIN_VARIANCE = "min-variance"  # as a backtest's weights
_NUMBERS = (
    "weights must be numbers, in a list or by the series' names; only a backtest of several "
    f"series takes {MIN_VARIANCE!r}."
)


def are_min_variance(weights: Any) -> bool:
    return isinstance(weights, str) and weights == MIN_VARIANCE


def min_variance(covariance: np.ndarray, among: np.ndarray) -> np.ndarray:
    """The weights on these series that add up to one, and may be negative."""
    weights = np.zeros(len(covariance))
    sds = np.sqrt(np.diag(covariance)[among])
    correlations = covariance[np.ix_(among, among)] / np.outer(sds, sds)
    weights[among] = np.linalg.solve(correlations, 1 / sds) / sds
    return weights / weights.sum()


def checked_weights(weights: Any, names: list[str], left_out: Mapping[str, str]) -> pd.Series:
    """One for each column that was given. Of those that were `left_out`, only cash may have any."""
    if isinstance(weights, pd.DataFrame):
        weights = _as_series(weights)
    fitted = [name for name in names if name not in left_out]
    labelled = isinstance(weights, pd.Series) and not isinstance(weights.index, pd.RangeIndex)
    try:
        if labelled or isinstance(weights, Mapping):
            values = _by_name([(name, float(x)) for name, x in weights.items()], names)
        else:
            values = _by_position(
                np.atleast_1d(np.squeeze(np.array(weights, float))), names, fitted
            )
    except InputError:
        raise
    except (TypeError, ValueError):
        raise InputError(_NUMBERS) from None
    for name, reason in left_out.items():
        if values[name] and reason != CASH:
            raise InputError(
                f"Column {name!r} has weight, but it was left out as {reason}; "
                "give it none, or mend that column."
            )
    if not np.isfinite(values).all() or not values[fitted].any():
        raise InputError("The weights must be finite, and not all zero but for cash.")
    return values


def _as_series(table: pd.DataFrame) -> pd.Series:
    """From one row, or from one column of numbers beside the names."""
    numbers = table.select_dtypes("number")
    if numbers.shape[1] == 1 and table.shape[1] <= 2:
        names = table.drop(columns=numbers.columns)
        return numbers.iloc[:, 0].set_axis(names.iloc[:, 0] if names.size else table.index)
    if len(table) != 1:
        raise InputError("A table of weights must have one row, or one column of numbers.")
    return table.iloc[0]


def _by_name(pairs: list[tuple[Any, float]], names: list[str]) -> pd.Series:
    """A series that is not named has none, and a name that has none need be no series."""
    places = [(place_of(name, names), name, x) for name, x in pairs if x]
    if unknown := [repr(name) for at, name, _ in places if at is None]:
        raise InputError(
            f"The weights name {listed(unknown)}, which the series do not have; choose from "
            f"{listed(names)}."
        )
    values = pd.Series([x for _, _, x in places], [names[at or 0] for at, _, _ in places], float)
    if values.index.has_duplicates:
        raise InputError(f"The weights name {values.index[values.index.duplicated()][0]!r} twice.")
    return values.reindex(names, fill_value=0.0)


def _by_position(values: np.ndarray, names: list[str], fitted: list[str]) -> pd.Series:
    for columns in (names, fitted):
        if values.shape == (len(columns),):
            return pd.Series(values, columns).reindex(names, fill_value=0.0)
    count = " by ".join(map(str, values.shape)) or 1
    raise InputError(
        f"There are {count} weights for {len(names)} series; give one for each of "
        f"{listed(names)}, or give them by name."
    )


def weight_warnings(weights: pd.Series, prices: bool) -> list[str]:
    if not prices or not np.isclose(weights.sum(), 100, rtol=0.01):
        return []
    return [
        "The weights add up to 100, so the answer is for a wealth of 100, or in percent; "
        "for a share of wealth, divide them by 100."
    ]


def require_weighable(model: Model, prices: bool) -> None:
    if not model.meaning.fitted_as_returns(prices):
        raise InputError("weights are for returns, or for prices=True (--prices); leave them out.")


def require_weights(weights: Any, series: int) -> None:
    """Where there are several series."""
    if series > 1 and weights is None:
        raise InputError(
            f"The risk of {series} series is that of a portfolio; give its weights= (--weights), "
            f"such as [1 / {series}] * {series} for equal ones."
        )
