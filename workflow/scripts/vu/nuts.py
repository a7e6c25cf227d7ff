"""Stan's default sampler, compiled together with the centred posteriors.

The authors' centred chains take up to 1,023 leapfrog steps a draw, and hours each in Stan. This is
the same algorithm: multinomial NUTS with Stan's three checks for a U-turn, a diagonal metric learnt
in doubling windows, and dual averaging of the step size. The tests hold it to Stan's own runs.
Momenta are in the metric's units, so that their law is a standard normal.
"""

import math
from typing import NamedTuple

import numpy as np

from scripts.common.single import WIDTH, get, put, splat, total
from scripts.vu.centred import Posterior, log_density
from specstate.methods.stan.segment import MAX_DEPTH
from specstate.numerics.arrays import Array
from specstate.numerics.compiled import compiled, inlined

_DIVERGENT = 1000.0  # an error in the energy
_ACCEPTANCE = 0.8
_FIRST_BUFFER, _FIRST_WINDOW, _LAST_BUFFER = 75, 25, 50
_GAMMA, _KAPPA, _T0 = 0.05, 0.75, 10  # of dual averaging
_PRIOR_DRAWS, _PRIOR_VARIANCE = 5, 1e-3  # towards which the metric is shrunk

# The rows of the work table. Each end of the trajectory has a position, a momentum and a gradient.
_POSITION, _MOMENTUM, _GRADIENT = 0, 2, 4
_CHOSEN, _CANDIDATE, _RHO, _SUMS = range(6, 10)
_FIRSTS = _SUMS + MAX_DEPTH + 1
_LASTS = _FIRSTS + MAX_DEPTH + 1
_ROWS = _LASTS + MAX_DEPTH + 1


class Transition(NamedTuple):
    acceptance_probability: float
    steps: int
    divergent: bool


class Tuning(NamedTuple):
    """`scales` are the roots of the inverse metric."""

    scales: Array
    step_size: float


class Chain(NamedTuple):
    """The coordinates and the transitions of the kept draws, the last point, and the tuning."""

    theta: Array
    transitions: Array
    point: Array
    tuning: Tuning


@inlined
def _copy(source: Array, destination: Array) -> None:
    for at in range(0, len(source), WIDTH):
        put(destination, at, get(source, at))


@compiled(allocates=False)
def _leapfrog(
    target: Posterior, scales: Array, size: float, q: Array, gradient: Array, p: Array, new: Array
) -> float:
    """One step, which leaves its momentum in `new`. Returns the energy."""
    for at in range(0, len(q), WIDTH):
        stride = size * get(scales, at)
        half = get(p, at) + 0.5 * stride * get(gradient, at)
        put(new, at, half)
        put(q, at, get(q, at) + stride * half)
    value = log_density(target, q, gradient)
    squares = splat(0)
    for at in range(0, len(q), WIDTH):
        whole = get(new, at) + (0.5 * size) * get(scales, at) * get(gradient, at)
        put(new, at, whole)
        squares += whole * whole
    energy = 0.5 * total(squares) - value
    return math.inf if math.isnan(energy) else energy


@compiled(allocates=False)
def _join(work: Array, left: tuple[int, ...], right: tuple[int, ...], out: int) -> bool:
    """Whether two subtrees make no U-turn. Each is the rows of its end and summed momenta."""
    n = work.shape[1]
    d1 = d2 = d3 = d4 = d5 = d6 = splat(0)
    for at in range(0, n, WIDTH):
        first, inner = get(work, left[0] * n + at), get(work, left[1] * n + at)
        outer, last = get(work, right[0] * n + at), get(work, right[1] * n + at)
        early, late = get(work, left[2] * n + at), get(work, right[2] * n + at)
        put(work, out * n + at, early + late)
        d1 += first * (early + late)
        d2 += last * (early + late)
        d3 += first * (early + outer)
        d4 += outer * (early + outer)
        d5 += inner * (late + inner)
        d6 += last * (late + inner)
    return min(total(d1), total(d2), total(d3), total(d4), total(d5), total(d6)) > 0


@inlined
def _row(leaf: int) -> int:
    """Where a leaf's momentum lasts as long as it is the first or the last of an open subtree."""
    alike = 0  # trailing bits
    while alike < MAX_DEPTH and (leaf >> alike) & 1 == leaf & 1:
        alike += 1
    return (_LASTS if leaf & 1 else _FIRSTS) + alike


@inlined
def _close_subtrees(work: Array, leaf: int) -> int:
    """Join all that end at this leaf. Returns the row of the largest's sum, or -1 at a U-turn."""
    if leaf % 2 == 0:
        return _row(leaf)
    levels = _row(leaf) - _LASTS
    summed = _row(leaf)
    for level in range(levels):
        middle = leaf - (1 << level)
        early = _SUMS + level if level else _row(middle)
        left = _row(middle - (1 << level) + 1), _row(middle), early
        if not _join(work, left, (_row(middle + 1), _row(leaf), summed), _SUMS + levels):
            return -1
        summed = _SUMS + levels
    return summed


@compiled
def _transition(
    target: Posterior, tuning: Tuning, work: Array, start: float, rng: np.random.Generator
) -> Transition:
    """From work[_CHOSEN], which it replaces. Both ends hold that point, of energy `start`."""
    _copy(work[_MOMENTUM], work[_RHO])
    log_mass = accepted = 0.0
    steps = 0
    for depth in range(MAX_DEPTH):
        end = int(rng.random() < 0.5)
        size = tuning.step_size * (2 * end - 1)
        q, gradient = work[_POSITION + end], work[_GRADIENT + end]
        last = summed = _MOMENTUM + end
        log_new = -math.inf
        for leaf in range(1 << depth):
            row = _row(leaf)
            gain = start - _leapfrog(
                target, tuning.scales, size, q, gradient, work[last], work[row]
            )
            last = row
            steps += 1
            accepted += math.exp(min(gain, 0.0))
            if -gain > _DIVERGENT:
                return Transition(accepted / steps, steps, True)
            log_new = np.logaddexp(log_new, gain)
            if rng.random() < math.exp(gain - log_new):
                _copy(q, work[_CANDIDATE])
            summed = _close_subtrees(work, leaf)
            if summed < 0:
                return Transition(accepted / steps, steps, False)
        if rng.random() < math.exp(log_new - log_mass):
            _copy(work[_CANDIDATE], work[_CHOSEN])
        log_mass = np.logaddexp(log_mass, log_new)
        old = _MOMENTUM + 1 - end, _MOMENTUM + end, _RHO
        if not _join(work, old, (_row(0), last, summed), _RHO):
            break
        _copy(work[last], work[_MOMENTUM + end])
    return Transition(accepted / steps, steps, False)


class _Sampler:
    def __init__(self, target: Posterior, rng: np.random.Generator) -> None:
        self._target = target
        self._rng = rng
        self._work = np.zeros((_ROWS, len(target.used)), np.float32)
        self.point = self._work[_CHOSEN]
        self.point[:] = target.used * rng.uniform(-2, 2, len(target.used))  # as Stan starts

    def _move(self, end: int, tuning: Tuning) -> float:
        q, p, gradient = (self._work[row + end] for row in (_POSITION, _MOMENTUM, _GRADIENT))
        return _leapfrog(self._target, tuning.scales, tuning.step_size, q, gradient, p, p)

    def _refresh(self, scales: Array) -> float:
        """Put both ends at the point, with a fresh momentum. Returns their energy."""
        work = self._work
        work[_POSITION] = self.point
        work[_MOMENTUM] = self._target.used * self._rng.standard_normal(len(scales), np.float32)
        work[_GRADIENT] = 0
        energy = self._move(0, Tuning(scales, 0.0))
        work[1:_CHOSEN:2] = work[0:_CHOSEN:2]
        return energy

    def step(self, tuning: Tuning) -> Transition:
        start = self._refresh(tuning.scales)
        return _transition(self._target, tuning, self._work, start, self._rng)

    def rough_step_size(self, tuning: Tuning) -> Tuning:
        """Doubled or halved until one leapfrog step crosses the wanted acceptance."""

        def easy(tuning: Tuning) -> bool:
            return self._refresh(tuning.scales) - self._move(0, tuning) > math.log(_ACCEPTANCE)

        grow = easy(tuning)
        while easy(tuning) == grow:
            tuning = tuning._replace(step_size=tuning.step_size * (2 if grow else 0.5))
        return tuning


def _window_ends(warmup: int) -> list[int]:
    """The iterations after which the metric is renewed. The last window takes up what is left."""
    ends: list[int] = []
    reached, size, last = _FIRST_BUFFER, _FIRST_WINDOW, warmup - _LAST_BUFFER
    while reached + size <= last:
        reached = reached + size if reached + 3 * size <= last else last
        ends.append(reached)
        size *= 2
    return ends


def _warm_up(sampler: _Sampler, used: Array, warmup: int) -> Tuning:
    tuning = Tuning(used, 1.0)
    ends = _window_ends(warmup)
    for first, last in zip([0, *ends], [*ends, warmup]):
        tuning = sampler.rough_step_size(tuning)
        anchor = math.log(10 * tuning.step_size)
        shortfall = average = 0.0
        points = []
        for count in range(1, last - first + 1):
            accepted = sampler.step(tuning).acceptance_probability
            shortfall += (_ACCEPTANCE - accepted - shortfall) / (count + _T0)
            log_size = anchor - shortfall * math.sqrt(count) / _GAMMA
            average += (log_size - average) * count**-_KAPPA
            tuning = tuning._replace(step_size=math.exp(log_size))
            if first + count > _FIRST_BUFFER:
                points.append(sampler.point.copy())
        if last < warmup:
            scatter = len(points) * np.var(points, axis=0, ddof=1, dtype=float)
            variances = (scatter + _PRIOR_DRAWS * _PRIOR_VARIANCE) / (len(points) + _PRIOR_DRAWS)
            tuning = tuning._replace(scales=used * np.sqrt(variances).astype(np.float32))
    return tuning._replace(step_size=math.exp(average))


def sample(target: Posterior, warmup: int, draws: int, rng: np.random.Generator) -> Chain:
    sampler = _Sampler(target, rng)
    tuning = _warm_up(sampler, target.used, warmup)
    theta = np.empty((draws, len(target.prior)))
    transitions = np.empty((draws, len(Transition._fields)))
    for i in range(draws):
        transitions[i] = sampler.step(tuning)
        theta[i] = sampler.point[: theta.shape[1]]
    return Chain(theta, transitions, sampler.point, tuning)
