"""Forecasts of a latent AR(1), by simulation."""

import numpy as np
import pandas as pd
from scipy.special import ndtri

from specstate.models.observation import Scale
from specstate.numerics.arrays import Array
from specstate.predict.fitted import QUANTILES, Fitted

_FUTURES = 20_000  # a 2.5% quantile is then good to about a fiftieth of an sd


def forecast_latent(fitted: Fitted, steps: int) -> pd.DataFrame:
    """Simulate futures from the joint draws of the parameters and the last state."""
    observation = fitted.model.observation
    _, used, last = fitted.smoothed
    picks = np.arange(max(_FUTURES, len(last))) % len(last)
    params = {name: x[used[picks]] for name, x in fitted.parameters().items()}
    state = last[picks]
    rng = np.random.default_rng([fitted.seed, 1])
    shocks = ndtri((np.arange(len(state)) + 0.5) / len(state))  # stratified, for steadier bands
    rows = []
    for _ in range(steps):
        state = params["mu"] + params["phi"] * (state - params["mu"])
        state += params["sigma"] * rng.permutation(shocks)
        rows.append(_row(observation.draw(params, state, rng), state, observation.scale))
    return pd.DataFrame(rows)


def _row(y: Array, state: Array, scale: Scale | None) -> dict[str, float]:
    levels = list(QUANTILES.values())
    row = {"mean": y.mean(), "sd": y.std()}
    row |= zip(QUANTILES, np.quantile(y, levels, method="inverted_cdf"))
    name = scale.name if scale else "state"
    quantiles = np.quantile(np.exp(scale.power * state) if scale else state, levels)
    return row | {f"{name}_{key}": x for key, x in zip(QUANTILES, quantiles)}
