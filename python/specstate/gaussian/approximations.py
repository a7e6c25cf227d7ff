"""Cheap densities that resemble an exact posterior, with the maxima that they lead to."""

from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from specstate.gaussian import modes as search
from specstate.gaussian.levels import LevelPrior
from specstate.gaussian.likelihood import Likelihood
from specstate.gaussian.regression import Regression, RegressionLikelihood
from specstate.gaussian.stationary import FEWEST_TO_COMPRESS
from specstate.gaussian.varma import VarmaLikelihood
from specstate.models.families import scatter
from specstate.models.priors import Prior
from specstate.models.starts import state_starts
from specstate.numerics.arrays import Array
from specstate.sampling.differences import by_gradients
from specstate.sampling.newton import Mode, distinct, maximise
from specstate.sampling.weights import normalise, or_impossible
from specstate.spectral.compression import Compressed, layout_for
from specstate.spectral.modes import find_modes
from specstate.spectral.posterior import WhittlePosterior
from specstate.spectral.short import ShortPosterior

LogDensity = Callable[[Array], Array]

_SECONDS_A_TERM = 1e-8  # of a Whittle sum, for each pair of series
_SECONDS_A_MODE = 1e-6
_SEARCHED_ROWS = 1000  # and as many periods as this, at least:
_SEARCHED_PERIODS = 12
_CANDIDATES = 64
_STARTS = 4
_NEWTON_STEPS = 30
_NEWTON_TOLERANCE = 0.05
_VARMA_STARTS = 6
_VAR_STARTS = 2  # with no moving average, there are seldom rival modes
_CANCELLING = 25  # log units under the best mode, and one for each dimension, that a start may lie
_GRADIENT_STEP = 1e-6
_EXACT_TOLERANCE = 1e-4
_CLOSE = 3  # log units under the best maximum, within which a nested one is searched from too


class Differentiable(Protocol):
    def log_density(self, theta: Array) -> Array: ...

    def with_gradient(self, theta: Array) -> tuple[Array, Array]: ...


class Approximation(NamedTuple):
    """A density, and the seconds that it takes at a point."""

    density: Differentiable
    seconds: float


class WhittleSearch:
    def __init__(self, posterior: WhittlePosterior) -> None:
        self.prior = posterior.prior
        self._posterior = posterior

    def modes(self, exact: LogDensity, likelihood: Likelihood) -> list[Mode]:
        nearby = find_modes(self._posterior, judge=False)
        return nearby + search.from_spread_starts(
            exact, self._posterior, likelihood.gaps, likelihood.seconds
        )

    def around(self, modes: list[Mode]) -> Approximation:
        full = self._posterior
        if isinstance(full, ShortPosterior):
            return Approximation(full, _SECONDS_A_TERM * len(full.periodogram.nodes))
        small = full
        if len(full.periodogram.nodes) > FEWEST_TO_COMPRESS:
            small = Compressed(full, layout_for(full, modes), modes)
        return Approximation(
            small, _SECONDS_A_TERM * len(small.periodogram.nodes) * full.family.series**2
        )


class GradientSearch:
    """For a likelihood that has a gradient, and is its own approximation."""

    def __init__(self, likelihood: VarmaLikelihood, prior: Prior) -> None:
        self.prior = prior
        self._likelihood = likelihood

    def with_gradient(self, theta: Array) -> tuple[Array, Array]:
        value, gradient = self._likelihood.with_gradient(self.prior.expand(theta))
        prior, slope, _ = self.prior.derivatives(theta)
        return value + prior, gradient[:, self.prior.positions] + slope

    def log_density(self, theta: Array) -> Array:
        return self.with_gradient(theta)[0]

    def modes(self, exact: LogDensity, likelihood: Likelihood) -> list[Mode]:
        family = self._likelihood.family
        steps = np.diff(likelihood.errors().centred(), axis=0)
        power = np.diag(np.mean(steps**2, axis=0) / 2)  # near the shocks', however they persist
        starts = family.starts(power[None], _VARMA_STARTS if family.q else _VAR_STARTS)
        objective = by_gradients(self.with_gradient, _GRADIENT_STEP)
        with np.errstate(all="ignore"):
            found = maximise(objective, starts[:, self.prior.positions], tolerance=_EXACT_TOLERANCE)
            if not (found and family.p and family.q):
                return found
            others = family.cancelling(self.prior.expand(found[0].theta))[:, self.prior.positions]
            others = others[exact(others) > found[0].value - _CANCELLING - others.shape[1]]
            if len(others):
                found += maximise(objective, others, tolerance=_EXACT_TOLERANCE)
        return distinct(found)

    def around(self, modes: list[Mode]) -> Approximation:
        return Approximation(self, self._likelihood.seconds)


class _Gaussians(NamedTuple):
    """Their sum, each with a mode's height and curvature."""

    modes: list[Mode]

    def with_gradient(self, theta: Array) -> tuple[Array, Array]:
        heights = []
        slopes = []
        for mode in self.modes:
            whiten = np.linalg.inv(mode.root)
            z = (theta - mode.theta) @ whiten.T
            heights.append(mode.value - np.sum(z**2, axis=1) / 2)
            slopes.append(-z @ whiten)
        shares = normalise(np.array(heights), axis=0)
        return np.logaddexp.reduce(heights), np.einsum("kn,knd->nd", shares, np.array(slopes))

    def log_density(self, theta: Array) -> Array:
        return self.with_gradient(theta)[0]


class DirectSearch:
    """For a process that no Whittle kernel takes: maxima are sought on the last of the errors."""

    def __init__(self, prior: Prior) -> None:
        self.prior = prior

    def modes(self, exact: LogDensity, likelihood: Likelihood) -> list[Mode]:
        assert isinstance(likelihood, RegressionLikelihood)
        model = likelihood.model
        searched = max(_SEARCHED_ROWS, _SEARCHED_PERIODS * model.process.period)
        errors = likelihood.series.rough[1][-searched:]
        rows = np.arange(len(errors))
        seen = np.isfinite(errors[:, 0])
        errors = np.interp(rows, rows[seen], errors[seen, 0])[:, None]
        data = Regression(
            errors, np.empty((len(rows), 0)), (), _first(likelihood.series.prior), rows[:0]
        )
        short = RegressionLikelihood(model, data, likelihood.threads)

        def log_density(theta: Array) -> Array:
            values = short(self.prior.expand(theta)).log_likelihood
            return or_impossible(values + self.prior.log_density(theta))

        def best(starts: Array, count: int) -> Array:
            return starts[np.argsort(-log_density(starts))[:count]]

        with np.errstate(all="ignore"):
            starts = best(self._starts(short), _STARTS)
            mean, variance = self.prior.moments()
            # The usual starts may all lie on a hill that the prior rules out.
            if mean.any() and not model.state:
                likely = scatter(mean, np.sqrt(np.minimum(variance, 1)), _CANDIDATES)
                nearby = self._with_sigma(short, self.prior.expand(likely))
                starts = np.vstack([starts, best(nearby, 1)])
        return search.from_points(log_density, starts, _NEWTON_STEPS, _NEWTON_TOLERANCE)

    def _starts(self, likelihood: RegressionLikelihood) -> Array:
        """Spread over the plausible range."""
        if likelihood.model.state:
            errors = likelihood.series.y[:, 0]
            starts = state_starts(likelihood.model, errors, errors, _CANDIDATES)
            return starts[:, self.prior.positions]
        return self._with_sigma(likelihood, likelihood.model.process.starts(_CANDIDATES))

    def _with_sigma(self, likelihood: RegressionLikelihood, starts: Array) -> Array:
        """The free coordinates of each start, with the sigma that suits it."""
        at = likelihood.model.dynamics.index("sigma")
        starts[:, at] = np.log(np.var(likelihood.series.y))
        starts = self.prior.expand(starts[:, self.prior.positions])
        # The log likelihood is c - (n log v + squares / v) / 2, so two variances give its best.
        n = len(likelihood.series)
        first = likelihood(starts).log_likelihood
        second = likelihood(starts - np.eye(starts.shape[1])[at]).log_likelihood
        starts[:, at] += np.log(np.maximum(2 * (first - second) / n + 1, 1e-12) / (np.e - 1))
        return np.nan_to_num(starts[:, self.prior.positions])

    def around(self, modes: list[Mode]) -> Approximation:
        return Approximation(_Gaussians(modes), _SECONDS_A_MODE * len(modes))


def _first(prior: LevelPrior) -> LevelPrior:
    """The level's, for errors from which it has been taken."""
    return LevelPrior(np.zeros(1), prior.sd[:1], prior.flat[:1])


Search = WhittleSearch | GradientSearch | DirectSearch


def search_for(likelihood: Likelihood, prior: Prior, seed: int) -> Search:
    if isinstance(likelihood, VarmaLikelihood):
        return GradientSearch(likelihood, prior)
    if not likelihood.model.has_kernel:
        return DirectSearch(prior)
    family = likelihood.model.family
    errors = likelihood.errors()
    return WhittleSearch(
        search.whittle_approximation(family, errors, prior, seed, likelihood.threads)
    )


def exact_maximum(likelihood: Likelihood, prior: Prior, nested: Array) -> Mode:
    """Of the likelihood over all of a model's dynamics, with any coefficients at their best.

    It is no lower than at the rows `nested`, which are the maxima of smaller models.
    """

    def log_likelihood(theta: Array) -> Array:
        return or_impossible(likelihood.profile(theta))

    starts = search_for(likelihood, prior, seed=1).modes(log_likelihood, likelihood)
    starts = search.rivals(log_likelihood, starts)
    found = search.polish_all(log_likelihood, starts)
    heights = log_likelihood(nested) if len(nested) else np.array([-np.inf])
    if heights.max() > found[0].value - _CLOSE:
        inner = search.from_points(log_likelihood, nested[np.argmax(heights), None])
        found = distinct(found + inner)
    points = np.vstack([found[0].theta, *nested])
    values = or_impossible(likelihood.finer().profile(points))
    return found[0]._replace(theta=points[np.argmax(values)], value=float(values.max()))
