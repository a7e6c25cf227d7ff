"""What a process owns: its coordinates, prior, state space form, simulation and description."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any

import numpy as np

from specstate.models.families import Family, Noise, Vector, scatter
from specstate.models.linear import LinearForm
from specstate.models.links import Link
from specstate.models.simulation import draw_linear
from specstate.numerics.arrays import Array

Values = Mapping[str, Array]  # parameters on their natural scale, each with a value a draw
PLUG_IN = "plugin"  # the setting that fixes a level at the sample mean
INTEGRATED = "integrated out"  # and that of a level with a flat prior and no draws
TEMPERING = "log_normal(-3, 3)"  # memories from under a step to thousands of steps
_QUANTILES = (0.5, 0.025, 0.975)


class Process(ABC):
    """A Gaussian process around zero. `theta` has its coordinates on the last axis.

    links            its coordinates in order. That of one series' scale is called `sigma`.
    estimates_level  whether its level may have a prior, and is otherwise plugged in or flat
    unit_roots       the differences that make it stationary. So many of its entries start diffuse.
    seasons          the number of harmonics of each season that moves, by its period
    varying          the regressors whose coefficients drift
    drifting         for each of those cosines, sines and regressors, the name of its steps' sd
    factors          the number that its series share
    tracked          whether its series' variances follow from their past by rule, with no shocks
    first_sd         of its first value, if that is a wide normal and not its stationary law
    identified       whether the data can tell each of its parameters apart
    coherent         whether its series lead and follow one another
    has_white_part   whether it is a sum, one of whose parts is white noise
    plain_varma      its layout, if it is a VARMA with no long memory
    period           of any seasonal lags, and the `longest_season` among them
    """

    links: dict[str, Link]
    series = 1
    estimates_level = False
    unit_roots = 0
    seasons: Mapping[float, int] = {}
    varying: tuple[str, ...] = ()
    drifting: tuple[str, ...] = ()
    factors = 0
    tracked = False
    first_sd = 0
    identified = True
    coherent = False
    has_white_part = False
    plain_varma: Vector | None = None
    period = 0
    longest_season = 0

    @abstractmethod
    def prior(self, z: Array, measured: bool) -> dict[str, str]:
        """The default, given the linearised series. That is a logarithm, unless y is `measured`."""

    @abstractmethod
    def form(self, values: Values) -> LinearForm:
        """Its state space form, from which its spectrum and its filter follow."""

    def form_at(self, theta: Array) -> LinearForm:
        return self.form(self.constrain(theta))

    def holds(self, theta: Array) -> Array:
        """Whether each row of coordinates has parameters that rounding leaves valid."""
        return np.ones(len(theta), bool)

    @property
    def long_memory(self) -> bool:
        return self.form_at(np.zeros((1, len(self.links)))).memory in ("fractional", "tempered")

    def family(self, noise: Noise, variance: float) -> Family | None:
        """The Whittle kernel that takes it under such noise, if there is one."""
        return None

    def constrain(self, theta: Array) -> dict[str, Array]:
        return {k: link.natural(theta[..., i]) for i, (k, link) in enumerate(self.links.items())}

    def unconstrain(self, values: Values) -> Array:
        """The reverse of `constrain`."""
        return np.stack([link.unconstrained(values[k]) for k, link in self.links.items()], axis=-1)

    def stands_alone(self, name: str) -> bool:
        """Whether this coordinate is a parameter by itself, and not a part of a joint map."""
        return True

    def starts(self, count: int) -> Array:
        """For a search with no kernel's help, which finds each one's `sigma` itself."""
        return scatter(np.zeros(len(self.links)), np.ones(len(self.links)), count)

    def simulate(self, params: Mapping[str, float], n: int, rng: np.random.Generator) -> Array:
        """(n,), or (n, series)."""
        return draw_linear(self.form(as_draws(params)), n, rng)

    @property
    def stationary(self) -> bool:
        """Whether it returns to a level, apart from anything `drifting`."""
        return not self.unit_roots

    @property
    def diffuse(self) -> int:
        """The number of its entries whose start has a flat prior."""
        return self.unit_roots + len(self.drifting) - len(self.varying)

    @property
    def has_arma(self) -> bool:
        """Whether it has a stationary part."""
        return self.stationary

    def arma_form(self, values: Values) -> LinearForm:
        """Of that part."""
        return self.form(values)

    def steps(self, values: Values) -> Array:
        """The sds of the `drifting` entries' steps, (entries, draws)."""
        draws = len(next(iter(values.values())))
        return np.reshape([values[name] for name in self.drifting], (-1, draws))

    @property
    def unobserved(self) -> list[str]:
        """The names of any states that follow those of the series, and have no values."""
        return []

    def by_series(self, values: Values) -> dict[str, Array]:
        """Columns of means with a row a series, if a row a parameter would be too many to print."""
        return {}

    def describe(self, values: Values, shock: str, step: str) -> list[str]:
        """Sentences on what becomes of a `shock`, as in "a shock to volatility", by the `step`."""
        return []

    def bound_warnings(self, name: str, values: Values, length: int) -> list[str]:
        """A sentence for each way in which the model with this name is pressed against a bound."""
        return []


def as_draws(params: Mapping[str, Any]) -> dict[str, Array]:
    """One set of parameters as a batch of one."""
    return {name: np.array([x], float) for name, x in params.items()}


def interval(x: Array, factor: float = 1, unit: str = "") -> str:
    """Draws in words."""
    middle, low, high = factor * np.quantile(x, _QUANTILES)
    return in_interval(middle, low, high, unit)


def in_interval(middle: float, low: float, high: float, unit: str = "") -> str:
    return f"{middle:.3g}{unit} (95% interval {low:.3g} to {high:.3g})"
