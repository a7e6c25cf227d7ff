"""A level that follows a random walk, with or without a slope that follows another."""

from collections.abc import Mapping

import numpy as np

from specstate.models.families import scatter
from specstate.models.linear import LinearForm
from specstate.models.links import STEP
from specstate.models.process import INTEGRATED, Process, Values, interval
from specstate.models.processes.autoregression import PERSISTENT_STATE
from specstate.numerics.arrays import Array

_SLOPE_ON_LOG_SCALE = "half_normal(0.1)"
_SLOPE_START = -6  # the log of its variance over the level's, give or take
_SLOPE_SCATTER = 5
_LEAST_STEP = 1e-50  # that stands for zero, since a moving average needs some shock


class Walk(Process):
    """level[t + 1] = level[t] + slope[t] + sigma e[t], where a plain level has no slope."""

    def __init__(self, slope: bool) -> None:
        self.links = {"sigma": STEP, "sigma_slope": STEP} if slope else {"sigma": STEP}
        self.unit_roots = len(self.links)

    def prior(self, z: Array, measured: bool) -> dict[str, str]:
        if measured:
            return {"mu": INTEGRATED} | dict.fromkeys(self.links, f"half_normal({np.nanstd(z)})")
        scales = {"sigma": PERSISTENT_STATE["sigma"], "sigma_slope": _SLOPE_ON_LOG_SCALE}
        return {"mu": INTEGRATED} | scales

    def form(self, values: Values) -> LinearForm:
        """With a slope, the second differences are a moving average of order one."""
        sigma = np.maximum(values["sigma"], _LEAST_STEP)
        none = np.empty((len(sigma), 0))
        if self.unit_roots == 1:
            return LinearForm.of_one_series(none, none, sigma, 1, 0, "integrated")
        at_zero = values["sigma_slope"]
        at_pi = np.hypot(2 * sigma, at_zero)
        ma = (at_zero - at_pi) / (at_zero + at_pi)
        return LinearForm.of_one_series(
            none, ma[:, None], (at_zero + at_pi) / 2, 2, 0, "integrated"
        )

    def starts(self, count: int) -> Array:
        size = len(self.links)
        return scatter(
            np.array([0, _SLOPE_START])[:size], np.array([0, _SLOPE_SCATTER])[:size], count
        )

    def simulate(self, params: Mapping[str, float], n: int, rng: np.random.Generator) -> Array:
        """From zero."""
        shocks, turns = rng.standard_normal((2, n - 1))
        slope = params.get("sigma_slope", 0) * np.cumsum(np.append(0, turns))
        return np.cumsum(np.append(0, slope[:-1] + params["sigma"] * shocks))

    def describe(self, values: Values, shock: str, step: str) -> list[str]:
        if not values["sigma"].any():
            return []
        change = interval(values["sigma"])
        return [f"{shock.capitalize()} never fades. One {step}'s shock has an sd of {change}."]
