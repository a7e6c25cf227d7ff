"""`Fit.risk`: value at risk and expected shortfall of the summed return."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from specstate.errors import InputError, require_fraction
from specstate.models.design import Design
from specstate.models.laws import NORMAL
from specstate.models.model import Model
from specstate.numerics.arrays import Array
from specstate.predict.fitted import Fitted
from specstate.predict.forecasts import future_of
from specstate.predict.latent import futures
from specstate.predict.linear import summed_moments
from specstate.predict.predictive import Predictive

LEVELS = (0.01, 0.05)
MOST_FUTURES = 400_000  # a 1% quantile is then good to about 0.4%
_FEWEST_FUTURES = 40_000
_SIMULATED = 2e7  # steps times futures: about two seconds
_FEWEST_IN_TAIL = 100


def checked_levels(levels: Any) -> list[float]:
    listed = list(levels) if np.iterable(levels) and not isinstance(levels, str) else [levels]
    if not listed:
        raise InputError("levels is empty; give chances such as (0.01, 0.05).")
    return list(dict.fromkeys(require_fraction("A level", x) for x in listed))


def has_risk(model: Model, design: Design) -> bool:
    if model.series > 1 or design.differences:
        return False
    return model.gaussian or (model.latent_autoregression and model.observation.symmetric)


def risk(
    fitted: Fitted, steps: int, levels: Any, regressors: Mapping[str, Any], most: int = MOST_FUTURES
) -> pd.DataFrame:
    levels = checked_levels(levels)
    if not has_risk(fitted.model, fitted.design):
        raise InputError(
            f"This fit of {fitted.model.name} gives no summed return; fit one series of returns, "
            "or of prices with prices=True (--prices), by an sv model or a Gaussian one."
        )
    if fitted.removed_mean is None:
        raise InputError(
            "This fit was saved without the mean that was taken off its returns; fit it again."
        )
    _, future = future_of(fitted, steps, regressors)
    if fitted.model.gaussian:
        rows = _by_normals(fitted, future, levels)
    else:
        rows = _by_simulation(fitted, future, levels, most)
    table = pd.DataFrame(rows, pd.Index(levels, name="level"), ["var", "es"])
    return table + steps * fitted.removed_mean[0]


def _by_simulation(fitted: Fitted, future: Design, levels: list[float], most: int) -> list[Any]:
    count = int(np.clip(_SIMULATED / len(future.columns), min(_FEWEST_FUTURES, most), most))
    if count * min(levels) < _FEWEST_IN_TAIL and most == MOST_FUTURES:
        raise InputError(
            f"The level {min(levels):g} is too rare to simulate at this horizon; "
            f"use one of {_FEWEST_IN_TAIL / count:.2g} or more."
        )
    total: Array = np.zeros(count)
    for y, _ in futures(fitted, future, count):
        total += y
    quantiles = np.quantile(total, levels)
    return [(x, total[total <= x].mean()) for x in quantiles]


def _by_normals(fitted: Fitted, future: Design, levels: list[float]) -> list[Any]:
    means, variances = summed_moments(fitted, future)
    weights = np.full(len(means), 1 / len(means))
    mixture = Predictive(NORMAL, {}, np.log(variances)[None], means[None], weights)
    quantiles = [mixture.quantile(level) for level in levels]
    return [(x[0], mixture.tail_mean(level, x)[0]) for level, x in zip(levels, quantiles)]
