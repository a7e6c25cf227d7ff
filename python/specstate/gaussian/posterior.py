"""Sampling the exact posterior, and certifying the sample.

If the log density that was sampled is off by a function whose sd over the draws is e, then to first
order no mean is off by more than e posterior sds. That sd is the certificate.
"""

import math
from typing import NamedTuple

import numpy as np

from specstate.errors import FitError
from specstate.gaussian.approximations import DirectSearch, GradientSearch, Search
from specstate.gaussian.costs import Budget, points_needed
from specstate.gaussian.likelihood import Likelihood
from specstate.gaussian.modes import evaluations_a_step, polish_all, rivals
from specstate.gaussian.surrogate import Surrogate
from specstate.models.priors import Prior
from specstate.numerics.arrays import Array
from specstate.numerics.seeds import spread_evenly
from specstate.sampling.adaptive import Sample, Wanted, sample, sound
from specstate.sampling.arcsinh import sample_in_arcsinh
from specstate.sampling.mixtures import around_modes, student
from specstate.sampling.newton import Mode
from specstate.sampling.population import BatchDensity, Steering
from specstate.sampling.weights import Estimate, log_mean, or_impossible, resample, smooth

_AIM = 0.04  # for each of the two errors, so that their sum is under the 0.1 promised
_PROMISING = 0.3  # a surrogate's misfit, above which a quick likelihood is sampled at once
_REWEIGHABLE = 0.9  # an error at which about half of the weight survives
_OVERSAMPLING = 2
_LEAST_EFFICIENCY = 0.35
_CHECKED = 64  # draws at which a surrogate is checked
_CHECKED_FINER = 16  # and at which the likelihood is
_MOST_REFINEMENTS = 2
_OUT_OF_REACH = 150  # log units of prior below the mode's, where no likelihood is worked out
_OVERFLOW = "The exact likelihood overflows; difference the series, or rescale it."
_NUDGE = 1 + 1e-12  # changes nothing but how the arithmetic rounds


class CertifiedSample(NamedTuple):
    """A sample, the modes that matter, the error in sds, and the final likelihood."""

    sample: Sample
    modes: list[Mode]
    error: float
    likelihood: Likelihood
    surrogate: bool


class _Attempt(NamedTuple):
    error: float
    sample: Sample
    target: BatchDensity
    surrogate: bool


class _Sampler:
    def __init__(
        self,
        likelihood: Likelihood,
        search: Search,
        wanted: Wanted,
        rng: np.random.Generator,
    ) -> None:
        self.likelihood = likelihood
        self._prior = search.prior
        self._wanted = wanted
        self._rng = rng
        self._least_prior = -np.inf
        self._rough = isinstance(search, DirectSearch)  # it leaves more to the polynomial
        self._dim = len(search.prior.free)
        found = search.modes(self._exact, likelihood)
        if not found:
            raise FitError(_OVERFLOW)
        self._modes = rivals(self._exact, found)
        if not np.isfinite(self._modes[0].value):
            raise FitError(_OVERFLOW)
        if self._rough or Budget(likelihood.seconds).polishes(evaluations_a_step(self._dim)):
            self._modes = polish_all(self._exact, self._modes)
        self._approximation = search.around(self._modes)
        self._least_prior = (
            self._prior.log_density(self._modes[0].theta) - _OUT_OF_REACH - self._dim
        )
        self._proposal = around_modes(self._modes)

    def _exact(self, theta: Array) -> Array:
        return _log_posterior(self.likelihood, self._prior, theta, self._least_prior)

    def _draw(self, target: BatchDensity, times: int = 1) -> Sample:
        mean, variance = self._prior.moments()
        safety_net = student(mean, np.diag(np.sqrt(variance)))
        wanted = self._wanted._replace(draws=times * self._wanted.draws)
        sampler = sample_in_arcsinh if target.exact_steering else sample
        drawn = sampler(target, self._proposal, safety_net, wanted, self._rng)
        self._proposal = drawn.proposal
        return drawn

    def _surrogate(self, degree: int, earlier: list[_Attempt]) -> Surrogate:
        count = points_needed(self._dim, degree)
        points = self._proposal.draw(self._rng, count)
        if earlier:  # its draws show the posterior's shape, and the proposal its tails
            points[count // 4 :] = _some(earlier[-1].sample, count - count // 4)
        points = np.unique(points, axis=0)
        return Surrogate(self._approximation, points, self._exact(points), degree)

    def _by_surrogate(self, surrogate: Surrogate) -> _Attempt:
        drawn = self._draw(surrogate.target)
        points = _some(drawn, _CHECKED)
        error = _spread(self._exact(points), surrogate.log_density(points))
        return _Attempt(error, drawn, surrogate.target, surrogate=True)

    def _reweighted(self, target: BatchDensity) -> _Attempt | None:
        """Draws from a surrogate, resampled by the likelihood itself; if their weights allow it."""
        drawn = self._draw(target, _OVERSAMPLING)
        points = drawn.theta.reshape(-1, self._dim)
        distinct, places = np.unique(points, axis=0, return_inverse=True)
        log_weights = (self._exact(distinct) - target.log_density(distinct))[places.ravel()]
        weights = smooth(log_weights)
        if not sound(weights) or weights.effective_size < _LEAST_EFFICIENCY * len(points):
            return None
        picks = resample(weights.values, len(points) // _OVERSAMPLING, self._rng)
        ratio = log_mean(log_weights)
        evidence = Estimate(
            drawn.evidence.value + ratio.value, math.hypot(drawn.evidence.error, ratio.error)
        )
        theta = points[picks].reshape(self._wanted.chains, self._wanted.draws, -1)
        direct = BatchDensity(self._exact, self.likelihood.seconds)
        return _Attempt(0.0, drawn._replace(theta=theta, evidence=evidence), direct, False)

    def _directly(self, steering: Steering | None, exact: bool = False) -> _Attempt:
        direct = BatchDensity(self._exact, self.likelihood.seconds, steering, exact)
        return _Attempt(0.0, self._draw(direct), direct, surrogate=False)

    def run(self) -> _Attempt:
        """Surrogates of rising degree; then reweighting; and last the likelihood itself."""
        if isinstance(search := self._approximation.density, GradientSearch):
            return self._directly(search.with_gradient, exact=True)
        budget = Budget(self.likelihood.seconds)
        quick = budget.quick and not self._rough
        affordable = budget.affordable
        # Where a variance may vanish, its logarithm has a long tail that a surrogate can miss.
        funnel = bool(self.likelihood.model.state) and budget.quick
        cheap = funnel or (budget.free and self.likelihood.recursive)
        attempts: list[_Attempt] = []
        for degree in budget.degrees(self._dim):
            surrogate = self._surrogate(degree, attempts)
            hopeless = _PROMISING if quick else np.inf
            if cheap or not surrogate.misfit < hopeless:
                break
            attempts.append(self._by_surrogate(surrogate))
            if attempts[-1].error < _AIM:
                return attempts[-1]
            if quick:
                break
            if affordable and len(attempts) > 1 and attempts[-1].error > attempts[-2].error / 2:
                break
        best = min(attempts, key=lambda attempt: attempt.error, default=None)
        if best and not affordable:
            return best
        if best and best.error < _REWEIGHABLE and (mended := self._reweighted(best.target)):
            return mended
        return self._directly(surrogate.steering)

    def likelihood_error(self, drawn: Sample) -> float:
        """The likelihood's, against a finer one that also rounds differently."""
        points = _some(drawn, _CHECKED_FINER)
        finer = _log_posterior(self.likelihood.finer(), self._prior, points * _NUDGE)
        return _spread(finer, self._exact(points))

    def modes(self, target: BatchDensity) -> list[Mode]:
        return polish_all(target.log_density, self._modes)


def _log_posterior(
    likelihood: Likelihood, prior: Prior, theta: Array, least_prior: float = -np.inf
) -> Array:
    with np.errstate(all="ignore"):
        values = prior.log_density(theta)
    near = values > least_prior
    values[~near] = -np.inf
    if near.any():
        values[near] += likelihood(prior.expand(theta[near])).log_likelihood
    return or_impossible(values)


def _some(drawn: Sample, count: int) -> Array:
    theta = drawn.theta.reshape(-1, drawn.theta.shape[-1])
    return theta[spread_evenly(len(theta), count)]


def _spread(better: Array, sampled: Array) -> float:
    with np.errstate(invalid="ignore"):
        return float(np.nan_to_num(np.std(better - sampled, ddof=1), nan=np.inf))


def sample_certified(
    likelihood: Likelihood,
    search: Search,
    wanted: Wanted,
    rng: np.random.Generator,
) -> CertifiedSample:
    """Sample the search's free coordinates, with finer likelihoods until they are fine enough."""
    sampler = _Sampler(likelihood, search, wanted, rng)
    for refinements in range(_MOST_REFINEMENTS + 1):
        error, drawn, target, surrogate = sampler.run()
        of_likelihood = sampler.likelihood_error(drawn)
        if of_likelihood < _AIM or refinements == _MOST_REFINEMENTS:
            break
        if (finer := sampler.likelihood.finer()) is sampler.likelihood:
            break
        sampler.likelihood = finer
    return CertifiedSample(
        drawn, sampler.modes(target), error + of_likelihood, sampler.likelihood, surrogate
    )
