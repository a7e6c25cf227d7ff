"""One AR(1), which the exact samplers of a latent state take."""

import math

import numpy as np

from specstate.models.families import Family, Noise, Univariate
from specstate.models.linear import LinearForm
from specstate.models.links import CORRELATION, SCALE
from specstate.models.process import Process, Values, interval
from specstate.numerics.arrays import Array

# As in Kim, Shephard and Chib (1998) for phi, and in Tan (2022) for both.
PERSISTENT_STATE = {"phi": "beta(20, 1.5)", "sigma": f"half_normal({math.sqrt(0.5)})"}
LEVEL_WIDTH = 100  # of a level's prior: on a log scale, or else in the series' own sds


class Autoregression(Process):
    links = {"phi": CORRELATION, "sigma": SCALE}  # noqa: RUF012
    estimates_level = True

    def prior(self, z: Array, measured: bool) -> dict[str, str]:
        level = {"mu": level_setting(z, measured)}
        if not measured:
            return level | PERSISTENT_STATE
        return level | {"phi": "uniform", "sigma": f"half_normal({np.nanstd(z)})"}

    def form(self, values: Values) -> LinearForm:
        phi = values["phi"][:, None]
        return LinearForm.of_one_series(phi, phi[:, :0], values["sigma"])

    def family(self, noise: Noise, variance: float) -> Family:
        return Univariate(1, 0, "short", noise, variance)

    def describe(self, values: Values, shock: str, step: str) -> list[str]:
        steps = np.log(0.5) / np.log(np.clip(np.abs(values["phi"]), 1e-12, 1 - 1e-12))
        after = interval(steps, unit=f" {step}s")
        return [f"Half of {shock} is gone after {after}."]


class UnitRoot(Autoregression):
    """A level as HESSIAN's passes take it: phi is held at one, and it starts around mu, vaguely."""

    first_sd = LEVEL_WIDTH


def level_setting(z: Array, measured: bool) -> str:
    """The default prior of a state's level, given the linearised series."""
    if not measured:
        return f"normal(0, {LEVEL_WIDTH})"
    return f"normal({np.nanmean(z)}, {LEVEL_WIDTH * np.nanstd(z)})"


def variance_of_mean(phi: Array, sigma: Array, noise_variance: Array | float, n: int) -> Array:
    """The variance of the average of n values of a stationary AR(1) plus white noise."""
    phi = np.clip(phi, -1 + 1e-12, 1 - 1e-12)
    inflation = (1 + phi) / (1 - phi) - 2 * phi * (1 - phi**n) / (n * (1 - phi) ** 2)
    inflation = np.where(n * (1 - phi) < 1e-3, n, inflation)  # where the formula cancels
    return (sigma**2 / (1 - phi**2) * inflation + noise_variance) / n
