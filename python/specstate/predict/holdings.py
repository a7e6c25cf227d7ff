"""What a portfolio's risk owes to its holdings' own clocks: closed days and stale prices."""

from typing import Any

import numpy as np
import pandas as pd

from specstate.data.reading.words import listed, spell
from specstate.predict.fitted import Fitted
from specstate.predict.portfolios import Portfolio
from specstate.predict.weights import checked_weights, weight_warnings

_SEARCHED_STEPS = 400  # for the holdings' next open one
_STALE = pd.Timedelta(days=5)  # longer than a long weekend
_STALE_ROWS = 5  # without dates; and of unchanged prices


def held_with_warnings(
    fitted: Fitted, portfolio: Portfolio, weights: Any, steps: int
) -> tuple[Portfolio, int, list[str]]:
    """The portfolio with its closed days, the steps that it is held for, and any warnings."""
    given = checked_weights(weights, fitted.record.given_columns, fitted.record.left_out)
    portfolio, steps, of_closures = _held_for(fitted, portfolio, steps)
    cautions = weight_warnings(given, portfolio.prices) + of_closures
    return portfolio, steps, cautions + _stale_warnings(fitted, portfolio)


def _held_for(fitted: Fitted, portfolio: Portfolio, steps: int) -> tuple[Portfolio, int, list[str]]:
    """If no holding trades within those steps, they reach to the first on which one does."""
    dates = fitted.dates_ahead(steps + _SEARCHED_STEPS) if fitted.has_closures else pd.Index([])
    if (closed := fitted.closed_on(dates)) is None:
        return portfolio, steps, []
    idle = np.asarray(closed[:, portfolio.held].all(axis=1))
    steps = max(steps, int(np.argmin(idle)) + 1)
    count = idle[:steps].sum()
    warning = (
        f"The figures reach to {spell(dates[steps - 1])}. All the holdings are closed on {count:,} "
        f"of those {steps:,} steps, which add no risk."
    )
    return portfolio._replace(closed=closed[:steps]), steps, [warning] * bool(count)


def _stale_warnings(fitted: Fitted, portfolio: Portfolio) -> list[str]:
    data = fitted.record.data
    dated = isinstance(data.index, pd.DatetimeIndex)
    stale = []
    for place in portfolio.held:
        x = data.iloc[:, place].dropna()
        moves = np.flatnonzero(~np.isclose(x, -portfolio.means[place], rtol=1e-9, atol=0))
        last = x.index[moves[-1] if len(x) - moves[-1] > _STALE_ROWS else -1]
        if data.index[-1] - last > (_STALE if dated else _STALE_ROWS):
            stale.append(f"{x.name!r} since {spell(last) if dated else f'row {last + 1}'}")
    if not stale:
        return []
    return [
        f"There has been no new price for {listed(stale)}, so the figures miss any move since "
        "then; bring the prices up to date, or give no weight to what is no longer held."
    ]
