"""`Fit.contributions`: each holding's part of a portfolio's risk, by Euler's rule (Tasche, 2008).

A holding's part of the sd is its covariance with the portfolio over that sd. Its parts of the value
at risk and of the shortfall are its mean return when the portfolio's is at that value, or below it.
"""

import copy
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from specstate.errors import InputError, require_count, require_fraction, warn
from specstate.numerics.arrays import Array
from specstate.numerics.threads import serial_blas
from specstate.predict.dependence import covariance
from specstate.predict.filters import variances_after
from specstate.predict.fitted import Fitted
from specstate.predict.holdings import held_with_warnings
from specstate.predict.portfolios import portfolio_of, position_of
from specstate.predict.risk import require_enough, risk, tail_warnings
from specstate.predict.weights import checked_weights

_NEAR = 0.2  # of the level, on either side, within which a return counts as the value at risk


def contributions(fitted: Fitted, weights: Any, steps: int, level: float) -> pd.DataFrame:
    if weights is None:
        raise InputError("contributions need the portfolio's weights; give one for each series.")
    steps, level = require_count("steps", steps, 1), require_fraction("The level", level)
    record = fitted.record
    given = checked_weights(weights, record.given_columns, record.left_out)
    table = pd.DataFrame({"weight": given, "sd": 0.0, "var": 0.0, "es": 0.0})
    if position := position_of(fitted, weights):
        sd = abs(position.weight) * np.sqrt(covariance(fitted, steps).iloc[0, 0])
        tails = risk(fitted, steps, level, {}, weights=weights).iloc[0]
        table.loc[record.data.columns[0], ["sd", "var", "es"]] = [sd, *tails]
    else:
        held, parts = _of_portfolio(fitted, weights, steps, level)
        table.loc[record.data.columns[held], ["sd", "var", "es"]] = parts.T
    return table.rename_axis("series")


def _of_portfolio(fitted: Fitted, weights: Any, steps: int, level: float) -> tuple[Array, Array]:
    """The places of the held series, and their three parts. The draws are those of `risk`."""
    portfolio = portfolio_of(fitted, weights)
    assert portfolio is not None
    portfolio, steps, cautions = held_with_warnings(fitted, portfolio, weights, steps)
    for text in tail_warnings([level]) + cautions:
        warn(text)
    running = variances_after(fitted, "forecast", steps)

    def batches() -> Iterator[Array]:
        """The same each time, since all of them at once might not fit in the memory."""
        again = copy.copy(running)
        again.rng = copy.deepcopy(running.rng)
        return map(portfolio.holdings, portfolio.sums(again, steps))

    with serial_blas():
        totals = np.concatenate([batch.sum(axis=1) for batch in batches()])
        require_enough(len(totals), level)
        reach = _NEAR * min(level, 1 - level)
        low, var, high = np.quantile(totals, [level - reach, level, level + reach])
        mean, sd = totals.mean(), totals.std()
        counts = np.array(
            [len(totals), np.sum((low <= totals) & (totals <= high)), np.sum(totals <= var)]
        )
        parts = np.zeros((3, len(portfolio.held)))
        for batch in batches():
            total = batch.sum(axis=1)
            parts += (
                np.array([(total - mean) / sd, (low <= total) & (total <= high), total <= var])
                @ batch
            )
    parts /= counts[:, None]
    parts[1] += (var - parts[1].sum()) * parts[0] / sd  # from the window's mean to its middle
    return portfolio.held, parts
