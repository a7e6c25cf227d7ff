"""Forecasts of a latent AR(1), by simulation."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.special import ndtri

from specstate.models.design import Design
from specstate.models.observation import Scale
from specstate.numerics.arrays import Array
from specstate.predict.fitted import QUANTILES, Fitted

_FUTURES = 20_000  # a 2.5% quantile is then good to about a fiftieth of an sd


def futures(fitted: Fitted, future: Design, count: int = _FUTURES) -> Iterator[tuple[Array, Array]]:
    """Each step's values and states, from the joint draws of the parameters and the last state."""
    observation = fitted.model.observation
    _, used, last = fitted.smoothed
    picks = np.arange(max(count, len(last))) % len(last)
    params = {name: x[used[picks]] for name, x in fitted.parameters().items()}
    coefficients = np.array([params[name] for name in future.names]).reshape(-1, len(picks))
    rng = np.random.default_rng([fitted.seed, 1])
    normals = ndtri((np.arange(len(picks)) + 0.5) / len(picks))  # stratified, for steadier bands
    state = last[picks]
    level, mean = fitted.design.effects(coefficients, -1)
    y = fitted.record.data.iloc[-1, 0]
    for step in range(len(future.columns)):
        shock = rng.permutation(normals)
        if fitted.model.leverage:
            rho = params["rho"]
            shock = rho * (y - mean) * np.exp(-state / 2) + np.sqrt(1 - rho**2) * shock
        away = params["phi"] * (state - params["mu"] - level)
        level, mean = future.effects(coefficients, step)
        state = params["mu"] + level + away + params["sigma"] * shock
        y = mean + observation.draw(params, state, rng)
        yield y, state


def forecast_latent(fitted: Fitted, future: Design) -> pd.DataFrame:
    scale = fitted.model.observation.scale
    return pd.DataFrame([_row(y, state, scale) for y, state in futures(fitted, future)])


def _row(y: Array, state: Array, scale: Scale | None) -> dict[str, float]:
    levels = list(QUANTILES.values())
    row = {"mean": y.mean(), "sd": y.std()}
    row |= zip(QUANTILES, np.quantile(y, levels, method="inverted_cdf"))
    name = scale.name if scale else "state"
    quantiles = np.quantile(np.exp(scale.power * state) if scale else state, levels)
    return row | {f"{name}_{key}": x for key, x in zip(QUANTILES, quantiles)}
