"""Running the random walk's chains on a Whittle posterior, on the CPU or on a CUDA device."""

import math
import warnings
from collections.abc import Sequence
from functools import cache, partial
from typing import Any, NamedTuple

import numba
import numpy as np

from specstate.numerics.arrays import Array
from specstate.numerics.progress import progress
from specstate.numerics.threads import run_all
from specstate.sampling.newton import Mode, step_root
from specstate.spectral.device_walk import run_chains
from specstate.spectral.posterior import WhittlePosterior
from specstate.spectral.walk import KERNEL, SPARE_DEGREES, Estimator, make_room, walk

_TERMS_A_CALL = 100_000_000  # short enough for Ctrl-C to be heard
_FEWEST_STEPS = 20  # a call, which also evaluates its start
_MOST_STEPS = 20_000


class Plan(NamedTuple):
    """A step estimates the likelihood from `sampled` groups, and redraws one of their `blocks`.

    With `jumps`, every other proposal is a fresh draw from a Student t around the mode.
    """

    warmup: int
    draws: int
    sampled: int = 0
    blocks: int = 1
    jumps: bool = False

    @property
    def block(self) -> int:
        return math.ceil(self.sampled / self.blocks)


class Walked(NamedTuple):
    """The kept draws (chains, draws, dim), and the estimator's variance at each."""

    theta: Array
    variances: Array
    terms_per_step: float


@cache
def _entry(*types: Any) -> Any:
    """The loop, compiled once for all families: it takes the kernel as a function pointer."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", numba.NumbaExperimentalFeatureWarning)
        return walk.compile((KERNEL, *types))


def _moves(
    mode: Mode, plan: Plan, groups: int, count: int, rng: np.random.Generator
) -> tuple[Array, Array, Array]:
    """The steps, margins and fresh groups that `walk` takes for `count` turns."""
    dim = len(mode.theta)
    blocks = math.ceil(plan.sampled / plan.block) if plan.sampled else 1
    fresh = rng.integers(groups, size=(count, 1 + plan.block))
    fresh[:, 0] = plan.block * rng.integers(blocks, size=count)
    normals = rng.standard_normal((count, dim))
    margins = rng.exponential(size=count)
    steps = normals @ step_root(mode).T
    if plan.jumps:
        degrees = dim + SPARE_DEGREES
        widths = np.sqrt(degrees / rng.chisquare(degrees, (count // 2, 1)))
        steps[1::2] = widths * normals[1::2] @ mode.root.T
    return steps, margins, fresh


def _on_cpu(
    posterior: WhittlePosterior,
    estimator: Estimator,
    mode: Mode,
    plan: Plan,
    chosen: Array,
    rngs: Sequence[np.random.Generator],
) -> Array:
    groups = estimator.group_count
    terms = estimator.base.shape[1] + plan.sampled * estimator.groups.shape[1] // groups
    affordable = _TERMS_A_CALL / (terms * posterior.family.series**3)
    piece = int(np.clip(affordable, _FEWEST_STEPS, _MOST_STEPS))
    kernel = posterior.whittle.kernels[0]
    whiten = np.linalg.inv(mode.root) if plan.jumps else np.empty((0, 0))
    theta = np.tile(mode.theta, (len(rngs), 1))
    out = np.empty((len(rngs), plan.warmup + plan.draws, posterior.dim + 1))

    def advance(first: int, i: int) -> None:
        rows = out[i, first : first + piece]
        moves = _moves(mode, plan, groups, len(rows), rngs[i])
        room = make_room(estimator, plan.sampled)
        arguments = estimator, theta[i], chosen[i], *moves, whiten, room, rows
        _entry(*map(numba.typeof, arguments))(kernel, *arguments)

    for first in progress(range(0, out.shape[1], piece), "Sampling"):
        run_all(partial(advance, first), range(len(rngs)), posterior.threads)
    return out


def _variance(
    posterior: WhittlePosterior, estimator: Estimator, theta: Array, chosen: Array
) -> float:
    """The estimator's at one point, from a step that is sure to be refused."""
    moves = np.zeros((1, len(theta))), np.full(1, -np.inf), np.zeros((1, 1), np.int64)
    room = make_room(estimator, len(chosen))
    out = np.empty((1, len(theta) + 1))
    arguments = estimator, theta, chosen.copy(), *moves, np.empty((0, 0)), room, out
    _entry(*map(numba.typeof, arguments))(posterior.whittle.kernels[0], *arguments)
    return float(out[0, -1])


def sample(
    posterior: WhittlePosterior,
    estimator: Estimator,
    mode: Mode,
    plan: Plan,
    rngs: Sequence[np.random.Generator],
    device_key: int | None = None,
) -> Walked:
    """A chain from the mode for each generator. With a key for its generator, CUDA runs them."""
    chosen = np.array([rng.integers(estimator.group_count, size=plan.sampled) for rng in rngs])
    if device_key is None:
        out = _on_cpu(posterior, estimator, mode, plan, chosen, rngs)
    else:
        length = plan.warmup + plan.draws
        root = step_root(mode)
        check = partial(_variance, posterior, estimator)
        out = run_chains(
            posterior.family, estimator, root, chosen, plan.block, device_key, length, check
        )
    always = np.count_nonzero(estimator.base[2:3])  # the row of weights, if there is one
    sampled = plan.sampled * len(posterior.periodogram.nodes) / estimator.group_count
    return Walked(out[:, plan.warmup :, :-1], out[:, plan.warmup :, -1], always + sampled)
