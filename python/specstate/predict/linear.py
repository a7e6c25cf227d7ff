"""Forecasts of the ARMA family and its vector forms, and of their log volatility."""

from collections.abc import Mapping
from functools import partial

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from specstate.gaussian.exact.kalman import forecast, impulse_responses
from specstate.gaussian.exact.levels import level_prior
from specstate.gaussian.exact.regression import (
    RegressionLikelihood,
    needs_regression,
    regression_of,
)
from specstate.gaussian.exact.whitening import Resolution, whitener_at
from specstate.gaussian.prediction import predict, predict_noisy
from specstate.lanes.doubles import WIDTH
from specstate.models.design import Design
from specstate.models.kinds.sv import RETURNS
from specstate.models.model import Model
from specstate.models.process import marginal_process, natural_process
from specstate.numerics.arrays import Array
from specstate.numerics.threads import available_cores, run_all
from specstate.predict.fitted import QUANTILES, Fitted

_MOST_DRAWS = 100  # of the parameters
_FEWEST_DRAWS = 10
_SUMMED_DRAWS = 64
_ROWS = 1e6  # steps times draws
_PAST = 2**16  # observations that a forecast looks back on
_ROUGH_PAST = 2**12
_BISECTIONS = 25
_FUTURES = 20_000


def forecast_linear(fitted: Fitted, future: Design, rough: bool) -> pd.DataFrame:
    """A mixture over parameter draws. Several series get two levels of columns."""
    model = fitted.model
    data = fitted.record.data
    steps = len(future.columns)
    count = int(np.clip(_ROWS / steps, _FEWEST_DRAWS, _MOST_DRAWS))
    draws = fitted.some_draws(WIDTH if rough else count)
    back = _ROUGH_PAST if rough else _PAST
    if fitted.record.run.method == "exact" or (rough and model.noiseless):
        means, variances = _exact_moments(fitted, draws, future, back)
    else:
        past = (data.to_numpy() if model.finite_order else fitted.filled)[-back:]
        means, variances = np.swapaxes([_moments(model, x, past, steps) for x in draws], 0, 1)
    tables = {}
    for k, name in enumerate(data.columns):
        if model.observation.additive:
            columns = _gaussian_table(means[..., k], variances[..., k])
        else:
            columns = _volatility_table(means[..., k], variances[..., k], fitted.seed)
        tables[name] = pd.DataFrame(columns)
    return pd.concat(tables, axis=1) if model.series > 1 else tables[name]


def summed_moments(fitted: Fitted, future: Design) -> tuple[Array, Array]:
    """For some draws, the mean and variance of the sum of one Gaussian series' next values.

    What the shocks leave of each step's variance is doubt about the level, which all steps share.
    """
    steps = len(future.columns)
    draws = fitted.some_draws(_SUMMED_DRAWS)
    means, variances = (x[..., 0] for x in _exact_moments(fitted, draws, future, _PAST))
    w = whitener_at(fitted.model, draws, Resolution.for_length(len(fitted.record.data) + steps))
    responses = impulse_responses(w, steps)[..., 0, 0]
    doubt = np.sqrt(np.maximum(variances - np.cumsum(responses**2, axis=1), 0))
    of_shocks = np.sum(np.cumsum(responses, axis=1) ** 2, axis=1)
    return means.sum(axis=1), of_shocks + doubt.sum(axis=1) ** 2


def _exact_moments(
    fitted: Fitted, draws: list[dict[str, float]], future: Design, back: int
) -> tuple[Array, Array]:
    """By the recursion that leaves gaps out and integrates over the levels and coefficients."""
    model = fitted.model
    steps = len(future.columns)
    y = fitted.record.data.to_numpy()
    if needs_regression(model, fitted.design):
        resolution = Resolution.for_length(len(y) + steps)
        data = regression_of(model, fitted.prior, y, fitted.design)
        likelihood = RegressionLikelihood(model.family, data, 1, resolution)
        ahead = partial(likelihood.forecast, future=future.columns)
    else:
        past = y[-back:]
        resolution = Resolution.for_length(len(past) + steps)
        levels = level_prior(fitted.prior, model.levels, past)
        ahead = partial(forecast, y=past, levels=levels, steps=steps)

    def moments(first: int) -> tuple[Array, Array]:
        return ahead(whitener_at(model, draws[first : first + WIDTH], resolution))

    means, variances = zip(*run_all(moments, range(0, len(draws), WIDTH), available_cores()))
    return np.concatenate(means), np.concatenate(variances)


def _moments(
    model: Model, params: Mapping[str, float], past: Array, steps: int
) -> tuple[Array, Array]:
    """The means and variances (steps, series) of the series, or for returns of their state."""
    levels = np.array([params[name] for name in model.levels])
    if model.noiseless:
        means, variances = predict(natural_process(model, params), past - levels, steps)
        return means + levels, variances
    processes = [marginal_process(model, params, k) for k in range(model.series)]
    each = [predict_noisy(x, own, steps) for x, own in zip(processes, (past - levels).T)]
    means, variances = np.stack(each, axis=2)
    if not model.observation.additive:
        variances = np.maximum(variances - processes[0].noise_variance, 1e-12)
    return means + levels, variances


def _mixture_quantile(means: Array, sds: Array, level: float) -> Array:
    """Over the first axis, by bisection."""
    each = means + ndtri(level) * sds
    low = each.min(axis=0)
    high = each.max(axis=0)
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        under = ndtr((middle - means) / sds).mean(axis=0) < level
        low = np.where(under, middle, low)
        high = np.where(under, high, middle)
    return (low + high) / 2


def _gaussian_table(means: Array, variances: Array) -> dict[str, Array]:
    table = {"mean": means.mean(axis=0), "sd": np.sqrt(variances.mean(axis=0) + means.var(axis=0))}
    sds = np.sqrt(variances)
    return table | {name: _mixture_quantile(means, sds, x) for name, x in QUANTILES.items()}


def _volatility_table(means: Array, variances: Array, seed: int) -> dict[str, Array]:
    """Returns and volatility, taking the log variance to be Gaussian around its linear forecast."""
    rng = np.random.default_rng([seed, 1])
    shape = _FUTURES // len(means), len(means)
    rows = []
    for mean, variance in zip(means.T, variances.T):
        y = RETURNS.draw({}, rng.normal(mean, np.sqrt(variance), shape), rng)
        rows.append([y.mean(), y.std(), *np.quantile(y, list(QUANTILES.values()))])
    states = _gaussian_table(means, variances)
    table = dict(zip(("mean", "sd", *QUANTILES), np.transpose(rows)))
    return table | {f"volatility_{k}": np.exp(states[k] / 2) for k in QUANTILES}
