"""The likelihood of a latent AR(1)'s parameters, with the states integrated out by HESSIAN."""

import copy
import threading
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from specstate.latent.hessian.smoother import BYTES_A_VALUE, DEFENCE, Batch, PackedSeries, Smoother
from specstate.models.design import Design
from specstate.models.model import Model
from specstate.numerics.arrays import Array
from specstate.numerics.lanes.doubles import WIDTH
from specstate.numerics.lanes.random import new_stream
from specstate.numerics.progress import progress
from specstate.numerics.threads import run_all

LARGEST_ATANH = 12  # of phi or rho, beyond which 1 - phi^2 has too few digits
_WAVE_TERMS = 2_000_000  # observations times proposals between looks at the keyboard
_MOST_BATCHES = 128  # in a wave
_FEWEST_FOR_THREADS = 500  # observations; for fewer, Python's share of a batch dominates
_WORK_BYTES = 1.1e9  # that threads may take together, if there is more than one
_NEAR = 0.6  # in a coordinate or in the level: up to here, one reference serves as well as a mode
_FEWEST_FOR_REFERENCE = 300  # observations; with fewer, the level itself can move the mode far
_LEAST_VARIANCE = 1e-3  # of a state, as a share of the series'


class _Task(NamedTuple):
    rows: slice
    batch: Batch
    stream: Array | None
    keep: bool


class Marginal:
    """Evaluates rows of all coordinates, `theta`, near `reference`: the path's last mode."""

    def __init__(self, model: Model, y: Array, threads: int, design: Design | None = None) -> None:
        self.model = model
        self.y = y
        self.design = Design.empty(len(y)) if design is None else design
        self.series = PackedSeries(model, y, self.design)
        z = model.linearise(y, self.design.second)
        self.reference = np.full(len(y), np.nanmean(z))
        self._variance = np.nanvar(z)
        self._settled = np.full(len(model.links), np.inf)
        self._reach = self._reaches()
        self._short = len(y) < _FEWEST_FOR_REFERENCE
        affordable = int(_WORK_BYTES // (BYTES_A_VALUE * len(y)))
        self.threads = max(1, min(threads, affordable)) if len(y) > _FEWEST_FOR_THREADS else 1
        self._defence = 0.0 if self.series.density.quadratic else DEFENCE  # exact paths need none
        self._local = threading.local()

    def _reaches(self) -> Array:
        """By coordinate, about how far one unit of it moves the mode."""
        columns = self.design.columns
        reach = np.abs(columns - columns.mean(axis=0)).max(axis=0)
        mean = self.design.mean_columns
        reach[self.design.in_level :] = np.abs(mean).max(axis=0) / np.nanstd(self.y)
        return np.concatenate([[0], np.ones(len(self.model.dynamics)), reach])

    @property
    def smoother(self) -> Smoother:
        """This thread's."""
        if not hasattr(self._local, "smoother"):
            self._local.smoother = Smoother(self.series)
        return self._local.smoother

    def stretch(self, rows: slice) -> "Marginal":
        """Of these rows alone, with the same reference."""
        part = copy.copy(self)
        part.y = self.y[rows]
        part.design = self.design.rows(rows)
        part.series = PackedSeries(self.model, part.y, part.design)
        part.reference = self.reference[rows]
        part._local = threading.local()
        return part

    def distance(self, theta: Array, origin: Array | None = None) -> Array:
        """From `origin`, or else from where the reference is the mode."""
        with np.errstate(invalid="ignore"):
            moves = np.abs(theta - (self._settled if origin is None else origin)) * self._reach
        return np.nan_to_num(moves.max(axis=-1), nan=np.inf)

    def needs_search(self, theta: Array) -> Array:
        """Whether each row is to find its own mode."""
        far = (self.distance(theta) > _NEAR) | self._short
        return far & (not self.series.density.quadratic)

    def batches(self, theta: Array) -> list[Batch]:
        return self.series.batches(theta, self.needs_search(theta))

    def sane(self, theta: Array) -> Array:
        """Far out, where doubles fail, the likelihood counts as zero."""
        correlations = [1, len(self.model.dynamics)] if self.model.leverage else [1]
        return np.abs(theta[:, correlations]).max(axis=1) < LARGEST_ATANH

    def _run(self, task: _Task) -> tuple[Array, Array]:
        smoother = self.smoother
        count = task.rows.stop - task.rows.start
        with np.errstate(all="ignore"):
            values = smoother.centre(task.batch, self.reference)
            if task.stream is None:
                return values[:count], np.empty(0)
            values = smoother.draw(task.stream, self._defence)[0]
        return values[:count], smoother.paths[0 if task.keep else -1 :, :count].copy()

    def _results(
        self, theta: Array, rng: np.random.Generator | None, paths: int = 0, search: bool = True
    ) -> Iterator[tuple[slice, Array, Array]]:
        """A wave at a time. Without a generator, the values are approximations with no paths."""
        size = WIDTH * int(
            np.clip(_WAVE_TERMS // (WIDTH * len(self.y)), self.threads, _MOST_BATCHES)
        )
        for first in progress(range(0, len(theta), size), "Sampling" if rng else "Preparing"):
            wave = theta[first : first + size]
            batches = self.batches(wave) if search else self.series.batches(wave, False)
            starts = range(first, first + len(wave), WIDTH)
            tasks = [
                _Task(
                    slice(i, min(i + WIDTH, len(theta))),
                    batch,
                    new_stream(rng) if rng else None,
                    i < paths,
                )
                for i, batch in zip(starts, batches)
            ]
            sane = np.split(self.sane(wave), range(WIDTH, len(wave), WIDTH))
            for task, usable, (values, states) in zip(
                tasks, sane, run_all(self._run, tasks, self.threads)
            ):
                yield task.rows, np.where(usable & np.isfinite(values), values, -np.inf), states

    def draw_paths(
        self, theta: Array, rng: np.random.Generator, paths: int
    ) -> Iterator[tuple[slice, Array, Array]]:
        """For each batch: its rows, the logs of unbiased estimates, and their paths (n, rows).

        After the first `paths` rows or so, a path is only its last state.
        """
        return self._results(theta, rng, paths)

    def last_states(self, theta: Array, rng: np.random.Generator) -> Array:
        """For each row, a last state's log weight over the approximation; below it, that state."""
        smoother = self.smoother
        stream = new_stream(rng)
        found = np.empty((2, -(-len(theta) // WIDTH), WIDTH))
        with np.errstate(all="ignore"):
            for i, batch in enumerate(progress(self.batches(theta), "Sampling")):
                rough = smoother.centre(batch, self.reference)
                found[0, i] = smoother.draw(stream)[0] - rough
                found[1, i] = smoother.paths[-1]
        return found.reshape(2, -1)[:, : len(theta)]

    def estimate(self, theta: Array, rng: np.random.Generator) -> Array:
        """The log of an unbiased estimate of the likelihood."""
        return np.concatenate([[], *(values for _, values, _ in self.draw_paths(theta, rng, 0))])

    def approximate(self, theta: Array, search: bool = True) -> Array:
        """A close approximation to the log likelihood, which is smooth if there is no `search`."""
        return np.concatenate(
            [[], *(values for _, values, _ in self._results(theta, None, 0, search))]
        )

    def settle(self, theta: Array) -> tuple[Array, Array]:
        """Make any mode at `theta` the reference path. Returns that, and rough variances.

        All lanes of this thread's smoother are left at `theta`.
        """
        smoother = self.smoother
        with np.errstate(all="ignore"):
            value = smoother.centre(self.series.batches(theta[None], True)[0], self.reference)[0]
        if np.isfinite(value):
            self.reference = smoother.points()
            self._settled = theta.copy()
        return self.reference, smoother.variances()[1] + _LEAST_VARIANCE * self._variance
