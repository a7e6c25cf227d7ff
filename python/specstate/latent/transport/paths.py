"""The states of a series as a function of standardised shocks, for eight sets of parameters."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from specstate.gaussian.state_form import state_form
from specstate.latent.transport import passes, riccati
from specstate.latent.transport.layout import SHOCKS, SIZE
from specstate.latent.transport.observations import compile_observations
from specstate.models.densities import Density
from specstate.models.design import Design
from specstate.models.links import VANISHED
from specstate.models.model import Model
from specstate.models.path_density import SeriesDensity
from specstate.models.priors import Prior
from specstate.models.processes.autoregression import LEVEL_WIDTH
from specstate.numerics.arrays import Array
from specstate.numerics.lanes.doubles import WIDTH, aligned_empty
from specstate.sampling.weights import or_impossible

MOST_ENTRIES = 64  # that a process may add to the state, beyond those of its lags
_LARGEST_COORDINATE = 60  # beyond, doubles fail, and the likelihood counts as zero
_WIDEST_SPREAD = 2.0  # of a guess, beyond which the quadratics are better left local
_NEIGHBOURS = 11
_SPIKE = 6  # times the upper quartile of the distances from those medians


class StateSpace:
    """A series and its model, as the passes take them. Threads share it.

    The level and its coefficients join the state under their normal `prior`. With none, they are
    known, and each row of coordinates gives them. `length` is that for which memory is resolved.
    `unit` is the size of a modest move of the state: one, unless the state is in the series' units.
    """

    def __init__(
        self,
        model: Model,
        y: Array,
        design: Design | None,
        prior: Prior | None,
        length: int | None = None,
    ) -> None:
        assert model.law.density is not None
        self.model = model
        self.y = y.reshape(len(y), -1)
        self.design = design = Design.empty(len(y)) if design is None else design
        self.length = length or len(y)
        self.seen = np.isfinite(self.y).ravel()
        self.density = model.law.density
        self.of_values = SeriesDensity(self.density, self.y.ravel(), design.second)
        kinds = self.density.quadratic, self.density.kinked
        self.observations = compile_observations(self.density.code.number, *kinds)
        self.unit = _typical_step(self.y) if model.measured else 1.0

        free_level = bool(prior and "mu" in prior.free)
        self.names = ["mu"] * free_level + list(model.coefficients[: design.in_level])
        self.places = np.array([list(model.links).index(name) for name in self.names], int)
        self.columns = np.column_stack([np.ones((len(y), int(free_level))), design.level_columns])
        entries = [prior.entries[name] if prior else 0.0 for name in self.names]
        self.sds = np.array([x.b if isinstance(x, Density) else 0.0 for x in entries])
        self.guess = np.zeros((len(self.seen), 3))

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

    @property
    def shocks(self) -> int:
        """The rows of a table of shocks, with room for the longest state."""
        process = self.model.process
        each = max(process.series, process.unit_roots)
        start = len(self.names) + len(process.links) + 1 + MOST_ENTRIES * process.long_memory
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


class _Packed(NamedTuple):
    sizes: Array
    numbers: Array
    usable: Array


def _pack(series: StateSpace, theta: Array) -> _Packed:
    """Rows of all coordinates in the passes' layout. The known entries are their priors' means."""
    model = series.model
    dynamics = slice(model.series, model.series + len(model.dynamics))
    within = (np.abs(theta) < _LARGEST_COORDINATE) | (theta == VANISHED)
    usable = within[:, dynamics].all(axis=1)
    if "d" in model.links:
        usable &= np.abs(theta[:, list(model.links).index("d")]) < MOST_ENTRIES / 4
    theta = theta.copy()
    theta[~usable, dynamics] = 0
    values = model.constrain(theta)
    form = state_form(model.process, values, series.length)
    known = len(series.names)
    m = known + form.size
    first = known + len(form.still)
    r, q = len(form.loadings), len(form.impacts)

    numbers = aligned_empty(m * (4 + r + q + m) + r + 2, WIDTH)
    numbers[:] = 0
    rows = numbers[: -r - 2].reshape(-1, m, WIDTH)
    rows[0, first:] = np.vstack([form.ar, form.poles])
    rows[1, first + len(form.ar) :] = form.gains
    rows[2 : 2 + r + q, known:] = np.vstack([form.loadings, form.impacts])
    roots = rows[2 + r + q : -2]
    roots[:known, :known] = np.diag(series.sds)[..., None]
    rows[-2] = 1
    if not model.process.stationary:
        roots[known:, known:] = np.eye(form.size)[..., None]
        rows[-2, known:] = 0
    else:
        roots[known:, known:] = form.stationary_root().T
    rows[-1, :known] = theta[:, series.places].T * (series.places > 0)[:, None]
    numbers[-r - 2 : -2] = theta[:, :r].T
    numbers[-2] = values.get("rho", 0)
    reach = first + len(form.ar) if len(form.ar) else m
    return _Packed(np.array([m, first, len(form.ar), r, q, reach, model.leverage]), numbers, usable)


class Transport:
    """The map for eight rows of coordinates at a time. One serves a thread.

    After `weigh`, `paths` has the states, (times and series, WIDTH), and `parts` any diffuse ones.
    """

    def __init__(self, series: StateSpace) -> None:
        self.series = series
        model = series.model
        n = len(series.y)
        self.paths, self._scores, self._values = aligned_empty(3, len(series.seen), WIDTH)
        self._values[:] = np.nan_to_num(series.y).reshape(-1, 1)
        self._data = series.seen, self._values, series.of_values.known
        self.parts = np.empty((n, WIDTH * len(model.process.parts)))
        self._pushes = aligned_empty(n * model.leverage, WIDTH)
        self.forces = aligned_empty(series.shocks, WIDTH)
        self._moments = aligned_empty(series.shocks, 2 * WIDTH)
        self._gain_room: Array = np.empty(0, np.float32)
        self._gains: Array = self._gain_room
        self._terms = np.empty((1 + len(series.density.code.shapes), WIDTH))

    def centre(self, theta: Array) -> Array:
        """Fit the map to these rows, and return the quadratics' log likelihood at each."""
        series = self.series
        model = series.model
        design = series.design
        self._theta = theta
        if of_mean := design.mean_columns.shape[1]:
            self._values[:] = np.nan_to_num(series.y - design.mean_columns @ theta[:, -of_mean:].T)
        with np.errstate(all="ignore"):
            sizes, numbers, usable = _pack(series, theta)
            of_law = model.law_parameters(theta), WIDTH
            self._terms[1:] = series.of_values.shapes(*of_law)
            constants = series.of_values.constants(*of_law) - _diffuse_cost(model)
        self._form = sizes, numbers, series.columns, series.seen
        m = sizes[0]
        if len(self._gain_room) < (room := series.shocks * m * WIDTH):
            self._gain_room = self._gains = np.empty(0, np.float32)  # so as never to hold both
            self._gain_room = np.empty(room, np.float32)
        self._gains = self._gain_room[:room].reshape(series.shocks, -1)
        self._room = aligned_empty(m * (m + 2) + 1, WIDTH)
        self._state = aligned_empty(m + 1, WIDTH)

        quadratics = series.guess, self._scores, self.paths
        series.observations.approximate(*self._data, *quadratics, self._terms, series.unit)
        out = np.empty((2, WIDTH))
        tables = self._room, self._gains, self._moments
        riccati.fit_conditionals(*self._form, self._values, *quadratics, *tables, out)
        self._constant = np.where(usable, constants + out[0], -np.inf)
        with np.errstate(invalid="ignore"):
            return or_impossible(self._constant + out[1] + self._terms[0])

    def gain_at_best_start(self) -> Array:
        """What `centre`'s likelihood gains if a diffuse start is maximised, and not integrated."""
        model = self.series.model
        size, shocks = self._form[0][[SIZE, SHOCKS]]
        end = (len(self.series.y) - 1) * shocks + size
        sds = self._moments[end - model.process.unit_roots : end, riccati.SD :]
        return _diffuse_cost(model) - np.log(sds).sum(axis=0)

    def weigh(self, z: Array) -> Array:
        """log p(y, z | theta), less the standard normal's log density of z."""
        series = self.series
        out = np.empty((1, WIDTH))
        tables = self._gains, self._moments, z, self.paths, self._pushes, self.forces, self.parts
        passes.walk_forward(*self._form, self._values, *tables, self._state, out)
        series.observations.evaluate(*self._data, self.paths, self._scores, self._terms)
        with np.errstate(invalid="ignore"):
            return or_impossible(self._constant + out[0] + self._terms[0])

    def weigh_with_gradient(self, z: Array) -> Array:
        """The same, with its gradient left in `forces`."""
        log_weights = self.weigh(z)
        tables = self._gains, self._moments, z, self._scores, self._pushes, self.forces
        passes.walk_back(*self._form, *tables, self._room)
        return log_weights

    def ends(self) -> tuple[Array, Array]:
        """The rows with the level and coefficients as drawn, and the process's own last state."""
        places = self.series.places
        theta = self._theta.copy()
        theta[:, places] = theta[:, places] * (places == 0) + self._state[: len(places)].T
        return theta, self._state[len(places) : -1].T.copy()


def _diffuse_cost(model: Model) -> float:
    """A flat start is as high as the default prior of a level is at its peak."""
    return model.process.unit_roots * math.log(LEVEL_WIDTH)


def flat_gain(model: Model) -> float:
    """What a log likelihood gains if that height is one."""
    return _diffuse_cost(model) + model.process.unit_roots * math.log(math.tau) / 2
