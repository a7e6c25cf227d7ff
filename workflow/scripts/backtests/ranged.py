"""Rivals that also see a measure of yesterday's variance, which arch cannot fit.

They are the GARCH family with that measure as a further term, and a HAR. All have Hansen's skewed
t errors. Returns are in percent here, and the measure has been scaled to their mean square.
"""

from typing import NamedTuple

import numba
import numpy as np
import pandas as pd
from arch.univariate import SkewStudent
from scipy.optimize import minimize

from specstate.numerics.arrays import Array

HORIZON = 10
_FUTURES = 400
_ERRORS = SkewStudent()
_SHAPE_BOUNDS = [(2.05, 300), (-0.9, 0.9)]
_WEEK, _MONTH = 5, 22


class Recursion(NamedTuple):
    """Of the sd to this `power`, where zero means its logarithm."""

    power: int
    asymmetric: bool = True


RANGED = {
    "garch-range": Recursion(2, asymmetric=False),
    "gjr-garch-range": Recursion(2),
    "threshold-garch-range": Recursion(1),
    "egarch-range": Recursion(0),
}
HAR = "har"


class Block(NamedTuple):
    """For each day after a cut: its sd, and the variance over `HORIZON` days; the errors' shape."""

    sds: Array
    totals: Array
    shape: Array


@numba.njit
def _next_sd(theta: Array, power: int, sd: float, y: float, measure: float) -> float:
    """A missing measure is taken at its expectation."""
    omega, alpha, gamma, delta, beta = theta[:5]
    measure = measure if measure > 0 else sd**2
    if power == 0:
        shocks = (alpha * abs(y) - gamma * y) / sd + delta * np.log(measure / sd**2) / 2
        return np.exp(min(max(omega + shocks + beta * np.log(sd), -10), 10))
    shocks = (alpha + gamma * (y < 0)) * abs(y) ** power + delta * measure ** (power / 2)
    return max(omega + shocks + beta * sd**power, 1e-4) ** (1 / power)


@numba.njit
def _sds(theta: Array, power: int, y: Array, measure: Array) -> Array:
    sds = np.full(len(y), y[:_MONTH].std())
    for t in range(len(y) - 1):
        sds[t + 1] = _next_sd(theta, power, sds[t], y[t], measure[t])
    return sds


@numba.njit
def _totals(theta: Array, power: int, firsts: Array, shocks: Array, ratios: Array) -> Array:
    """By simulation, from past days' standardised returns and measures, (futures, steps)."""
    totals = np.zeros(len(firsts))
    for t, first in enumerate(firsts):
        for future in range(len(shocks)):
            sd = first
            for shock, ratio in zip(shocks[future], ratios[future]):
                totals[t] += sd**2 / len(shocks)
                sd = _next_sd(theta, power, sd, sd * shock, sd**2 * ratio)
    return totals


def garch_block(recursion: Recursion, y: Array, measure: Array, cut: int) -> Block:
    """By maximum likelihood, from the better of two starts."""
    power, asymmetric = recursion

    def loss(theta: Array) -> float:
        variances = _sds(theta, power, y[:cut], measure[:cut]) ** 2
        return float(
            np.nan_to_num(-_ERRORS.loglikelihood(theta[5:], y[:cut], variances) / cut, nan=1e3)
        )

    # In order: omega, alpha, gamma, delta and beta, and then the errors' nu and skew.
    lowest = 0 if power else -1
    bounds = [(lowest, 5), (-0.3, 1), (-0.3 * asymmetric, asymmetric), (0, 1.5), (0, 0.9999)]
    starts = [(0.03, 0.03, 0.05 * asymmetric, delta, 0.93 - delta, 8, 0) for delta in (0.02, 0.2)]
    if not power:
        starts = [(-0.03, 0.05, 0.04, delta, 0.98, 8, 0) for delta in (0.02, 0.2)]
    searches = (
        minimize(loss, x, method="SLSQP", bounds=bounds + _SHAPE_BOUNDS, tol=1e-9) for x in starts
    )
    theta = min(searches, key=lambda search: search.fun).x
    sds = _sds(theta, power, y, measure)
    days = np.random.default_rng(cut).integers(cut, size=(_FUTURES, HORIZON))
    totals = _totals(theta, power, sds[cut:], (y / sds)[days], (measure / sds**2)[days])
    return Block(sds[cut:], totals, theta[5:])


def har_block(y: Array, measure: Array, cut: int) -> Block:
    """Corsi's (2009) in logarithms, with Corsi and Renò's (2012) falls, for each horizon directly.

    Each forecast is then scaled to the returns, whose variance also has the night's.
    """
    filled = pd.Series(measure).where(measure > 0).ffill().bfill()
    spans = (1, _WEEK, _MONTH)
    logs = [np.log(filled.rolling(k, 1).mean()) for k in spans]
    falls = [
        np.minimum(pd.Series(y).rolling(k, 1).mean() / np.sqrt(filled.rolling(_MONTH, 1).mean()), 0)
        for k in spans
    ]
    columns = pd.concat([*logs, *falls], axis=1).shift().bfill().assign(one=1.0).to_numpy()

    def forecasts(steps: int) -> Array:
        known = slice(_MONTH, cut - steps + 1)
        target, squares = (
            x.rolling(steps).sum().shift(1 - steps).to_numpy() for x in (filled, pd.Series(y**2))
        )
        found = np.exp(columns @ np.linalg.lstsq(columns[known], np.log(target[known]))[0])
        return found * np.mean(squares[known] / found[known])

    variances = forecasts(1)

    def loss(theta: Array) -> float:
        return -float(_ERRORS.loglikelihood(theta[1:], y[:cut], theta[0] * variances[:cut])) / cut

    scale, *shape = minimize(
        loss, (1, 8, 0), method="SLSQP", bounds=[(0.2, 5), *_SHAPE_BOUNDS], tol=1e-9
    ).x
    return Block(np.sqrt(scale * variances[cut:]), forecasts(HORIZON)[cut:], np.array(shape))
