"""The likelihood of a VARMA with no gaps, with its gradient, recorded on a tape.

The shocks are linear in the levels, so those integrate out of the shocks' Gram matrix. Its columns
are each level's in turn, and then the data's. A VAR needs only the data's cross products, so its
cost does not grow with the length. A moving average has to be undone value by value.
"""

import math
from functools import cached_property
from typing import final

import numpy as np

from specstate.gaussian.conditionals import level_of_flat_prior
from specstate.gaussian.costs import varma_seconds
from specstate.gaussian.levels import Integrated, LevelPrior
from specstate.gaussian.likelihood import FURTHEST, Likelihood
from specstate.gaussian.moving_average import gram_of_shocks
from specstate.gaussian.stationary import CentredSeries
from specstate.models.families import Recorded, Vector
from specstate.models.model import Model
from specstate.numerics.arrays import Array
from specstate.numerics.lanes.doubles import WIDTH
from specstate.numerics.lanes.steps import Program
from specstate.numerics.lanes.tape import Cells, Root, Tape, cholesky
from specstate.numerics.threads import run_all

_ROWS = 10_000  # that are decomposed at a time
_TASK_SECONDS = 2e-4  # long enough to repay a thread


def _triangle(y: Array, p: int) -> Array:
    """R of the QR decomposition of a constant, y and its p lags. It has their cross products."""
    triangle = np.empty((0, 1 + (p + 1) * y.shape[1]))
    for first in range(p, len(y), _ROWS):
        stop = min(first + _ROWS, len(y))
        lagged = [y[first - lag : stop - lag] for lag in range(p + 1)]
        rows = np.column_stack([np.ones(stop - first), *lagged])
        triangle = np.asarray(np.linalg.qr(np.vstack([triangle, rows]), "r"))
    return triangle


def _of_autoregression(recorded: Recorded, y: Array, level_sds: Array) -> tuple[Cells, Cells]:
    """The Gram matrix, and half the log determinant beyond the innovations'."""
    tape = recorded.factor.tape
    filters = recorded.ar.filters
    p = len(filters) - 1
    triangle = _triangle(y, p)
    stacked = [
        np.vstack([np.tile(np.diag(level_sds), order + 1), y[order::-1].ravel()])
        for order in range(p + 1)
    ]
    stacked[p] *= triangle[0, 0]  # the levels enter only the triangle's first row
    stacked[p][-1] = triangle[0, 1:]

    gram = tape.zeros(len(level_sds) + 1, len(level_sds) + 1)
    for whitening, values in zip(filters, stacked):
        shocks = whitening @ tape.constant(values).T
        gram.add_product(shocks.T, shocks)
    shocks = filters[p] @ tape.constant(triangle[1:, 1:]).T
    gram[-1, -1].add(shocks, shocks)
    volume = tape.zeros()
    for lag, scales in enumerate(recorded.ar.scales, 1):
        volume.subtract(scales.log(), tape.constant(np.array(float(lag))))
    return gram, volume


def _record(family: Vector, y: Array, levels: LevelPrior) -> tuple[Cells, Cells, Cells]:
    """The log likelihood; and the levels' mean and covariance, about their prior's mean."""
    tape = Tape(family.dim)
    recorded = family.record(tape)
    if family.q:
        gram, volume = gram_of_shocks(recorded, y - levels.mean, levels.sd)
    else:
        gram, volume = _of_autoregression(recorded, y - levels.mean, levels.sd)
    gram.diagonal()[:-1].add(tape.constant(1.0 * ~levels.flat))
    lower, scales = cholesky(gram)

    value = tape.constant(np.array(-y.size * math.log(math.tau) / 2)).copy()
    value.subtract(volume)
    value.subtract(recorded.log_sds, tape.constant(np.array(float(len(y)))))
    value.add(scales[:-1].log())
    value.subtract(lower[-1, -1] * lower[-1, -1], tape.half)
    spread = Root(lower[:-1, :-1], scales[:-1]).solve(tape.constant(np.diag(levels.sd)))
    return value, lower[-1:, :-1] @ spread, spread.T @ spread


@final
class VarmaLikelihood(Likelihood):
    """It alone has a gradient, and so needs no approximation to be searched or steered by."""

    gaps = 0

    def __init__(
        self, model: Model, series: CentredSeries, levels: LevelPrior, threads: int
    ) -> None:
        assert model.process.plain_varma
        self.model = model
        self.family = model.process.plain_varma
        self.series = series
        self.levels = levels
        self.threads = threads
        self.recursive = self.family.q > 0
        self.seconds = varma_seconds(self.family, len(series))
        centred = levels._replace(mean=levels.mean - series.mean)
        self._results = _record(self.family, series.centred(), centred)
        self._values = self._results[0].tape.values_of(*self._results)

    @cached_property
    def _gradient(self) -> Program:
        return self._results[0].tape.gradient_of(self._results[0])

    def _run(self, program: Program, theta: Array) -> tuple[Array, Array]:
        """The log likelihood, and the program's other outputs."""
        share = -(-len(theta) // (self.threads * WIDTH)) * WIDTH
        share = max(share, int(_TASK_SECONDS / self.seconds))
        tasks = np.split(theta, range(share, len(theta), share))
        rows = np.concatenate(run_all(program.run, tasks, self.threads))
        usable = np.isfinite(rows[:, 0]) & (np.abs(theta) < FURTHEST).all(axis=1)
        return np.where(usable, rows[:, 0], -np.inf), rows[:, 1:]

    def __call__(self, theta: Array) -> Integrated:
        r = self.family.series
        value, rest = self._run(self._values, theta)
        return Integrated(value, self.levels.mean + rest[:, :r], rest[:, r:].reshape(-1, r, r))

    def with_gradient(self, theta: Array) -> tuple[Array, Array]:
        return self._run(self._gradient, theta)

    def finer(self) -> "VarmaLikelihood":
        return self

    def fixed_at(self, values: Array) -> "VarmaLikelihood":
        return VarmaLikelihood(self.model, self.series, LevelPrior.fixed(values), self.threads)

    def errors(self) -> CentredSeries:
        return self.series

    def draw_coefficients(self, dynamics: Array, free: Array, rng: np.random.Generator) -> Array:
        return level_of_flat_prior(self, dynamics, rng)
