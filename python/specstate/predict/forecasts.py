"""`Fit.forecast`: the predictive distribution of the next values, as a dated table."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from specstate.data.series.exposure import SHUT
from specstate.errors import InputError, require_count, require_fraction, warn
from specstate.models.design import Design
from specstate.models.meanings import Scale
from specstate.numerics.arrays import Array
from specstate.numerics.threads import serial_blas
from specstate.predict.filters import filter_after
from specstate.predict.fitted import QUANTILES, Fitted
from specstate.predict.predictive import Outlook

MAX_STEPS = 100_000


def future_of(
    fitted: Fitted, steps: int, regressors: Mapping[str, Any], dated: bool = True
) -> tuple[pd.Index, Design]:
    """The rows of a forecast. `regressors` has their future values, or None, by argument."""
    if require_count("steps", steps, 1) > MAX_STEPS:
        raise InputError(f"A forecast goes at most {MAX_STEPS:,} steps ahead; ask for fewer.")
    dates = partial(fitted.dates_ahead, steps)
    design = partial(fitted.explanatory.future_design, fitted.model, given=regressors)
    try:
        return (index := dates() if dated else pd.RangeIndex(steps)), design(index)
    except InputError:  # regressors that are dated with no regard to holidays overrule our guess
        return (index := dates(guess=False)), design(index)


def at_rest(fitted: Fitted, index: pd.Index, future: Design) -> Array:
    """By step and series, where the value is zero: its market is closed, or it has no exposure."""
    if (closed := fitted.closed_on(index)) is not None:
        return closed
    return np.tile(future.offset[:, None] <= np.log(SHUT), fitted.model.series)


def _named_levels(quantiles: Any) -> dict[str, float]:
    if quantiles is None:
        return QUANTILES
    listed = (
        list(quantiles)
        if np.iterable(quantiles) and not isinstance(quantiles, str)
        else [quantiles]
    )
    levels = [require_fraction("A quantile", x) for x in listed]
    return {f"q{100 * level:.10g}": level for level in levels}


def forecast(
    fitted: Fitted,
    steps: int,
    regressors: Mapping[str, Any],
    rough: bool = False,
    quantiles: Any = None,
) -> pd.DataFrame:
    """A `rough` one is quicker, and good enough to draw."""
    levels = _named_levels(quantiles)
    index, future = future_of(fitted, steps, regressors)
    with serial_blas():
        running = filter_after(fitted, "sketch" if rough else "forecast", steps)
        outlooks = running.ahead(future, list(levels.values()))
    tables = [_table(fitted, x, levels).set_axis(index) for x in outlooks]
    for table, rows in zip(tables, at_rest(fitted, index, future).T):
        table.loc[rows, ["mean", "sd", *levels]] = 0.0
    if not rough:
        _warn_of_missing_moments(tables)
    if len(tables) == 1:
        return tables[0]
    return pd.concat(tables, axis=1, keys=list(fitted.record.data.columns))


def _warn_of_missing_moments(tables: list[pd.DataFrame]) -> None:
    missing = np.any([table[["mean", "sd"]].isna() for table in tables], axis=0)
    lacking = [
        f"the {name} is NaN at {steps.sum():,} of the steps, first at step {steps.argmax() + 1}"
        for name, steps in zip(("mean", "sd"), missing.T)
        if steps.any()
    ]
    if lacking:
        warn(
            "Some figures would be decided by a few extreme draws, or do not exist, so "
            f"{', and '.join(lacking)}; use the quantiles, which are sound."
        )


def _table(fitted: Fitted, outlook: Outlook, levels: Mapping[str, float]) -> pd.DataFrame:
    values, states = outlook
    scale = fitted.model.meaning.scale
    if fitted.record.run.settings.log:
        values = values.exponentiated()
        scale = Scale("state", 1)
    table = {"mean": values.expectation(), "sd": values.sd()}
    if fitted.model.process.tracked:  # its scores are bounded, so no few futures can run away
        table["mean"] = np.zeros(len(table["sd"]))
    elif scale or fitted.model.law.own:
        for moment, unstable in zip(table.values(), values.decided_by_few()):
            moment[unstable] = np.nan
    table |= {name: values.quantile(level) for name, level in levels.items()}
    if states is not None:
        names = (f"{scale.name if scale else 'state'}_{name}" for name in levels)
        table |= zip(names, scale.at(states) if scale else states)
    return pd.DataFrame(table)
