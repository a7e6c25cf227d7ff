"""The states of a series as a function of standardised shocks, for eight sets of parameters."""

import math
from typing import NamedTuple

import numpy as np

from specstate.latent.transport import passes, riccati
from specstate.latent.transport.layout import SHOCKS, SIZE
from specstate.latent.transport.packing import pack
from specstate.latent.transport.space import StateSpace
from specstate.models.model import Model
from specstate.models.processes.autoregression import LEVEL_WIDTH
from specstate.numerics.arrays import Array
from specstate.numerics.lanes.doubles import WIDTH, aligned_empty
from specstate.sampling.weights import or_impossible


class Batch(NamedTuple):
    """Eight rows of coordinates as the passes take them, with the law's shapes and constants."""

    theta: Array
    sizes: Array
    numbers: Array
    shapes: Array
    constants: Array


def batches_of(series: StateSpace, theta: Array) -> list[Batch]:
    """Of each eight rows. Python takes about as long over many as over one."""
    with np.errstate(all="ignore"):
        system = series.system(theta)
        sizes, groups = pack(series, system)
        of_law = series.model.law_parameters(theta), len(theta)
        shapes = series.of_values.shapes(*of_law)
        constants = series.of_values.constants(*of_law) - _diffuse_cost(series.model)
    constants = np.where(system.usable, constants, -np.inf)
    eights = (slice(first, first + WIDTH) for first in range(0, len(theta), WIDTH))
    return [
        Batch(theta[rows], sizes, numbers, shapes[:, rows], constants[rows])
        for rows, numbers in zip(eights, groups)
    ]


class Transport:
    """The map for eight rows of coordinates at a time. One serves a thread.

    After `weigh`, `paths` has the states, (times and series, WIDTH), and `walks` has by time the
    entries that drift, and any slope and level.
    """

    def __init__(self, series: StateSpace) -> None:
        self.series = series
        model = series.model
        n = len(series.y)
        self.paths, self._scores, self._values = aligned_empty(3, len(series.seen), WIDTH)
        self._values[:] = np.nan_to_num(series.y).reshape(-1, 1)
        self._data = series.seen, self._values, series.of_values.known
        self.walks = np.empty((n, WIDTH * (len(model.process.drifting) + model.process.unit_roots)))
        self._pushes = aligned_empty(n * model.leverage, WIDTH)
        self.forces = aligned_empty(series.shocks, WIDTH)
        self._moments = aligned_empty(series.shocks, 2 * WIDTH)
        self._gain_room: Array = np.empty(0, np.float32)
        self._gains: Array = self._gain_room
        self._terms = np.empty((1 + len(series.density.code.shapes), WIDTH))

    def centre(self, theta: Array) -> Array:
        """Fit the map to these rows, and return the quadratics' log likelihood at each."""
        return self.centre_on(batches_of(self.series, theta)[0])

    def centre_on(self, batch: Batch) -> Array:
        series = self.series
        design = series.design
        self._theta = batch.theta
        if of_mean := design.mean_columns.shape[1]:
            means = design.mean_columns @ batch.theta[:, -of_mean:].T
            self._values[:] = np.nan_to_num(series.y - means)
        self._terms[1:] = batch.shapes
        self._form = batch.sizes, batch.numbers, series.columns, series.seen
        m = batch.sizes[SIZE]
        if len(self._gain_room) < (room := series.shocks * m * WIDTH):
            self._gain_room = self._gains = np.empty(0, np.float32)  # so as never to hold both
            self._gain_room = np.empty(room, np.float32)
        self._gains = self._gain_room[:room].reshape(series.shocks, -1)
        self._room = aligned_empty(m * (m + 3) + 1, WIDTH)
        self._state = aligned_empty(m + 1, WIDTH)

        quadratics = series.guess, self._scores, self.paths
        series.observations.approximate(*self._data, *quadratics, self._terms, series.unit)
        out = np.empty((2, WIDTH))
        tables = self._room, self._gains, self._moments
        riccati.fit_conditionals(*self._form, self._values, *quadratics, *tables, out)
        with np.errstate(invalid="ignore"):
            self._constant = batch.constants + out[0]
            return or_impossible(self._constant + out[1] + self._terms[0])

    def gain_at_best_start(self) -> Array:
        """What `centre`'s likelihood gains if a diffuse start is maximised, and not integrated."""
        series = self.series
        first = (len(series.y) - 1) * self._form[0][SHOCKS]
        sds = self._moments[first + series.diffuse, riccati.SD :]
        return _diffuse_cost(series.model) - np.log(sds).sum(axis=0)

    def weigh(self, z: Array) -> Array:
        """log p(y, z | theta), less the standard normal's log density of z."""
        series = self.series
        out = np.empty((1, WIDTH))
        tables = self._gains, self._moments, z, self.paths, self._pushes, self.forces, self.walks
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
        """The rows with the level and coefficients as drawn, and the rest of the last state."""
        known, rest = np.split(self._state[:-1].T, [len(self.series.names)], axis=1)
        return self.series.with_drawn(self._theta, known), rest.copy()


def _diffuse_cost(model: Model) -> float:
    """A flat start is as high as the default prior of a level is at its peak."""
    return model.process.diffuse * math.log(LEVEL_WIDTH)


def flat_gain(model: Model) -> float:
    """What a log likelihood gains if that height is one."""
    return _diffuse_cost(model) + model.process.diffuse * math.log(math.tau) / 2
