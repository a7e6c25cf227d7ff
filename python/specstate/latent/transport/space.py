"""A series under its model, and that model as a linear system for rows of its coordinates."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from specstate.gaussian.state_form import StateForm, state_form
from specstate.latent.transport.observations import compile_observations
from specstate.models.basis import Basis
from specstate.models.densities import Density
from specstate.models.design import Design
from specstate.models.links import VANISHED
from specstate.models.model import Model
from specstate.models.path_density import SeriesDensity
from specstate.models.priors import Prior
from specstate.numerics.arrays import Array

MOST_ENTRIES = 64  # that a process may add to the state, beyond those of its lags
_LARGEST_COORDINATE = 60  # beyond, doubles fail, and the likelihood counts as zero
_WIDEST_SPREAD = 2.0  # of a guess, beyond which the quadratics are better left local
_NEIGHBOURS = 11
_SPIKE = 6  # times the upper quartile of the distances from those medians


class System(NamedTuple):
    """The state is the level and the coefficients, then what drifts, and then the `form`'s entries.

    Each array has the rows of coordinates on its last axis.

    steps   the sds of the drifting entries' steps
    start   the first state's mean, and `roots` its impacts, (shocks, entries, rows)
    shifts  what is added to x, by series
    usable  whether doubles can hold a row's model. Any other has a harmless one in its place.
    """

    form: StateForm
    steps: Array
    start: Array
    roots: Array
    shifts: Array
    rho: Array
    usable: Array


class StateSpace:
    """A series and its model, as the passes take them. Threads share it.

    The level and its coefficients join the state under their normal `prior`. With none, they are
    known, and each row of coordinates gives them. `length` is that for which memory is resolved.
    `unit` is the size of a modest move of the state: one, unless the state is in the series' units.
    With a `basis`, the design has its working columns.
    """

    def __init__(
        self,
        model: Model,
        y: Array,
        design: Design | None,
        prior: Prior | None,
        length: int | None = None,
        basis: Basis | None = None,
    ) -> None:
        assert model.law.density is not None
        self.model = model
        self.y = y.reshape(len(y), -1)
        self.design = design = Design.empty(len(y)) if design is None else design
        self.length = length or len(y)
        self.basis = basis
        self.seen = np.isfinite(self.y).ravel()
        self.density = model.law.density
        self.of_values = SeriesDensity(self.density, self.y.ravel(), design.second)
        kinds = self.density.quadratic, self.density.kinked
        self.observations = compile_observations(self.density.code.number, *kinds)
        self.unit = _typical_step(self.y) if model.measured else 1.0

        self._free_level = bool(prior and "mu" in prior.free)
        self.names = ["mu"] * self._free_level + list(model.coefficients[: design.in_level])
        self.places = np.array([list(model.links).index(name) for name in self.names], int)
        self.columns = self.columns_of(design)
        entries = [prior.entries[name] if prior else 0.0 for name in self.names]
        self.sds = np.array([x.b if isinstance(x, Density) else 0.0 for x in entries])
        self.guess = np.zeros((len(self.seen), 3))

        process = model.process
        of_seasons = len(self.names) + np.arange(process.diffuse - process.unit_roots)
        self.diffuse = np.append(of_seasons, self.leading + np.arange(process.unit_roots))

    def columns_of(self, design: Design) -> Array:
        """What each of the `leading` entries of the state adds to x."""
        ones = np.ones((len(design.columns), int(self._free_level)))
        return np.column_stack([ones, design.level_columns, design.drifting_columns])

    @property
    def leading(self) -> int:
        return self.columns.shape[1]

    def with_drawn(self, theta: Array, known: Array) -> Array:
        """The rows with the level and the coefficients from these first entries of the state."""
        theta = theta.copy()
        theta[:, self.places] = theta[:, self.places] * (self.places == 0) + known
        return theta

    def system(self, theta: Array) -> System:
        """At rows of all coordinates, whose level and coefficients are their priors' means."""
        model = self.model
        dynamics = slice(model.series, model.series + len(model.dynamics))
        within = (np.abs(theta) < _LARGEST_COORDINATE) | (theta == VANISHED)
        usable = within[:, dynamics].all(axis=1)
        if "d" in model.links:
            usable &= np.abs(theta[:, list(model.links).index("d")]) < MOST_ENTRIES / 4
        usable &= model.process.holds(theta[:, dynamics])
        theta = theta.copy()
        theta[~usable, dynamics] = 0
        values = model.constrain(theta)
        form = state_form(model.process, values, self.length)

        known, size = len(self.names), self.leading + form.size
        start = np.zeros((size, len(theta)))
        start[:known] = theta[:, self.places].T * (self.places > 0)[:, None]
        roots = np.zeros((size, *start.shape))
        roots[:known, :known] = np.diag(self.sds)[..., None]
        roots[self.leading :, self.leading :] = form.stationary_root().T
        roots[self.diffuse, self.diffuse] = 1
        steps = model.process.steps(values)
        shifts = theta[:, : model.series].T
        return System(form, steps, start, roots, shifts, values.get("rho", 0 * shifts[0]), usable)

    @cached_property
    def given_design(self) -> Design:
        """With the user's own columns."""
        return self.basis.inverse.working(self.design) if self.basis else self.design

    @cached_property
    def of_mean(self) -> Array:
        """The coefficients of the mean of returns, by least squares."""
        seen = np.isfinite(self.y[:, 0])
        return np.linalg.lstsq(self.design.mean_columns[seen], self.y[seen, 0], rcond=None)[0]

    @property
    def rough_errors(self) -> Array:
        """Where a search begins. One that began at an outlier would take it for the state."""
        errors = self.y - (self.design.mean_columns @ self.of_mean)[:, None]
        return (
            _without_spikes(errors) if self.model.measured and not self.density.concave else errors
        )

    @cached_property
    def shocks(self) -> int:
        """The rows of a table of shocks, with room for the longest state."""
        process = self.model.process
        each = process.series * process.has_arma + process.unit_roots + len(process.drifting)
        start = self.leading + len(process.links) + 1 + MOST_ENTRIES * process.long_memory
        return (len(self.y) - 1) * each + start

    def set_guess(self, mean: Array, sd: Array) -> None:
        """Of the states, by time and series. The quadratics are fitted around it."""
        sd = np.minimum(sd, _WIDEST_SPREAD * self.unit)
        lever = np.exp(sd**2 / 8 - mean / 2) if self.model.leverage else 0 * sd
        self.guess = np.column_stack([mean, sd, lever])


def _typical_step(y: Array) -> float:
    steps = np.abs(np.diff(y[np.isfinite(y)]))
    return float(np.median(steps[steps > 0])) if steps.any() else 1.0


def _without_spikes(y: Array) -> Array:
    """With each value that is far from its neighbours' median replaced by that (Hampel, 1974)."""
    medians = pd.DataFrame(y).rolling(_NEIGHBOURS, 1, center=True).median().to_numpy()
    away = np.abs(y - medians)
    return np.where(away > _SPIKE * np.nanquantile(away, 0.75, axis=0), medians, y)
