"""`backtest`: forecasts that know nothing of their own first date or any later."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from specstate.api.arguments import Chances, Start, Table, Weights
from specstate.api.backtest_result import Backtest
from specstate.api.backtest_windows import Windows
from specstate.api.steps.problem import read
from specstate.api.steps.record import data_hash
from specstate.api.steps.request import Request
from specstate.api.stretches import first_row, span, tables_on_rows
from specstate.data.reading.words import listed
from specstate.data.series.checks import MIN_LENGTH
from specstate.data.series.explanatory import PREFIXES
from specstate.data.series.frames import Given
from specstate.data.series.usable import notes_on
from specstate.data.store.record import software_versions
from specstate.errors import InputError, require_count, warn
from specstate.models.law import Law
from specstate.models.laws.realised import REALISED
from specstate.models.model import Model
from specstate.models.names import is_arima
from specstate.predict.replay import Question
from specstate.predict.risk import LEVELS, checked_levels, tail_warnings
from specstate.predict.weights import (
    are_min_variance,
    checked_weights,
    require_weighable,
    require_weights,
)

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
    weights: Weights | str | None = None,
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
    weights : sequence, mapping or "min-variance", optional
        Those of a portfolio or of a position in one series, as for `Fit.risk`. With
        ``"min-variance"``, each forecast is of the portfolio that the model then holds safest.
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
    question = _checked_question(found, given, question, request.prices)
    dates = given.frame.index
    tables, of_labels = tables_on_rows(request, y, dates)
    cautions = tail_warnings(question.levels) + notes_on(given.left_out) + of_labels
    cautions += _foresight_warnings(tables, question.horizon)

    already_read = replace(request, missing=None, timezone=None)
    windows = Windows(given, tables, already_read, window, question)
    table = windows.forecasts(first_row(dates, start, y), refit)

    if cautions := cautions + windows.notes + windows.cautions:
        count = f"{len(cautions)} warning{'s' * (len(cautions) > 1)}"
        warn(f"The backtest has {count}, kept in `warnings`. {cautions[0]}")
    title = str(model) if is_arima(model) else found.title
    title += " in logarithms" if request.log else ""
    returns = found.meaning.fitted_as_returns(request.prices)
    known = [str(name) for k, columns in tables.items() if k != REALISED for name in columns]
    audit = {"model": title} | _audit(windows, refit, known, weights)
    if are_min_variance(weights):
        audit["sd of that portfolio's return"] = f"{table['observed'].std():.3g}"
    return Backtest(
        title, table, question.levels, cautions, question.horizon, returns, known, audit
    )


def _audit(windows: Windows, refit: int, known: list[str], weights: Any) -> dict[str, str]:
    """What someone else would need to run it again."""
    given, request = windows.given, windows.request
    names = given.names
    facts = {} if "".join(names).isdigit() else {"series": listed(names)}
    facts["values"] = f"{len(given.frame):,} rows {span(given, 0, len(given.frame))}"
    facts["values"] += " of prices" * bool(request.prices)
    facts["checksum of the values"] = data_hash(given.frame)
    if are_min_variance(weights):
        facts["holdings and weights"] = "those of the least variance, chosen before each forecast"
        known = ["which series have a price at the target"]
    elif weights is not None:
        held = checked_weights(weights, names, given.left_out).items()
        facts["holdings and weights"] = ", ".join(f"{name} {x:g}" for name, x in held if x)
    if (measure := windows.tables.get(REALISED)) is not None:
        source = "each bar's range" if measure.shape[1] > 1 else "as it was given"
        facts["realised measure"] = f"{source}, seen only after its day's forecast"
    chosen = {k: x for k, x in request.keywords.items() if x is not None and x is not False}
    settings = (f"{k}={x}" for k, x in chosen.items() if k not in (*request.tables, "threads"))
    return facts | {
        "window": f"the last {windows.window:,} rows" if windows.window else "all earlier rows",
        "refits": f"every {refit:,} rows, by the method {windows.method}",
        "fitted to the rows before": ", ".join(windows.fitted_before),
        "taken as known": ", ".join(known) or "nothing but earlier values",
        "settings": ", ".join(settings),
        "software": ", ".join(f"{name} {x}" for name, x in software_versions().items()),
    }


def _checked_question(model: Model, given: Given, question: Question, prices: bool) -> Question:
    """With any weights by name, since a window may leave some columns out."""
    if not model.has_likelihood or (model.series > 1 and model.law.gaussian):
        raise InputError(
            f"{model.name} has no exact one-step forecast to test; backtest one series, by a "
            "Gaussian model or one that has a state, or several returns by portfolio."
        )
    require_weights(question.weights, model.series)
    if question.weights is None or (are_min_variance(question.weights) and model.series > 1):
        return question
    require_weighable(model, prices)
    weights = checked_weights(question.weights, given.names, given.left_out)
    return question._replace(weights=weights[given.frame.columns].to_dict())


def _foresight_warnings(tables: Mapping[str, pd.DataFrame], horizon: int) -> list[str]:
    """Of the columns that might not be known so far ahead. A dummy or a trend usually is."""
    unsure = [
        str(name)
        for argument, table in tables.items()
        for name, column in table.items()
        if argument in PREFIXES and column.nunique() > 2 and not _is_trend(column)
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
