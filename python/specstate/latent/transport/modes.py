"""Where the posterior of the parameters lies, roughly."""

from functools import partial
from typing import NamedTuple

import numpy as np

from specstate.errors import FitError
from specstate.latent.transport.guesses import settle
from specstate.latent.transport.shocks import Shocks, first_step_size
from specstate.latent.transport.target import LONG, Target
from specstate.models.starts import state_starts
from specstate.numerics.arrays import Array
from specstate.numerics.lanes.doubles import WIDTH
from specstate.numerics.seeds import generator
from specstate.sampling.differences import by_differences
from specstate.sampling.newton import Mode, maximise

_CANDIDATES = 48
_STARTS = 3
_ROUNDS = 8  # of settling the guess and searching under it
_CORRECTING_ROUNDS = 16
_NEWTON_STEPS = 8
_CORRECTING_STEPS = 3
_NEWTON_TOLERANCE = 0.05
_DIFFERENCE = 0.01
_STILL = 0.5  # sds that the mode may move in the last round
_CHANCE = 2.0  # and that one path's own mode may lie from it, for each root of a dimension
_MOVES = 10
_ASTRAY = (
    0.1  # log units a value that the bound may lose, before the quadratics count as misleading
)
_FEW_VALUES = 100  # that are added to the count, since the bound has an error of its own
_OVERFLOW = "The likelihood overflows at every start; check the data and the prior."


class Modes(NamedTuple):
    """The best first. If the quadratics mislead, the only one is `corrected` for that."""

    modes: list[Mode]
    corrected: bool = False


def find_modes(target: Target, rng: np.random.Generator) -> Modes:
    """The guess is left settled at the best."""
    if not target.dim:
        settle(target.transport, target.theta(np.empty((1, 0)))[0])
        return Modes([])
    found = _under_quadratics(target)
    corrected = _corrected(target, found.modes[0], rng)
    return Modes([corrected], True) if corrected else found


def _distance(mode: Mode, x: Array) -> float:
    return float(np.linalg.norm(np.linalg.solve(mode.root, mode.theta - x)))


def _under_quadratics(target: Target) -> Modes:
    starts = starting_points(target)
    settle(target.transport, target.theta(starts)[0])
    searched = _STARTS if target.series.y.size <= LONG else 1
    starts = starts[np.argsort(-target.log_density(starts))[:searched]]
    objective = by_differences(target.log_density, np.full(target.dim, _DIFFERENCE))
    z = Shocks(target.series, generator(0)).z
    highest, safest = -np.inf, starts[0]
    for _ in range(_ROUNDS):
        bound = _settled_bound(target, starts[0], z)
        if bound < highest - _ASTRAY * (target.series.y.size + _FEW_VALUES):
            target.series.guess[:] = 0  # the guess went astray too, and may not find its way back
            return Modes([_on_the_bound(target, safest, z)], True)
        if bound > highest:
            highest, safest = bound, starts[0]
        with np.errstate(all="ignore"):
            modes = maximise(objective, starts, _NEWTON_STEPS, _NEWTON_TOLERANCE)
        if not modes:
            raise FitError(_OVERFLOW)
        if _distance(modes[0], starts[0]) < _STILL:
            break
        starts = np.array([mode.theta for mode in modes])
    return Modes(modes)


def _settled_bound(target: Target, x: Array, z: Array) -> float:
    """Settle the guess at x, and estimate Jensen's lower bound on the log posterior there."""
    settle(target.transport, target.theta(x[None])[0])
    return float(target.log_density(np.tile(x, (WIDTH, 1)), z).mean())


def _maximised(target: Target, z: Array, start: Array) -> list[Mode]:
    """Given the shocks of the first lane, which the others then share."""
    z[:] = z[:, :1].copy()
    log_density = partial(target.log_density, z=z)
    objective = by_differences(log_density, np.full(target.dim, _DIFFERENCE))
    with np.errstate(all="ignore"):
        return maximise(objective, start[None], _CORRECTING_STEPS, _NEWTON_TOLERANCE)


def _on_the_bound(target: Target, x: Array, z: Array) -> Mode:
    """By variational EM, for a law so skewed that its quadratics promise more than it has."""
    for _ in range(_CORRECTING_ROUNDS):
        settle(target.transport, target.theta(x[None])[0])
        if not (found := _maximised(target, z, x)):
            raise FitError(_OVERFLOW)
        if _distance(found[0], x) < _STILL:
            break
        x = found[0].theta
    return found[0]


def _corrected(target: Target, mode: Mode, rng: np.random.Generator) -> Mode | None:
    """By stochastic EM, which draws z and maximises given it. None if that agrees with `mode`.

    The quadratics favour parameters under which the states are Gaussian, such as a large nu.
    """
    transport = target.transport
    shocks = Shocks(target.series, rng)
    step_size = first_step_size(target.series)
    corrected = None
    for _ in range(_CORRECTING_ROUNDS):
        transport.centre(target.theta(np.tile(mode.theta, (WIDTH, 1))))
        step_size = shocks.equilibrate(transport, step_size, _MOVES)
        found = _maximised(target, shocks.z, mode.theta)
        if not found or _distance(mode, found[0].theta) < _CHANCE * np.sqrt(target.dim):
            return found[0] if corrected and found else corrected
        corrected = mode = found[0]
        settle(transport, target.theta(mode.theta[None])[0])
    return corrected


def starting_points(target: Target) -> Array:
    """Rows of x from which a search may begin."""
    series = target.series
    model = series.model
    mean = target.prior_moments()[0]
    if model.series > 1:
        return mean[None]
    y = series.rough_errors[:, 0]
    z = model.linearise(y, series.design.second) - series.design.offset
    seen = np.isfinite(z)
    columns = np.column_stack([np.ones(len(z)), series.columns])
    z = z - columns @ np.linalg.lstsq(columns[seen], z[seen], rcond=None)[0]
    theta = target.theta(np.tile(mean, (_CANDIDATES, 1)))
    theta[:, theta.shape[1] - len(series.of_mean) :] = series.of_mean
    dynamics = state_starts(model, y, z, len(theta) - 1, series.design.second)
    theta[:-1, 1 : 1 + len(model.dynamics)] = dynamics
    if model.summed:
        scales = 1 + np.flatnonzero([name.startswith("sigma") for name in model.process.links])
        theta[:-1, scales] += theta[-1, scales]
    return target.x(theta)
