"""Where the posterior of the parameters lies, roughly."""

from typing import NamedTuple

import numpy as np

from specstate.errors import FitError
from specstate.latent.transport.guesses import settle
from specstate.latent.transport.shocks import Shocks, first_step_size
from specstate.latent.transport.target import LONG, Target
from specstate.models.starts import state_starts
from specstate.numerics.arrays import Array
from specstate.numerics.lanes.doubles import WIDTH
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


class Modes(NamedTuple):
    """The best first. If the quadratics mislead, the only one is `corrected` for that."""

    modes: list[Mode]
    corrected: bool = False


def find_modes(target: Target, rng: np.random.Generator) -> Modes:
    """The guess is left settled at the best."""
    if not target.dim:
        settle(target.transport, target.theta(np.empty((1, 0)))[0])
        return Modes([])
    modes = _under_quadratics(target)
    corrected = _corrected(target, modes[0], rng)
    return Modes([corrected], True) if corrected else Modes(modes)


def _distance(mode: Mode, x: Array) -> float:
    return float(np.linalg.norm(np.linalg.solve(mode.root, mode.theta - x)))


def _under_quadratics(target: Target) -> list[Mode]:
    starts = _starts(target)
    settle(target.transport, target.theta(starts)[0])
    searched = _STARTS if target.series.y.size <= LONG else 1
    starts = starts[np.argsort(-target.log_density(starts))[:searched]]
    objective = by_differences(target.log_density, np.full(target.dim, _DIFFERENCE))
    for _ in range(_ROUNDS):
        settle(target.transport, target.theta(starts)[0])
        with np.errstate(all="ignore"):
            modes = maximise(objective, starts, _NEWTON_STEPS, _NEWTON_TOLERANCE)
        if not modes:
            raise FitError("The likelihood overflows at every start; check the data and the prior.")
        if _distance(modes[0], starts[0]) < _STILL:
            break
        starts = np.array([mode.theta for mode in modes])
    return modes


def _corrected(target: Target, mode: Mode, rng: np.random.Generator) -> Mode | None:
    """By stochastic EM, which draws z and maximises given it. None if that agrees with `mode`.

    The quadratics favour parameters under which the states are Gaussian, such as a large nu.
    """
    transport = target.transport
    shocks = Shocks(target.series, rng)
    step_size = first_step_size(target.series)

    def given_shocks(theta: Array) -> Array:
        target.transport.centre(theta)
        return target.transport.weigh(shocks.z)

    steps = np.full(target.dim, _DIFFERENCE)
    objective = by_differences(lambda x: target.log_density(x, given_shocks), steps)
    corrected = None
    for _ in range(_CORRECTING_ROUNDS):
        transport.centre(target.theta(np.tile(mode.theta, (WIDTH, 1))))
        step_size = shocks.equilibrate(transport, step_size, _MOVES)
        shocks.z[:] = shocks.z[:, :1].copy()
        with np.errstate(all="ignore"):
            found = maximise(objective, mode.theta[None], _CORRECTING_STEPS, _NEWTON_TOLERANCE)
        if not found or _distance(mode, found[0].theta) < _CHANCE * np.sqrt(target.dim):
            return found[0] if corrected and found else corrected
        corrected = mode = found[0]
        settle(transport, target.theta(mode.theta[None])[0])
    return corrected


def _starts(target: Target) -> Array:
    series = target.series
    model = series.model
    mean = target.prior_moments()[0]
    if model.series > 1:
        return mean[None]
    y = series.rough_errors[:, 0]
    z = model.linearise(y) - series.design.offset
    seen = np.isfinite(z)
    columns = np.column_stack([np.ones(len(z)), series.design.level_columns])
    z = z - columns @ np.linalg.lstsq(columns[seen], z[seen], rcond=None)[0]
    theta = target.theta(np.tile(mean, (_CANDIDATES, 1)))
    theta[:, theta.shape[1] - len(series.of_mean) :] = series.of_mean
    theta[:-1, 1 : 1 + len(model.dynamics)] = state_starts(model, y, z, len(theta) - 1)
    return target.x(theta)
