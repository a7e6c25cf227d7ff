"""`backtest`: forecasts that know nothing of their own first date or any later."""

from collections.abc import Mapping
from dataclasses import replace
from numbers import Integral
from typing import Any

import pandas as pd

from specstate.api.arguments import Chances, Start, Table, Weights
from specstate.api.backtest_result import Backtest
from specstate.api.backtest_windows import Windows
from specstate.api.steps.request import Request
from specstate.data.reading.words import listed
from specstate.data.series.checks import MIN_LENGTH
from specstate.data.series.columns import model_and_series
from specstate.data.series.exposure import EXPOSURE
from specstate.data.series.frames import Given, as_frame
from specstate.data.series.regressors import label_warnings, on_rows, read_regressors
from specstate.errors import InputError, require_count, warn
from specstate.models.model import Model
from specstate.models.names import is_arima
from specstate.predict.portfolios import checked_weights, require_weights
from specstate.predict.replay import Question
from specstate.predict.risk import LEVELS, checked_levels, tail_warnings

KEYWORDS = ("start", "refit", "window", "levels", "horizon", "weights")


def backtest(
    y: Table,
    model: str,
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
    start : date or int
        The first row that no fit has seen, by date or by position. -250 tests the last 250 rows.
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
    given = as_frame(y, request.missing, request.timezone)
    found, given = model_and_series(model, given, request.state)
    _check_question(found, given, question)
    dates = given.frame.index
    tables = {
        argument: on_rows(read_regressors(argument, x), y, dates, bool(request.prices))
        for argument, x in request.tables.items()
    }
    cautions = tail_warnings(question.levels)
    for argument, x in request.tables.items():
        cautions += label_warnings(argument, x, y, dates)
    cautions += _foresight_warnings(tables, question.horizon)

    already_read = replace(request, missing=None, timezone=None)
    windows = Windows(given, tables, already_read, window, question)
    table = windows.forecasts(_first_row(dates, start), refit)

    if cautions := cautions + windows.notes + windows.cautions:
        warn(f"The backtest has {len(cautions)} warnings, kept in `warnings`. {cautions[0]}")
    title = model if is_arima(model) else found.title
    title += " in logarithms" if request.log else ""
    returns = found.meaning.fitted_as_returns(request.prices)
    known = [str(name) for columns in tables.values() for name in columns]
    return Backtest(title, table, question.levels, cautions, question.horizon, returns, known)


def _check_question(model: Model, given: Given, question: Question) -> None:
    if not model.has_likelihood or (model.series > 1 and model.law.gaussian):
        raise InputError(
            f"{model.name} has no exact one-step forecast to test; backtest one series, by a "
            "Gaussian model or one that has a state, or a portfolio by fsv(k)."
        )
    require_weights(question.weights, model.series)
    if question.weights is not None:
        checked_weights(question.weights, list(given.frame.columns))


def _foresight_warnings(tables: Mapping[str, pd.DataFrame], horizon: int) -> list[str]:
    """Of the columns that might not be known so far ahead. A dummy or a trend usually is."""
    unsure = [
        str(name)
        for argument, table in tables.items()
        for name, column in table.items()
        if argument != EXPOSURE and column.nunique() > 2 and not _is_trend(column)
    ]
    if horizon == 1 or not unsure:
        return []
    return [
        f"Each forecast took {listed(unsure)} as known for all {horizon} of its steps. If that "
        "comes from the series' own past, as yesterday's realised variance does, the forecasts "
        f"have seen the future and score too well; lag it by {horizon} rows, or use horizon=1."
    ]


def _is_trend(column: pd.Series) -> bool:
    return bool(column.dropna().is_monotonic_increasing or column.dropna().is_monotonic_decreasing)


def _first_row(index: pd.Index, start: Any) -> int:
    if isinstance(start, Integral) and not isinstance(start, bool):
        row = int(start) + len(index) * (int(start) < 0)
    elif not isinstance(index, pd.DatetimeIndex):
        raise InputError(f"The series has no dates, so start must be a position, not {start!r}.")
    else:
        try:
            date = start.start_time if isinstance(start, pd.Period) else pd.Timestamp(start)
            if date.tz is None or index.tz is None:
                date = date.tz_localize(None).tz_localize(index.tz)
            row = int((index < date).sum())
        except (ValueError, TypeError):
            raise InputError(f"Cannot read the start {start!r}; write it as YYYY-MM-DD.") from None
    if not MIN_LENGTH <= row < len(index):
        raise InputError(
            f"start leaves {max(min(row, len(index)), 0):,} of the {len(index):,} rows to fit on; "
            f"it must leave at least {MIN_LENGTH}, and one to forecast."
        )
    return row
