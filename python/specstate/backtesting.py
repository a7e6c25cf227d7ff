"""`backtest`: forecasts that know nothing of their own first date or any later."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from specstate.arguments import Chances, Start, Table, Weights
from specstate.backtest_result import Backtest
from specstate.errors import FitError, FitWarning, InputError, require_count, warn
from specstate.fit_call import fit
from specstate.fitting import KEYWORDS
from specstate.methods.registry import check_keywords
from specstate.models.design import INTERCEPT
from specstate.models.names import kind_of, plain_name
from specstate.models.priors import restricted
from specstate.numerics.progress import progress
from specstate.numerics.threads import serial_blas
from specstate.predict.fitted import Fitted
from specstate.predict.portfolios import checked_weights, require_weights
from specstate.predict.replay import Question, Replay
from specstate.predict.risk import LEVELS, checked_levels, tail_warnings
from specstate.reading.words import listed, spell
from specstate.series.checks import MIN_LENGTH, check_support
from specstate.series.columns import model_and_series
from specstate.series.explanatory import PREFIXES, TABLES, explain
from specstate.series.exposure import EXPOSURE
from specstate.series.frames import Given, as_frame, as_input, prepare
from specstate.series.regressors import label_warnings, on_rows, read_regressors

_OWN = ("start", "refit", "window", "levels", "horizon", "weights")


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
    levels = checked_levels(levels)
    given = as_frame(y, fit_options.pop("missing", None), fit_options.pop("timezone", None))
    found, given = model_and_series(model, given, fit_options.get("state"))
    horizon = require_count("horizon", horizon, 1)
    of_returns = found.law.symmetric and (found.has_state or found.process.factors > 0)
    if not of_returns and (found.series > 1 or not (found.law.gaussian or found.has_state)):
        raise InputError(
            f"{found.name} has no exact one-step forecast to test; backtest one series, by a "
            "Gaussian model or one that has a state, or a portfolio by fsv(k)."
        )
    require_weights(weights, found.series)
    if weights is not None:
        checked_weights(weights, list(given.frame.columns))
    check_keywords(found, [key for key in fit_options if key not in KEYWORDS], [*KEYWORDS, *_OWN])
    prices = bool(fit_options.get("prices"))
    own = {k: x for k in TABLES if (x := fit_options.pop(k, None)) is not None}
    tables = {
        k: on_rows(read_regressors(k, x), y, given.frame.index, prices) for k, x in own.items()
    }
    mislabelled = [
        text for k, x in own.items() for text in label_warnings(k, x, y, given.frame.index)
    ]
    run = _Run(given, tables, model, fit_options, window, Question(horizon, levels, weights))
    for cut in progress(
        range(_first_row(given.frame.index, start), len(given.frame), refit), "Backtesting"
    ):
        stop = min(cut + refit, len(given.frame))
        while cut < stop:
            cut = run.forecast(cut, stop)
    if not run.blocks:
        raise run.failures[0]
    table = pd.concat(run.blocks).rename_axis("date" if _dated(given) else "row")
    if table.empty:
        raise InputError("There is no value to forecast from start on; choose an earlier start.")
    cautions = tail_warnings(levels) + mislabelled + run.notes + run.cautions
    returns = found.law.symmetric or prices
    if cautions:
        message = f"The backtest has {len(cautions)} warnings, kept in `warnings`. {cautions[0]}"
        warn(message)
    title = model if kind_of(plain_name(model)) == "arima" else found.title
    title += " in logarithms" if fit_options.get("log") else ""
    return Backtest(title, table, levels, cautions, horizon, returns)


@dataclass
class _Run:
    """The forecasts so far, with `notes` on windows that went amiss, and the fits' `cautions`."""

    given: Given
    tables: Mapping[str, pd.DataFrame]
    model: str
    options: Mapping[str, Any]
    window: int | None
    question: Question
    blocks: list[pd.DataFrame] = field(default_factory=list)
    failures: list[Exception] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)

    def forecast(self, cut: int, stop: int) -> int:
        """Fit the rows before `cut`, and forecast towards `stop`. Returns the row reached."""
        given = self.given
        first = max(cut - self.window, 0) if self.window else 0
        tables, idle, stop = self._varying(first, cut, stop)
        past, known = _stretch(given, tables, first, cut)
        options = {**self.options, **known}
        if idle and "prior" in options:
            options["prior"] = restricted(options["prior"], self._absent(tables))
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", FitWarning)
                fitted = fit(as_input(past), self.model, **options)._fitted
        except (InputError, FitError) as error:
            self.failures.append(error)
            self.notes.append(
                f"There are no forecasts {_span(given, cut, stop)}, since the rows "
                f"{_span(given, first, cut)} could not be fitted. {error}"
            )
            return stop
        with serial_blas():
            # The last targets lie beyond, and a calendar may leave out some of the rows there.
            whole = _stretch(given, tables, first, stop + 2 * (self.question.horizon - 1))
            block, reached = _forecasts(fitted, *whole, cut - first, stop - first, self.question)
        self.blocks.append(block if _dated(given) else block.set_axis(block.index + first))
        self.cautions += [
            f"Before {_named(given, cut)}: {x}" for x in fitted.record.run.warning_texts
        ]
        if idle:
            self.notes.append(
                f"The forecasts {_span(given, cut, first + reached)} leave out {listed(idle)}, "
                f"which is constant {_span(given, first, cut)}."
            )
        return first + reached

    def _absent(self, tables: Mapping[str, pd.DataFrame]) -> set[str]:
        """The coefficients, and the groups of them, that a fit with just these columns lacks."""

        def names(own: Mapping[str, pd.DataFrame]) -> set[str]:
            own = {k: table for k, table in own.items() if k in PREFIXES}
            each = {f"{PREFIXES[k]}[{name}]" for k, table in own.items() for name in table}
            return (
                each | {PREFIXES[k] for k in own} | ({INTERCEPT} if "regressors" in own else set())
            )

        return names(self.tables) - names(tables)

    def _varying(
        self, first: int, cut: int, stop: int
    ) -> tuple[dict[str, pd.DataFrame], list[str], int]:
        """The regressors that vary in a window, the others' names, and a `stop` at any change."""
        seen = self.given.frame.iloc[:, 0].notna().to_numpy()
        rows = first + np.flatnonzero(seen[first:cut])
        rows = rows[1:] if self.options.get("prices") else rows
        tables = {}
        idle = []
        for argument, table in self.tables.items():
            # One that never varies is left in, to be refused.
            constant = (table.iloc[rows].nunique() == 1) & (table.nunique() > 1)
            constant &= argument != EXPOSURE
            if not constant.all():
                tables[argument] = table.loc[:, ~constant]
            for name in table.columns[constant]:
                idle.append(name)
                changed = table[name].to_numpy()[cut:stop] != table[name].iloc[rows].max()
                stop = min([stop, *(cut + 1 + np.flatnonzero(changed & seen[cut:stop]))])
        return tables, idle, stop


def _span(given: Given, first: int, stop: int) -> str:
    return f"from {_named(given, first)} to {_named(given, stop - 1)}"


def _dated(given: Given) -> bool:
    return isinstance(given.frame.index, pd.DatetimeIndex)


def _named(given: Given, row: int) -> str:
    return spell(given.frame.index[row]) if _dated(given) else f"row {row}"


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


def _stretch(
    given: Given, tables: Mapping[str, pd.DataFrame], first: int, stop: int
) -> tuple[Given, dict[str, Any]]:
    """Those rows of the series and of its regressors, counted afresh if they have no dates."""
    frame = given.frame.iloc[first:stop]
    frame = frame if _dated(given) else frame.reset_index(drop=True)
    own = {argument: x.iloc[first:stop].set_axis(frame.index) for argument, x in tables.items()}
    return Given(frame, given.marked if _dated(given) else frame.index[:0], []), own


def _forecasts(
    fitted: Fitted,
    given: Given,
    tables: Mapping[str, Any],
    known: int,
    stop: int,
    question: Question,
) -> tuple[pd.DataFrame, int]:
    """Those that begin before `stop`, and after the `known` rows, which alone decide any rule.

    With them comes the row that the filter reached before any collapse.
    """
    model = fitted.model
    settings = fitted.record.run.settings
    demean = "regressors" not in tables
    rules = known, settings.calendar, bool(settings.log)
    frame = prepare(given, model, settings.prices, demean, *rules).frame
    check_support(frame, model)
    frame = frame[frame.index >= fitted.record.data.index[0]]
    done = int((frame.index <= fitted.record.data.index[-1]).sum())
    _, _, seasons, differences, _ = fitted.explanatory
    explanatory = explain(model, given.frame, frame, False, tables, seasons, differences)
    replay = Replay(fitted, frame.to_numpy(), explanatory.design(model, done), done, question)
    end = int((frame.index <= given.frame.index[stop - 1]).sum())
    table = replay.run(int((frame.index < given.frame.index[known]).sum()), end)
    table = table.set_axis(frame.index[table.index + question.horizon - 1])
    if replay.done >= end:
        return table, stop
    return table, max(int((given.frame.index < frame.index[replay.done]).sum()), known + 1)
