"""`backtest`: forecasts that know nothing of their own first date or any later."""

from collections.abc import Mapping
from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from specstate.api.arguments import Chances, Start, Table, Weights
from specstate.api.backtest_result import Backtest
from specstate.api.backtest_windows import Windows
from specstate.api.steps.problem import read
from specstate.api.steps.request import Request
from specstate.data.reading.words import listed
from specstate.data.series.checks import MIN_LENGTH
from specstate.data.series.exposure import DENOMINATORS
from specstate.data.series.frames import Given, given_rows
from specstate.data.series.regressors import label_warnings, on_rows, read_regressors
from specstate.data.series.usable import notes_on
from specstate.errors import InputError, require_count, warn
from specstate.models.law import Law
from specstate.models.model import Model
from specstate.models.names import is_arima
from specstate.predict.replay import Question
from specstate.predict.risk import LEVELS, checked_levels, tail_warnings
from specstate.predict.weights import checked_weights, require_weights

KEYWORDS = ("start", "refit", "window", "levels", "horizon", "weights")

_DECIMALS = 9
_CALENDAR_STEPS = 6  # the most lengths that a step has, in a count of days


def backtest(
    y: Table,
    model: str | Law,
    start: Start,
    refit: int = 250,
    window: int | None = None,
    levels: Chances = LEVELS,
    *,
    horizon: int = 1,
    weights: Weights | None = None,
    **fit_options: Any,
) -> Backtest:
    """Replay history: forecast each value from the values before it, and score the forecasts.

    Parameters
    ----------
    y : array, pandas.Series or pandas.DataFrame
        The whole series, as for `fit`.
    model : str
        As for `fit`.
    start : int, date or label
        The first row that no fit has seen. A whole number is a position if it can be one, so
        -250 tests the last 250 rows.
    refit : int
        The model is fitted again after so many rows, and filtered in between. It is also fitted
        again after a value that the filter cannot follow.
    window : int, optional
        The number of rows that each fit takes. The default is all the rows so far.
    levels : sequence of float
        The chances of the lower quantiles that are tested.
    horizon : int
        The target is the sum of so many returns, or for other series the value that far ahead.
    weights : sequence or mapping, optional
        Those of a portfolio, which a model of several series needs, as for `Fit.risk`.
    **fit_options
        They go to `fit`.

    Returns
    -------
    Backtest
        The forecasts, with their scores, tests and verdict.

    Examples
    --------
    >>> import specstate
    >>> tested = specstate.backtest(specstate.example("google"), "sv", start=-100, prices=True)
    >>> len(tested.table)
    100
    """
    refit = require_count("refit", refit, 1)
    window = None if window is None else require_count("window", window, MIN_LENGTH)
    question = Question(require_count("horizon", horizon, 1), checked_levels(levels), weights)
    request = Request.checked(model, fit_options, KEYWORDS)
    request, found, given = read(request, y)
    question = _checked_question(found, given, question)
    dates = given.frame.index
    tables = {
        argument: on_rows(read_regressors(argument, x), y, dates, bool(request.prices))
        for argument, x in request.tables.items()
    }
    cautions = tail_warnings(question.levels) + notes_on(given.left_out)
    for argument, x in request.tables.items():
        cautions += label_warnings(argument, x, y, dates)
    cautions += _foresight_warnings(tables, question.horizon)

    already_read = replace(request, missing=None, timezone=None)
    windows = Windows(given, tables, already_read, window, question)
    table = windows.forecasts(_first_row(dates, start, y), refit)

    if cautions := cautions + windows.notes + windows.cautions:
        warn(f"The backtest has {len(cautions)} warnings, kept in `warnings`. {cautions[0]}")
    title = str(model) if is_arima(model) else found.title
    title += " in logarithms" if request.log else ""
    returns = found.meaning.fitted_as_returns(request.prices)
    known = [str(name) for columns in tables.values() for name in columns]
    return Backtest(title, table, question.levels, cautions, question.horizon, returns, known)


def _checked_question(model: Model, given: Given, question: Question) -> Question:
    """With any weights by name, since a window may leave some columns out."""
    if not model.has_likelihood or (model.series > 1 and model.law.gaussian):
        raise InputError(
            f"{model.name} has no exact one-step forecast to test; backtest one series, by a "
            "Gaussian model or one that has a state, or a portfolio by fsv(k)."
        )
    require_weights(question.weights, model.series)
    if question.weights is None:
        return question
    names = list((given.frame if given.whole is None else given.whole).columns)
    weights = checked_weights(question.weights, names, given.left_out)
    return question._replace(weights=weights[given.frame.columns].to_dict())


def _foresight_warnings(tables: Mapping[str, pd.DataFrame], horizon: int) -> list[str]:
    """Of the columns that might not be known so far ahead. A dummy or a trend usually is."""
    unsure = [
        str(name)
        for argument, table in tables.items()
        for name, column in table.items()
        if argument not in DENOMINATORS and column.nunique() > 2 and not _is_trend(column)
    ]
    if horizon == 1 or not unsure:
        return []
    return [
        f"Each forecast took {listed(unsure)} as known for all {horizon} of its steps. If that "
        "comes from the series' own past, as yesterday's realised variance does, the forecasts "
        f"have seen the future and score too well; lag it by {horizon} rows, or use horizon=1."
    ]


def _is_trend(column: pd.Series) -> bool:
    """A smooth function of time turns seldom, as do its changes. A running total's turn often."""
    changes = column.dropna().diff().dropna().round(_DECIMALS)
    steady = changes.is_monotonic_increasing or changes.is_monotonic_decreasing
    return bool(steady or (changes.nunique() <= _CALENDAR_STEPS and (changes >= 0).all()))


def _first_row(index: pd.Index, start: Any, y: Any) -> int:
    whole = isinstance(start, Integral) and not isinstance(start, bool)
    row = int(start) + len(index) * (int(start) < 0) if whole else None
    if row is None or not MIN_LENGTH <= row < len(index):
        first = _labelled(index, start, y)
        row = row if first is None else int((index < first).sum())
    if row is None:
        raise InputError(f"The series has no dates, so start must be a position, not {start!r}.")
    if not MIN_LENGTH <= row < len(index):
        raise InputError(
            f"start leaves {max(min(row, len(index)), 0):,} of the {len(index):,} rows to fit on; "
            f"it must leave at least {MIN_LENGTH}, and one to forecast."
        )
    return row


def _labelled(index: pd.Index, start: Any, y: Any) -> Any:
    """Where `start` lies on the `index`, as one of y's own labels or else as a date or a year."""
    labels = y.index if isinstance(y, pd.Series | pd.DataFrame) else pd.Index([])
    if labels.dtype.kind in "iufO" and not isinstance(labels, pd.PeriodIndex):
        rows = given_rows(y) if (named := np.flatnonzero(labels == start)).size else None
        if rows is not None and rows.isin(named).any():
            return rows.index[rows.isin(named)][0]
    if not isinstance(index, pd.DatetimeIndex):
        return None
    if isinstance(start, Integral):
        if not index[0].year <= int(start) <= index[-1].year:
            return None
        start = str(start)
    try:
        if isinstance(labels, pd.PeriodIndex) and isinstance(start, str) and "Q" in start.upper():
            start = pd.Period(start, labels.freq if "Q" in labels.freqstr else "Q")
        date = start.start_time if isinstance(start, pd.Period) else pd.Timestamp(start)
    except (ValueError, TypeError):
        raise InputError(f"Cannot read the start {start!r}; write it as YYYY-MM-DD.") from None
    if date.tz is None or index.tz is None:
        return date.tz_localize(None).tz_localize(index.tz)
    return date
