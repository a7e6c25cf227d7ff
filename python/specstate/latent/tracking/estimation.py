"""The parameters of `portfolio`, in three stages, each at its posterior mode given the last.

The volatilities maximise the sum of the series' own likelihoods, the correlations that of a joint
t, and the shocks the model's own. Every day is scored by a forecast from the days before it.
"""

from collections.abc import Callable, Iterable
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.linalg import cholesky, solve_triangular

from specstate.errors import FitError
from specstate.latent.tracking.correlations import Correlations, definite, patterns
from specstate.latent.tracking.density import ROUGH, log_densities
from specstate.latent.tracking.shocks import Scales, Whitened
from specstate.latent.tracking.tracker import Tracker, standardised
from specstate.latent.tracking.volatilities import Days, Parameters, Volatilities, follow
from specstate.models.laws.student_returns import log_peak
from specstate.models.model import Model
from specstate.models.priors import Prior
from specstate.models.processes.tracked import OF_CORRELATIONS, OF_SHOCKS, OF_VOLATILITIES
from specstate.numerics.arrays import Array
from specstate.sampling.differences import by_differences
from specstate.sampling.newton import maximise

_MOST_ROWS = 5000  # the last so many decide the volatilities and the correlations,
_ROWS_OF_SHOCKS = 1500  # and these the shocks
_BURN_IN = 100  # rows that are not scored, or a fifth of them
_FACTORS = (1, 2, 3, 4, 6, 8, 12, 16, 24)
_SERIES_A_FACTOR = 3  # at least
_SCORED_TOGETHER = 10  # rows, under one correlation matrix
_ORIGINS = (12, 100)  # the fewest and the most of those matrices,
_MOST_WORK = 5000  # and between those bounds, the most of them times the series
_JOINT_NU = 8
_DIFFERENCE = 0.002
_STEPS = 40
_TOLERANCE = 0.2  # twice the log units that another step may still promise

Daily = Callable[[Parameters], Array]  # scores by set of parameters and day, or run of days


class Estimates(NamedTuple):
    """Of all coordinates. A stage's errors ignore what they owe to those of earlier stages."""

    theta: Array
    covariance: Array
    factors: int
    converged: bool


class _Stages:
    """The estimates so far."""

    def __init__(self, model: Model, prior: Prior) -> None:
        self._model = model
        self._prior = prior
        self.theta = prior.expand(prior.moments()[0])
        self.covariance = np.zeros((len(self.theta), len(self.theta)))
        self.converged = True

    @property
    def parameters(self) -> dict[str, float]:
        return {name: float(x) for name, x in self._model.constrain(self.theta).items()}

    def estimate(self, names: Iterable[str], daily: Daily) -> None:
        """The errors are White's (1982), since no stage's likelihood need be the true one."""
        if not (free := [name for name in names if name in self._prior.free]):
            return
        prior = self._prior.select(free)
        places = [list(self._model.links).index(name) for name in free]

        def scores(x: Array) -> Array:
            theta = np.tile(self.theta, (len(x), 1))
            theta[:, places] = x
            return daily(self._model.constrain(theta[:, None]))

        def log_posterior(x: Array) -> Array:
            return scores(x).sum(axis=1) + prior.log_density(x)

        steps = np.full(len(free), _DIFFERENCE)
        objective = by_differences(log_posterior, steps, rough=True)
        with np.errstate(all="ignore"):
            modes = maximise(objective, self.theta[None, places], _STEPS, _TOLERANCE)
        if not modes:
            raise FitError("The likelihood overflows; check the prior, and look for wild prices.")
        mode = modes[0]
        around = scores(mode.theta + np.vstack([0 * steps, np.diag(steps)]))
        slopes = (around[1:] - around[0]) / _DIFFERENCE
        spread = slopes @ slopes.T - np.diag(prior.derivatives(mode.theta)[2])
        inverse = mode.root @ mode.root.T
        self.covariance[np.ix_(places, places)] = inverse @ spread @ inverse
        self.theta[places] = mode.theta
        self.converged &= bool(mode.converged)


def _each(p: Parameters) -> list[dict[str, float]]:
    return [dict(zip(p, row)) for row in np.hstack(list(p.values()))]


def _of_volatilities(start: Volatilities, days: Days, burn_in: int, p: Parameters) -> Array:
    nu = p["series_nu"]
    scores = [
        -(logs + (nu + 1) * np.log1p(z**2 / (nu - 2))) @ moving / 2
        for (logs, z, _), moving in zip(follow(start.for_each(len(nu)), days, p), days.moving)
    ]
    return (np.transpose(scores) + log_peak(nu) * days.moving.sum(axis=1))[:, burn_in:]


def _joint_t(matrix: Array, z: Array, seen: Array) -> float:
    """The log density of these rows, but for a constant."""
    total = 0.0
    for rows, among in patterns(seen):
        root = cholesky(matrix[np.ix_(among, among)], lower=True, check_finite=False)
        squares = np.sum(solve_triangular(root, z[np.ix_(rows, among)].T, lower=True) ** 2, axis=0)
        tails = (_JOINT_NU + len(among)) / 2 * np.log1p(squares / (_JOINT_NU - 2))
        total -= np.sum(tails + np.log(np.diag(root)).sum())
    return total


def _of_correlations(
    start: Correlations, z: Array, seen: Array, burn_in: int, p: Parameters
) -> Array:
    """Under one set of parameters, for the rows after each of some origins."""
    count = int(np.clip(_MOST_WORK / z.shape[1], *_ORIGINS))
    every = max((len(z) - burn_in) // count, _SCORED_TOGETHER)
    scores = []
    correlations, done = start, 0
    for origin in range(burn_in, len(z), every):
        correlations = correlations.after(z[done:origin], seen[done:origin], p)
        done = origin
        rows = slice(origin, origin + _SCORED_TOGETHER)
        scores.append(_joint_t(definite(correlations.matrix(p)), z[rows], seen[rows]))
    return np.array(scores)


def _of_shocks(days: Whitened, p: Parameters) -> Array:
    variances = Scales().through(days, p)[0].swapaxes(0, 1)
    return np.array([log_densities(days, x, one, ROUGH) for x, one in zip(variances, _each(p))])


def estimate(model: Model, prior: Prior, y: Array) -> Estimates:
    stages = _Stages(model, prior)
    every_day = Days.of(y)
    first = max(len(y) - _MOST_ROWS, 0)
    days = every_day.rows(slice(first, None))
    burn_in = min(_BURN_IN, len(days.y) // 5)
    start = Volatilities.first(stages.parameters, model.series)
    earlier = every_day.rows(slice(first))
    start = Volatilities(standardised(start, earlier, stages.parameters)[2].logs)
    stages.estimate(OF_VOLATILITIES, partial(_of_volatilities, start, days, burn_in))

    z = standardised(start, days, stages.parameters)[1]
    sizes = [k for k in _FACTORS if k == 1 or k * _SERIES_A_FACTOR <= model.series]
    before = Correlations.before(z, days.seen, 1)
    by_size = {
        k: partial(_of_correlations, before._replace(factors=k), z, days.seen, burn_in)
        for k in sizes
    }
    factors = max(sizes, key=lambda k: by_size[k](stages.parameters).sum())
    stages.estimate(OF_CORRELATIONS, lambda p: np.array(list(map(by_size[factors], _each(p)))))

    history = Tracker(y, stages.parameters, factors).history(max(len(y) - _ROWS_OF_SHOCKS, burn_in))
    whitened = Whitened(*map(np.concatenate, zip(*(stretch.whitened for stretch in history))))
    stages.estimate(OF_SHOCKS, partial(_of_shocks, whitened))
    return Estimates(stages.theta, stages.covariance, factors, stages.converged)
