"""HESSIAN approximations to the posterior of a latent path, and what they estimate."""

from functools import cache
from typing import Any, NamedTuple

import numpy as np

from specstate.latent.hessian import backward, forward, path_mode
from specstate.latent.hessian import lanes as layout
from specstate.latent.hessian.lanes import Counts
from specstate.models.design import Design
from specstate.models.model import Model
from specstate.models.path_density import SeriesDensity
from specstate.numerics.arrays import Array
from specstate.numerics.compiled import compiled
from specstate.numerics.lanes.doubles import WIDTH, aligned_empty, all_equal, load, splat, store
from specstate.numerics.lanes.random import new_stream
from specstate.sampling.weights import or_impossible

BYTES_A_VALUE = 8 * (layout.COLUMNS + 2 * WIDTH)
_NO_STREAM = np.zeros((4, WIDTH), np.uint64)
_NOTHING_HELD = np.empty(0)
_MOST_NEWTON_STEPS = 200
_TERMS_A_CALL = 5_000_000  # values times Newton steps, between looks at the keyboard
_LONGEST_REACH = 100_000
DEFENCE = 0.002  # the chance that a path has a step from the heavy tails


class _Passes(NamedTuple):
    centre: Any
    walk_back: Any


@cache
def _compile(law: int, leverage: bool, quadratic: bool) -> _Passes:
    """For the observation law with this number."""

    def centre(
        data: Array,
        counts: Counts,
        lanes: Array,
        work: Array,
        held: Array,
        reference: Array,
        search: Array,
        steps: int,
        marks: Array,
        out: Array,
    ) -> None:
        for t in range(len(reference)):
            store(work, t, layout.POINT, splat(reference[t]))
        going = load(search, 0, 0)
        if not all_equal(going, 0.0):
            going = path_mode.find_mode(
                law, leverage, quadratic, data, counts, lanes, work, going, steps
            )
        store(out, 1, 0, going)
        store(out, 0, 0, forward.expand(law, leverage, data, counts, lanes, work, held, marks))

    def walk_back(
        data: Array,
        counts: Counts,
        lanes: Array,
        work: Array,
        held: Array,
        paths: Array,
        noise: Array,
        task: int,
        defence: float,
        stream: Array,
        sums: Array,
        cut: bool,
    ) -> None:
        backward.walk_back(
            law,
            leverage,
            data,
            counts,
            lanes,
            work,
            held,
            paths,
            noise,
            task,
            defence,
            stream,
            sums,
            cut,
        )

    return _Passes(compiled(centre, allocates=False), compiled(walk_back, allocates=False))


@compiled(allocates=False)
def _add_later_variances(variances: Array, slopes: Array) -> None:
    """Turn each state's variance given the next state into its variance in all."""
    for t in range(len(variances) - 2, -1, -1):
        variances[t] += slopes[t] * slopes[t] * variances[t + 1]


class Batch(NamedTuple):
    """Eight sets of parameters as the passes take them, and the constants of their likelihoods.

    `search` is (1, WIDTH), with a one for each lane that is to search for its own mode.
    """

    lanes: Array
    constants: Array
    search: Array


class PackedSeries:
    """A series and its model, as the passes take them. Threads share it."""

    def __init__(self, model: Model, y: Array, design: Design) -> None:
        assert model.law.density is not None
        self.model = model
        self.density = model.law.density
        self._of_values = SeriesDensity(self.density, y, design.second)
        self.data = np.column_stack([y, design.columns, self._of_values.known])
        self.counts = design.in_level, len(design.names)
        self.passes = _compile(self.density.code.number, model.leverage, self.density.quadratic)
        self._gap_steps = np.isnan(y[:-1]).sum()

    def batches(self, theta: Array, search: Array | bool) -> list[Batch]:
        """For rows of all coordinates. The last batch is filled up with repeats."""
        rows = np.arange(len(theta) + -len(theta) % WIDTH).clip(max=len(theta) - 1)
        search = np.broadcast_to(search, len(theta))[rows].astype(float)
        theta = theta[rows]
        first_coefficient = len(self.model.links) - len(self.model.coefficients)
        rho = theta[:, first_coefficient - 1] if self.model.leverage else np.zeros(len(theta))
        lanes = np.empty((layout.COEFFICIENTS + len(self.model.coefficients), len(theta)))
        with np.errstate(all="ignore"):
            precision = np.exp(-theta[:, 2])
            lanes[layout.MU] = theta[:, 0]
            lanes[layout.PHI] = np.tanh(theta[:, 1])
            lanes[layout.LEVER] = np.tanh(rho) / np.sqrt(precision)
            lanes[layout.FIRST_PRECISION] = precision / np.cosh(theta[:, 1]) ** 2
            if first_sd := self.model.process.first_sd:
                lanes[layout.PHI] = 1
                lanes[layout.FIRST_PRECISION] = first_sd**-2.0
            lanes[layout.STEP_PRECISION] = precision * np.cosh(rho) ** 2
            lanes[layout.GAP_PRECISION] = precision
            lanes[layout.COEFFICIENTS :] = theta[:, first_coefficient:].T
            of_law = self.model.law_parameters(theta), len(theta)
            constants = self._constants(lanes) + self._of_values.constants(*of_law)
            lanes = np.vstack([lanes, self._of_values.shapes(*of_law)])
        stacked = lanes.reshape(len(lanes), len(theta) // WIDTH, WIDTH).swapaxes(0, 1).copy()
        parts = (stacked, constants.reshape(-1, WIDTH), search.reshape(-1, 1, WIDTH))
        return [Batch(*part) for part in zip(*parts)]

    def _constants(self, lanes: Array) -> Array:
        steps = len(self.data) - 1 - self._gap_steps
        precisions = lanes[[layout.FIRST_PRECISION, layout.STEP_PRECISION, layout.GAP_PRECISION]]
        return np.array([1, steps, self._gap_steps]) @ np.log(precisions) / 2


class Smoother:
    """Eight approximations for one series, with paths (n, WIDTH). One smoother serves a thread."""

    def __init__(self, series: PackedSeries) -> None:
        self._series = series
        self._work = aligned_empty(len(series.data), layout.COLUMNS)
        for rows in np.array_split(self._work, 1 + self._work.size // _TERMS_A_CALL):
            rows[:] = 0  # fresh memory is slow to touch, and compiled code cannot hear Ctrl-C
        self._marks = np.empty((-(-len(series.data) // layout.SPAN), 5 * WIDTH))
        self.paths, self.noise = aligned_empty(2, len(series.data), WIDTH)

    def centre(self, batch: Batch, reference: Array, held: Array = _NOTHING_HELD) -> Array:
        """Build the approximations near the path `reference`, given any states that are `held`.

        Returns their approximation to the log likelihood, which is smooth in the parameters.
        """
        series = self._series
        self._problem = (series.data, series.counts, batch.lanes, self._work, held)
        self._constants = batch.constants
        self._blocks = 1 + np.isfinite(held[1:]).sum() if len(held) else 1
        out = np.empty((2, WIDTH))
        search = batch.search
        steps = min(1 + _TERMS_A_CALL // len(series.data), _MOST_NEWTON_STEPS)
        for _ in range(0, _MOST_NEWTON_STEPS, steps):
            series.passes.centre(*self._problem, reference, search, steps, self._marks, out)
            if not out[1].any():
                break
            reference, search = _NOTHING_HELD, out[1:].copy()  # it goes on from its own points
        return out[0] + batch.constants

    def _walk(self, task: int, stream: Array = _NO_STREAM, defence: float = DEFENCE) -> Array:
        """(blocks, WIDTH). Each block has all of the constants, which do not depend on the path."""
        sums = np.empty((self._blocks, WIDTH))
        share = defence / len(self.paths)
        walk_back = self._series.passes.walk_back
        walk_back(*self._problem, self.paths, self.noise, task, share, stream, sums, False)
        return or_impossible(sums + self._constants)

    def draw(self, stream: Array, defence: float = DEFENCE) -> Array:
        """Draw paths, and return log f(path, y) - log g(path) for each block."""
        return self._walk(backward.DRAW, stream, defence)

    def draw_by_span(self, stream: Array) -> Array:
        """The same for each span, (spans, WIDTH), with the constants in the first.

        Each is given its first state's prediction, which the span before gives up. That leaves
        their sum as it is, and makes them all but independent.
        """
        sums = np.empty((len(self._marks), WIDTH))
        tables = self.paths, self.noise, backward.DRAW, DEFENCE / len(self.paths), stream, sums
        self._series.passes.walk_back(*self._problem, *tables, True)
        away = (self.paths[:: layout.SPAN] - self._work[:: layout.SPAN, :WIDTH])[1:]
        prediction = np.zeros(away.shape)
        for k in range(5, 0, -1):
            prediction = (prediction + self._marks[1:, (k - 1) * WIDTH : k * WIDTH]) * away / k
        sums[1:] += prediction
        sums[:-1] -= prediction
        sums[0] += self._constants
        return or_impossible(sums)

    def reach(self, forgotten: float) -> int:
        """How many values it takes for the first lane's last state to forget the earlier ones."""
        slopes = np.abs(self._work[-2::-1, layout.D1][:_LONGEST_REACH]) + 1e-300
        return 1 + int(np.argmax(np.append(np.cumsum(np.log(slopes)) < np.log(forgotten), True)))

    def evaluate(self, paths: Array, defence: float = DEFENCE) -> Array:
        """The same at given paths, whose standardised distances are left in `noise`."""
        self.paths[:] = paths
        return self._walk(backward.EVALUATE, defence=defence)

    def transport(self) -> Array:
        """Make paths from `noise`. Returns log f(noise, y) up to a constant."""
        return self._walk(backward.TRANSPORT)[0]

    def log_weights(self, count: int, rng: np.random.Generator, defence: float = DEFENCE) -> Array:
        """Of `count` draws, where all lanes hold the same problem."""
        stream = new_stream(rng)
        return np.ravel([self.draw(stream, defence) for _ in range(0, count, WIDTH)])[:count]

    def points(self) -> Array:
        """Those of the first lane: its mode, if it searched for one."""
        return self._work[:, layout.POINT].copy()

    def variances(self) -> tuple[Array, Array]:
        """Of the first lane's states, roughly: given the next state, and in all."""
        given_next = self._work[:, layout.SD] ** 2
        in_all = given_next.copy()
        _add_later_variances(in_all, self._work[:, layout.D1].copy())
        return given_next, in_all
