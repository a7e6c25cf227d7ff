"""A backtest's windows: each is fitted, and its fit forecasts the rows that follow it."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from specstate.api.steps import carry_out
from specstate.api.steps.request import Request
from specstate.api.stretches import continued, dated, named, span, stretch
from specstate.data.reading.words import listed
from specstate.data.series.explanatory import PREFIXES
from specstate.data.series.frames import Given, as_input
from specstate.data.series.usable import CASH, notes_on
from specstate.errors import FitError, InputError
from specstate.models.design import INTERCEPT
from specstate.models.priors import restricted
from specstate.numerics.progress import progress
from specstate.numerics.threads import serial_blas
from specstate.predict.fitted import Fitted
from specstate.predict.replay import Question, Replay

_LONG_WEEKEND = 5  # rows on which all the holdings may be closed
_FEW_COLLAPSES = 3
_MOST_COLLAPSING = 0.05  # of the rows, without a word


@dataclass
class Windows:
    """The forecasts so far, with `notes` on windows that went amiss, and the fits' `cautions`."""

    given: Given
    tables: Mapping[str, pd.DataFrame]
    request: Request
    window: int | None
    question: Question
    blocks: list[pd.DataFrame] = field(default_factory=list)
    failures: list[Exception] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)
    collapses: int = 0
    fitted_before: list[str] = field(default_factory=list)
    method: str = ""

    def forecasts(self, start: int, refit: int) -> pd.DataFrame:
        """Of the rows from `start` on, with a new fit after every `refit` of them."""
        rows = len(self.given.frame)
        for cut in progress(range(start, rows, refit), "Backtesting"):
            stop = min(cut + refit, rows)
            while cut < stop:
                cut = self._forecast(cut, stop)
        if self.collapses > max(_FEW_COLLAPSES, _MOST_COLLAPSING * (rows - start)):
            self.notes.append(
                f"The filter could not follow {self.collapses:,} of the values, so the model was "
                "fitted again after each. That took time, and the state may move faster than "
                "the model allows."
            )
        if not self.blocks:
            raise self.failures[0]
        table = pd.concat(self.blocks).rename_axis("date" if dated(self.given) else "row")
        if table.empty:
            raise InputError(
                "There is no value to forecast from start on; choose an earlier start."
            )
        seen = self.given.frame.dropna(how="all").index
        after = np.sum(seen > table.index[-1]) if self.question.weights else 0
        if after > _LONG_WEEKEND and not self.failures:
            self.notes.append(
                f"The last {after:,} rows have no forecast, since a holding has no price there; "
                "end the table earlier, or give that holding no weight."
            )
        if unstable := table["mean"].isna().sum():
            self.notes.append(
                f"The mean is NaN in {unstable:,} of the forecasts, since a few extreme draws "
                "would decide it. There, rmse and mae are errors of the median."
            )
        return table

    def _forecast(self, cut: int, stop: int) -> int:
        """Fit the rows before `cut`, and forecast towards `stop`. Returns the row reached."""
        given = self.given
        first = max(cut - self.window, 0) if self.window else 0
        tables, idle, stop = self._varying(first, cut, stop)
        past, known = stretch(given, tables, first, cut)
        request = self.request.with_tables(known)
        if idle:
            absent = _coefficients(self.tables) - _coefficients(tables)
            varying = [name for name in request.varying or () if name not in idle]
            absent |= {f"sigma_beta[{name}]" for name in idle}
            absent |= set() if varying else {"sigma_beta"}
            request = replace(request, prior=restricted(request.prior, absent), varying=varying)
        try:
            fitted = Fitted(carry_out(request, as_input(past)))
            self._check_holdings(fitted, given.frame.iloc[first : stop + self.question.horizon - 1])
        except (InputError, FitError) as error:
            self.failures.append(error)
            self.notes.append(
                f"There are no forecasts {span(given, cut, stop)}, since the rows "
                f"{span(given, first, cut)} could not be fitted. {error}"
            )
            return stop
        with serial_blas():
            # The last targets lie beyond, and a calendar may leave out some of the rows there.
            whole = stretch(given, tables, first, stop + 2 * (self.question.horizon - 1))
            block, reached = _forecasts(fitted, *whole, cut - first, stop - first, self.question)
        self.fitted_before.append(named(given, cut))
        self.method = fitted.record.run.method
        self.collapses += first + reached < stop
        self.blocks.append(block if dated(given) else block.set_axis(block.index + first))
        self.cautions += [
            f"Before {named(given, cut)}: {x}" for x in fitted.record.run.warning_texts
        ]
        self.notes += [f"Before {named(given, cut)}: {x}" for x in notes_on(fitted.record.left_out)]
        if idle:
            self.notes.append(
                f"The forecasts {span(given, cut, first + reached)} leave out {listed(idle)}, "
                f"which is constant {span(given, first, cut)}."
            )
        return first + reached

    def _check_holdings(self, fitted: Fitted, later: pd.DataFrame) -> None:
        """A held column that a fit left out must be cash, and stay so."""
        weights = self.question.weights if isinstance(self.question.weights, dict) else {}
        for name, reason in fitted.record.left_out.items():
            if weights.get(name) and (reason != CASH or later[name].nunique() > 1):
                raise InputError(
                    f"Column {name!r} has weight, but in the rows that are fitted it is {reason}; "
                    "choose a later start, or give it no weight."
                )

    def _varying(
        self, first: int, cut: int, stop: int
    ) -> tuple[dict[str, pd.DataFrame], list[str], int]:
        """The regressors that vary in a window, the others' names, and a `stop` at any change."""
        seen = self.given.frame.iloc[:, 0].notna().to_numpy()
        rows = first + np.flatnonzero(seen[first:cut])
        rows = rows[1:] if self.request.prices else rows
        tables = {}
        idle = []
        for argument, table in self.tables.items():
            # One that never varies is left in, to be refused.
            constant = (table.iloc[rows].nunique() == 1) & (table.nunique() > 1)
            constant &= argument in PREFIXES
            if not constant.all():
                tables[argument] = table.loc[:, ~constant]
            for name in table.columns[constant]:
                idle.append(name)
                changed = table[name].to_numpy()[cut:stop] != table[name].iloc[rows].max()
                stop = min([stop, *(cut + 1 + np.flatnonzero(changed & seen[cut:stop]))])
        return tables, idle, stop


def _coefficients(tables: Mapping[str, pd.DataFrame]) -> set[str]:
    """The names of these columns' coefficients, and of their groups."""
    groups = {PREFIXES[argument]: x for argument, x in tables.items() if argument in PREFIXES}
    names = {f"{group}[{column}]" for group, table in groups.items() for column in table}
    return names | set(groups) | ({INTERCEPT} if "regressors" in tables else set())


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
    series, design, done = continued(fitted, given, tables, known)
    frame = series.frame
    replay = Replay(fitted, series, design, done, question)
    end = int((frame.index <= given.frame.index[stop - 1]).sum())
    table = replay.run(int((frame.index < given.frame.index[known]).sum()), end)
    table = table.set_axis(frame.index[table.index + question.horizon - 1])
    if replay.done >= end:
        return table, stop
    return table, max(int((given.frame.index < frame.index[replay.done]).sum()), known + 1)
