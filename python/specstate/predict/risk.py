"""`Fit.risk`: value at risk and expected shortfall of the summed return."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from specstate.errors import InputError, require_fraction, warn
from specstate.models.design import Design
from specstate.models.model import Model
from specstate.numerics.arrays import Array
from specstate.numerics.threads import serial_blas
from specstate.predict.filters import filter_after
from specstate.predict.fitted import Fitted
from specstate.predict.forecasts import future_of
from specstate.predict.holdings import held_for, stale_warnings
from specstate.predict.portfolios import portfolio_of
from specstate.predict.predictive import Simulated
from specstate.predict.weights import checked_weights, weight_warnings

LEVELS = (0.01, 0.05)
_FEWEST_IN_TAIL = 100
_WIDEST_VOLATILITY = 30  # the ratio of the ends of its 95% interval


def checked_levels(levels: Any) -> list[float]:
    listed = list(levels) if np.iterable(levels) and not isinstance(levels, str) else [levels]
    if not listed:
        raise InputError("levels is empty; give chances such as (0.01, 0.05).")
    return list(dict.fromkeys(require_fraction("A level", x) for x in listed))


def tail_warnings(levels: list[float]) -> list[str]:
    return [
        f"The level {level:g} is the chance of a lower value, so it lies in the upper tail; "
        f"for the loss at {100 * level:g}% confidence, use {1 - level:.3g}."
        for level in levels
        if level > 0.5
    ]


def _runaway_warnings(log_variances: Array, steps: int) -> list[str]:
    low, high = np.quantile(log_variances, (0.025, 0.975))
    if (high - low) / 2 < np.log(_WIDEST_VOLATILITY):
        return []
    return [
        f"After {steps:,} steps the volatility is not known within a factor of "
        f"{_WIDEST_VOLATILITY}, since this state wanders without bound, so the figures mean "
        "little; use fewer steps, or the default state."
    ]


def has_risk(model: Model, design: Design, log: bool | None = None) -> bool:
    if log:
        return False
    if model.series > 1 or design.differences:
        return False
    if model.law.gaussian:
        return model.process.stationary
    return model.has_state and model.of_returns


def risk(
    fitted: Fitted,
    steps: int,
    levels: Any,
    regressors: Mapping[str, Any],
    rough: bool = False,
    weights: Any = None,
) -> pd.DataFrame:
    levels = checked_levels(levels)
    portfolio = portfolio_of(fitted, weights)
    if not portfolio and not has_risk(fitted.model, fitted.design, fitted.record.run.settings.log):
        raise InputError(
            f"This fit of {fitted.model.title} gives no summed return; fit one series of returns, "
            "or of prices with prices=True (--prices), by an sv model, or by a stationary "
            "Gaussian one without log=True."
        )
    if fitted.removed_mean is None:
        raise InputError(
            "This fit was saved without the mean that was taken off its returns; fit it again."
        )
    _, future = future_of(fitted, steps, regressors, dated=bool(fitted.design.names))
    cautions = tail_warnings(levels)
    if portfolio:
        record = fitted.record
        given = checked_weights(weights, record.given_columns, record.left_out)
        portfolio, steps, of_closures = held_for(fitted, portfolio, steps)
        future = Design.empty(steps)
        cautions += weight_warnings(given, portfolio.prices) + of_closures
        cautions += stale_warnings(fitted, portfolio)
    with serial_blas():
        running = filter_after(fitted, "sketch" if rough else "forecast", steps, portfolio)
        total = running.total(future)
    if isinstance(total, Simulated) and len(total.values) * min(levels) < _FEWEST_IN_TAIL:
        raise InputError(
            f"The level {min(levels):g} is too rare to simulate at this horizon; "
            f"use one of {_FEWEST_IN_TAIL / len(total.values):.2g} or more."
        )
    if isinstance(total, Simulated) and total.last and not fitted.model.process.stationary:
        cautions += _runaway_warnings(total.last.state, steps)
    for text in cautions if not (rough and portfolio) else ():
        warn(text)
    quantiles = [total.quantile(level) for level in levels]
    rows = [(x[0], total.tail_mean(level, x)[0]) for level, x in zip(levels, quantiles)]
    table = pd.DataFrame(rows, pd.Index(levels, name="level"), ["var", "es"])
    return table if portfolio else table + steps * fitted.removed_mean[0]
