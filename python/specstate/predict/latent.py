"""Forecasts of a latent AR(1), by simulation."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from specstate.models.design import Design
from specstate.models.observation import Scale
from specstate.numerics.arrays import Array
from specstate.predict.fitted import QUANTILES, Fitted
from specstate.predict.particles import Particles

_FUTURES = 20_000  # a 2.5% quantile is then good to about a fiftieth of an sd
_STREAM = 1


def futures(fitted: Fitted, future: Design, count: int) -> Iterator[tuple[Array, Array]]:
    """Each step's values and states, from the joint draws of the parameters and the last state."""
    cloud = Particles.after(fitted, count, _STREAM)
    for step in range(len(future.columns)):
        cloud.advance(future, step)
        y = cloud.mean + fitted.model.observation.draw(cloud.params, cloud.state, cloud.rng)
        cloud.see(y)
        yield y, cloud.state


def forecast_latent(fitted: Fitted, future: Design) -> pd.DataFrame:
    scale = fitted.model.observation.scale
    return pd.DataFrame([_row(y, state, scale) for y, state in futures(fitted, future, _FUTURES)])


def _row(y: Array, state: Array, scale: Scale | None) -> dict[str, float]:
    levels = list(QUANTILES.values())
    row = {"mean": y.mean(), "sd": y.std()}
    row |= zip(QUANTILES, np.quantile(y, levels, method="inverted_cdf"))
    name = scale.name if scale else "state"
    quantiles = np.quantile(np.exp(scale.power * state) if scale else state, levels)
    return row | {f"{name}_{key}": x for key, x in zip(QUANTILES, quantiles)}
