"""`Fit.risk`: value at risk and expected shortfall of the summed return."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from specstate.errors import InputError, require_choice, require_count, require_fraction, warn
from specstate.models.design import Design
from specstate.models.model import Model
from specstate.numerics.arrays import Array
from specstate.numerics.threads import serial_blas
from specstate.predict.filters import Use, filter_after
from specstate.predict.fitted import Fitted
from specstate.predict.forecasts import future_of
from specstate.predict.holdings import held_with_warnings
from specstate.predict.portfolios import Portfolio, portfolio_of, position_of
from specstate.predict.positions import UNCHANGED, Held
from specstate.predict.predictive import Forecast, Simulated

LEVELS = (0.01, 0.05)
_FEWEST_IN_TAIL = 100
_MOST_DRIFT = 0.1  # of a value at risk, without a word
_LARGEST_TAIL = 0.1  # the largest level whose figure is looked at for that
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


def require_risk(fitted: Fitted) -> None:
    if not has_risk(fitted.model, fitted.design, fitted.record.run.settings.log):
        raise InputError(
            f"This fit of {fitted.model.title} gives no summed return; fit one series of returns, "
            "or of prices with prices=True (--prices), by an sv model, or by a stationary "
            "Gaussian one without log=True."
        )


def risk(
    fitted: Fitted,
    steps: Any,
    levels: Any,
    regressors: Mapping[str, Any],
    rough: bool = False,
    weights: Any = None,
    drift: bool = True,
) -> pd.DataFrame:
    """A `rough` one is for a page, and gives no warning about the holdings or the drift."""
    levels = checked_levels(levels)
    require_choice("drift", drift, (False, True))
    several = np.iterable(steps) and not isinstance(steps, str)
    horizons = [require_count("steps", x, 1) for x in (steps if several else [steps])]
    if not horizons:
        raise InputError("steps is empty; give horizons such as [1, 10].")
    portfolio = portfolio_of(fitted, weights)
    if not portfolio:
        require_risk(fitted)
    if fitted.removed_mean is None:
        raise InputError(
            "This fit was saved without the mean that was taken off its returns; fit it again."
        )
    _, future = future_of(fitted, max(horizons), regressors, dated=bool(fitted.design.names))
    use: Use = "sketch" if rough else "forecast"
    cautions = tail_warnings(levels)
    tables = {}
    for horizon in horizons:
        if portfolio:
            found = _of_portfolio(fitted, portfolio, weights, horizon, use, drift)
        else:
            found = _of_series(fitted, weights, future.rows(slice(horizon)), use, drift)
        tables[horizon] = _table(found.total, levels)
        if not (rough and portfolio):
            cautions += found.cautions
        if drift and not rough and _could_be_returns(fitted):
            cautions += _drift_warnings(tables[horizon], found.drift, horizon)
    for text in dict.fromkeys(cautions):
        warn(text)
    return pd.concat(tables, names=["steps"]) if several else tables[horizons[0]]


class _Total(NamedTuple):
    """A summed return, what the sample's mean would add to it, and any warnings."""

    total: Forecast
    drift: float
    cautions: list[str]


def _of_portfolio(
    fitted: Fitted, portfolio: Portfolio, weights: Any, steps: int, use: Use, drift: bool
) -> _Total:
    portfolio, steps, cautions = held_with_warnings(fitted, portfolio, weights, steps)
    held = portfolio if drift else portfolio._replace(means=0 * portfolio.means)
    with serial_blas():
        total = filter_after(fitted, use, steps, held).total(Design.empty(steps))
    return _Total(total, float(portfolio.value(portfolio.drift(steps))), cautions)


def _of_series(fitted: Fitted, weights: Any, future: Design, use: Use, drift: bool) -> _Total:
    """A model with a level or an intercept has the sample's mean within its forecast."""
    assert fitted.removed_mean is not None
    model, steps = fitted.model, len(future.columns)
    with serial_blas():
        total = filter_after(fitted, use, steps).total(future)
    cautions = []
    if isinstance(total, Simulated) and total.last and not model.process.stationary:
        cautions = _runaway_warnings(total.last.state, steps)
    removed = steps * fitted.removed_mean[0]
    has_mean = not model.of_returns or fitted.design.mean_columns.size
    within = steps * np.nanmean(fitted.record.data) if has_mean else 0.0
    shift = removed if drift else -within
    if position := position_of(fitted, weights):
        return _Total(
            Held(total, position, shift), float(position.value(removed + within)), cautions
        )
    return _Total(Held(total, UNCHANGED, shift), removed + within, cautions)


def _table(total: Forecast, levels: list[float]) -> pd.DataFrame:
    base = total.base if isinstance(total, Held) else total
    if isinstance(base, Simulated):
        require_enough(len(base.values), min(levels))
    quantiles = [total.quantile(level) for level in levels]
    rows = [(x[0], total.tail_mean(level, x)[0]) for level, x in zip(levels, quantiles)]
    return pd.DataFrame(rows, pd.Index(levels, name="level"), ["var", "es"])


def require_enough(draws: int, level: float) -> None:
    if draws * level < _FEWEST_IN_TAIL:
        raise InputError(
            f"The level {level:g} is too rare to simulate at this horizon; "
            f"use one of {_FEWEST_IN_TAIL / draws:.2g} or more."
        )


def _could_be_returns(fitted: Fitted) -> bool:
    """A series whose mean is larger than its sd has a level, and no drift."""
    data = fitted.record.data
    return bool((data.mean().abs() < data.std()).all())


def _drift_warnings(table: pd.DataFrame, drift: float, steps: int) -> list[str]:
    """The mean of a few years' returns says little of the next days', and is hardly known."""
    tails = table["var"][table.index <= _LARGEST_TAIL]
    shares = drift / (tails - drift).abs()
    if not (shares.abs() > _MOST_DRIFT).any():
        return []
    level = shares.abs().idxmax()
    change = f"takes {shares[level]:.0%} off" if drift > 0 else f"adds {-shares[level]:.0%} to"
    return [
        f"The sample's mean return {change} the {100 * level:g}% value at risk over {steps:,} "
        f"step{'s' * (steps > 1)}, and that mean may not last; to leave it out, use drift=False "
        "(--no-drift)."
    ]
