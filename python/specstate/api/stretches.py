"""Cutting a series at a date: the rows that are fitted, and those that follow them."""

from collections.abc import Mapping
from contextlib import suppress
from datetime import datetime
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from specstate.api.steps.request import Request
from specstate.data.reading.words import spell
from specstate.data.series.checks import MIN_LENGTH, check_density, check_support
from specstate.data.series.explanatory import explain
from specstate.data.series.frames import Given, given_rows
from specstate.data.series.preparing import Prepared, prepare
from specstate.data.series.regressors import label_warnings, on_rows, read_regressors
from specstate.errors import InputError
from specstate.models.design import Design
from specstate.predict.fitted import Fitted


def tables_on_rows(
    request: Request, y: Any, dates: pd.Index
) -> tuple[dict[str, pd.DataFrame], list[str]]:
    """The regressors by argument, and any warnings about how their labels were matched."""
    tables = {}
    cautions = []
    for argument, x in request.tables.items():
        tables[argument] = on_rows(read_regressors(argument, x), y, dates, bool(request.prices))
        cautions += label_warnings(argument, x, y, dates)
    return tables, cautions


def first_row(index: pd.Index, start: Any, y: Any) -> int:
    whole = isinstance(start, Integral) and not isinstance(start, bool)
    row = int(start) + len(index) * (int(start) < 0) if whole else None
    if row is None or not MIN_LENGTH <= row < len(index):
        first = labelled(index, start, y)
        row = row if first is None else int((index < first).sum())
    if row is None:
        raise InputError(f"The series has no dates, so start must be a position, not {start!r}.")
    if not MIN_LENGTH <= row < len(index):
        raise InputError(
            f"start leaves {max(min(row, len(index)), 0):,} of the {len(index):,} rows to fit on; "
            f"it must leave at least {MIN_LENGTH}, and one to forecast."
        )
    return row


def stop_row(index: pd.Index, end: Any, y: Any) -> int:
    """The row after `end`. A year, a month or a day is taken whole."""
    if end is None:
        return len(index)
    if (
        isinstance(end, Integral)
        and not isinstance(end, bool)
        and -len(index) <= int(end) < len(index)
    ):
        return int(end) % len(index) + 1
    if (last := labelled(index, end, y, "end")) is None:
        raise InputError(f"The series has no row {end!r}; give end as a position, or leave it out.")
    if isinstance(index, pd.DatetimeIndex) and not isinstance(end, datetime):
        with suppress(ValueError):
            period = pd.Period(str(end))
            if period.start_time == last.tz_localize(None):
                last = period.end_time.floor("s").tz_localize(last.tz)
    return int((index <= last).sum())


def labelled(index: pd.Index, start: Any, y: Any, argument: str = "start") -> Any:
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
        raise InputError(f"Cannot read the {argument} {start!r}; write it as YYYY-MM-DD.") from None
    if date.tz is None or index.tz is None:
        return date.tz_localize(None).tz_localize(index.tz, True, "shift_forward")
    return date


def span(given: Given, first: int, stop: int) -> str:
    return f"from {named(given, first)} to {named(given, stop - 1)}"


def dated(given: Given) -> bool:
    return isinstance(given.frame.index, pd.DatetimeIndex)


def named(given: Given, row: int) -> str:
    return spell(given.frame.index[row]) if dated(given) else f"row {row}"


def stretch(
    given: Given, tables: Mapping[str, pd.DataFrame], first: int, stop: int
) -> tuple[Given, dict[str, Any]]:
    """Those rows of the series and of its regressors, counted afresh if they have no dates."""
    frame = given.frame.iloc[first:stop]
    frame = frame if dated(given) else frame.reset_index(drop=True)
    stretches = {
        argument: x.iloc[first:stop].set_axis(frame.index) for argument, x in tables.items()
    }
    return Given(frame, given.marked if dated(given) else frame.index[:0], []), stretches


def continued(
    fitted: Fitted, given: Given, tables: Mapping[str, Any], known: int
) -> tuple[Prepared, Design, int]:
    """A fit's series and design with later rows, and the number of those rows that it has seen.

    Only the first `known` rows of what is given, which are the fit's, decide any rule.
    """
    model = fitted.model
    settings = fitted.record.run.settings
    demean = "regressors" not in tables
    rules = known, settings.calendar, bool(settings.log)
    given = given._replace(frame=given.frame[fitted.record.data.columns])
    series = prepare(given, model, settings.prices, demean, *rules)
    series = series.since(fitted.record.data.index[0])
    frame = series.frame
    check_support(frame, model)
    check_density(frame, model)
    done = int((frame.index <= fitted.record.data.index[-1]).sum())
    _, _, seasons, differences, _ = fitted.explanatory
    explanatory = explain(model, given.frame, frame, False, tables, seasons, differences)
    return series, explanatory.design(model, done), done
