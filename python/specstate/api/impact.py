"""`impact`: what happened after an intervention, beside what would have followed without it."""

from collections.abc import Mapping
from dataclasses import replace
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from specstate.api.arguments import Start, Table
from specstate.api.impact_result import Impact
from specstate.api.steps import carry_out
from specstate.api.steps.problem import read
from specstate.api.steps.request import Request
from specstate.api.stretches import (
    continued,
    first_row,
    labelled,
    named,
    span,
    stop_row,
    stretch,
    tables_on_rows,
)
from specstate.data.series.clocks import period_of, wall_clock
from specstate.data.series.frames import Given, as_input
from specstate.errors import FitError, InputError, warn
from specstate.models.law import Law
from specstate.models.names import is_arima
from specstate.numerics.progress import progress
from specstate.numerics.seeds import generator
from specstate.numerics.threads import serial_blas
from specstate.predict.effects import Counterfactual
from specstate.predict.filters import filter_after
from specstate.predict.fitted import Fitted

_PATHS = 4000
_STREAM = 12
_MOST_PLACEBOS = 5
_FEWEST_PLACEBOS = 2  # for which their stretches are made shorter than the real one
_PLACEBO_DRAWS = 250
_FALSE_ALARMS = 0.04  # the chance that any placebo of a right model warns


def impact(
    y: Table, model: str | Law, start: Start, end: Start | None = None, **fit_options: Any
) -> Impact:
    """Estimate the effect of an intervention, from a fit to what came before it.

    The fit draws whole paths of what would have followed. Any regressors are the controls, and must
    not have been affected. The same is done at earlier dates, with a warning if those show effects.

    Parameters
    ----------
    y : array, pandas.Series or pandas.DataFrame
        The whole series, before and after, as for `fit`.
    model : str or Law
        A model of one series.
    start : int, date or label
        The first date or position that was affected.
    end : int, date or label, optional
        The last one that counts. The default is the series' last.
    **fit_options
        They go to `fit`. Regressors need values up to `end`.

    Returns
    -------
    Impact
        The effect at each date, with its total, its average and its relative size.

    Examples
    --------
    >>> import specstate
    >>> y = specstate.simulate("lgss", 100, {"sigma": 0.1, "sigma_noise": 1}, state="level") + 50
    >>> y[80:] += 5
    >>> effect = specstate.impact(y, "lgss", 80, state="level").summary()
    >>> print(effect.loc["average", "q2.5"] > 3)
    True
    """
    request, found, given = read(Request.checked(model, fit_options, ("start", "end")), y)
    if found.series > 1 or not found.has_likelihood:
        raise InputError(
            f"{found.name} cannot give an effect; choose an exact model of one series, such as "
            "lgss or negbin, and pass any other series as regressors."
        )
    dates = given.frame.index
    tables, cautions = tables_on_rows(request, y, dates)
    first, stop = _first_affected(dates, start, y), stop_row(dates, end, y)
    cautions += _label_warnings(y, start, first)
    if stop <= first:
        raise InputError(f"end lies before the start, {named(given, first)}; give a later one.")
    study = _Study(given, tables, replace(request, missing=None, timezone=None))
    fitted, counterfactual, of_values = study.run(first, stop)
    placebos, of_placebos = study.placebos(first, stop - first)

    cautions += dict.fromkeys(fitted.record.run.warning_texts + of_values + of_placebos)
    for text in cautions:
        warn(text)
    title = str(model) if is_arima(model) else found.title
    return Impact(title, fitted, counterfactual, placebos, cautions)


def _first_affected(dates: pd.Index, start: Start, y: Any) -> int:
    """A month, a quarter or a year is affected if `start` lies anywhere in it."""
    first = first_row(dates, start, y)
    if isinstance(start, Integral) or (period := period_of(dates)) not in ("M", "Q", "Y"):
        return first
    before, begun = wall_clock(pd.DatetimeIndex([dates[first - 1], labelled(dates, start, y)]))
    return first - (before.to_period(period) == begun.to_period(period))


def _label_warnings(y: Any, start: Start, first: int) -> list[str]:
    labels = y.index if isinstance(y, pd.Series | pd.DataFrame) else pd.Index([])
    if labels.dtype.kind not in "iu" or start not in labels or labels[first] == start:
        return []
    return [
        f"start={start} was taken as a position from zero, which has the label {labels[first]}; "
        f"for the label {start}, use start={np.argmax(labels == start)}."
    ]


class _Study(NamedTuple):
    given: Given
    tables: Mapping[str, pd.DataFrame]
    request: Request

    def run(self, first: int, stop: int) -> tuple[Fitted, Counterfactual, list[str]]:
        """Fit the rows before `first`, and draw those from there to before `stop`.

        With them come any warnings about the values.
        """
        past, known = stretch(self.given, self.tables, 0, first)
        try:
            fitted = Fitted(carry_out(self.request.with_tables(known), as_input(past)))
        except InputError as error:
            raise InputError(f"In the rows before {named(self.given, first)}: {error}") from None
        whole, tables = stretch(self.given, self.tables, 0, stop)
        series, design, done = continued(fitted, whole, tables, first)
        later = series.frame.iloc[done:, 0]
        affected = later.index >= whole.frame.index[first]
        if later[affected].isna().all():
            raise InputError(
                f"The series has no value {span(self.given, first, stop)}; choose other dates."
            )
        future = design.rows(slice(done, None))
        with serial_blas():
            running = filter_after(fitted, "forecast", len(later))
            paths = running.paths(future, _PATHS, generator(fitted.seed, _STREAM))[affected, :, 0]
        trials = None if future.second is None else future.second[affected]
        in_units = fitted.in_own_units
        counterfactual = Counterfactual(in_units(later[affected]), in_units(paths), trials)
        cautions = list(series.cautions)
        if self.request.prices and not counterfactual.seen.all():
            cautions.append(
                "A price is missing at or after the start, so the move across that gap is in no "
                "figure, and it may be the effect; fit the prices with log=True and state='level'."
            )
        return fitted, counterfactual, cautions

    def placebos(self, first: int, length: int) -> tuple[pd.DataFrame, list[str]]:
        """The average effects over stretches in the later half of the past; and warnings."""
        room = first // 2
        length = max(min(length, room // _FEWEST_PLACEBOS), 1)
        starts = first - length * np.arange(min(room // length, _MOST_PLACEBOS), 0, -1)
        quick = self._replace(request=replace(self.request, draws=_PLACEBO_DRAWS))
        rows = {}
        failure = ""
        for start in progress(starts.tolist(), "Trying earlier dates"):
            try:
                counterfactual = quick.run(start, start + length)[1]
            except (InputError, FitError) as error:
                failure = str(error)
            else:
                rows[span(self.given, start, start + length)] = counterfactual.summary().iloc[0]
        table = pd.DataFrame(rows).T.rename_axis("stretch")
        if not rows:
            return table, [f"No earlier date could be tried, so the model is untested. {failure}"]
        shown = table.index[2 * (1 - table["probability"]) < _FALSE_ALARMS / len(table)]
        if shown.empty:
            return table, []
        return table, [
            f"The same analysis finds an effect {' and '.join(shown)}, before anything happened. "
            "So the model misses something, and the real effect may be less sure than its "
            "interval says; add controls, a trend or a season, or check the intervention's date."
        ]
