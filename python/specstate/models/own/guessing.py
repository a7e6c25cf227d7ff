"""First guesses at a series' states and at a law's parameters, from its log density alone."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from specstate.models.law import Law
from specstate.models.links import Link
from specstate.models.priors import Prior
from specstate.numerics.arrays import Array
from specstate.numerics.seeds import spread_evenly
from specstate.sampling.differences import by_differences
from specstate.sampling.newton import maximise

_STATES = np.sinh(np.linspace(-8, 8, 161))  # among which the whole series' state is sought
_EVERY_STATE = 16  # of those, at which a value is tried for whether it can occur at all
_SPREAD = 2.0  # the sd of the prior around that, which keeps a zero count's state finite
_OFFSETS = _SPREAD * np.linspace(-6, 6, 241)
_TIE_BREAK = 1e-3  # a slight pull of that state towards zero
_NODES = 200  # values, between which the states are interpolated
_SMOOTHED = 7  # neighbours, whose states are averaged
_SAMPLE = 1000
_DIFFERENCE = 1e-3
_NEWTON_STEPS = 20
_NEWTON_TOLERANCE = 0.1
_LEAST_INFORMATION = 0.01


class Guess(NamedTuple):
    """The `states` at some values, the parameters' coordinates, and a value's mean information."""

    values: Array
    states: Array
    coordinates: list[float]
    information: float


class Guesser:
    """A fit asks about one series many times, so the last answer is kept."""

    def __init__(self, law: Law, links: dict[str, Link], prior: Prior, measured: bool) -> None:
        self._law = law
        self._links = links
        self._prior = prior
        self._measured = measured
        self._latest: tuple[Array, Guess] | None = None

    def linearise(self, y: Array) -> Array:
        """The state that each value suggests by itself."""
        if self._measured:
            return np.array(y)
        guess = self._guess(y)
        return np.interp(y, guess.values, guess.states)

    def shape_start(self, y: Array, variance: float) -> list[float]:
        return self._guess(y).coordinates

    def information(self, y: Array) -> float:
        return self._guess(y).information

    def _guess(self, y: Array) -> Guess:
        seen = y[np.isfinite(y)]
        latest = self._latest
        if not latest or not np.array_equal(latest[0], seen):
            with np.errstate(all="ignore"):
                latest = self._latest = seen, self._worked_out(seen)
        return latest[1]

    def _log_density(self, y: Array, x: Array, theta: Array) -> Array:
        """`theta` has the parameters' coordinates on its last axis."""
        params = {k: link.natural(theta[..., i]) for i, (k, link) in enumerate(self._links.items())}
        return np.nan_to_num(self._law.log_density(y, x, **params), nan=-np.inf, neginf=-np.inf)

    def _worked_out(self, y: Array) -> Guess:
        free = self._prior.moments()[0] if self._prior.free else np.empty(0)
        theta = self._prior.expand(free)
        y = self._possible(y, theta)
        values = np.unique(np.quantile(y, np.linspace(0, 1, _NODES), method="nearest"))
        states = values if self._measured else self._states(values, theta)
        rough = pd.Series(np.interp(y, values, states)).rolling(_SMOOTHED, 1, center=True).mean()
        rows = spread_evenly(len(y), min(len(y), _SAMPLE))
        y, x = y[rows], rough.to_numpy()[rows]
        if len(free):
            theta = self._prior.expand(self._best(y, x, free))
        step = _DIFFERENCE * (y.std() if self._measured else 1)
        below, here, above = (self._log_density(y, x + k * step, theta) for k in (-1, 0, 1))
        information = np.mean(np.nan_to_num(2 * here - below - above, posinf=0).clip(min=0))
        information = max(information, _LEAST_INFORMATION * _DIFFERENCE**2) / step**2
        return Guess(values, states, list(theta), float(information))

    def _possible(self, y: Array, theta: Array) -> Array:
        """Without the values that no state allows, which the series' checks go on to name."""
        distinct = np.unique(y)
        states = distinct[:, None] if self._measured else _STATES[::_EVERY_STATE]
        allowed = np.isfinite(self._log_density(distinct[:, None], states, theta)).any(axis=1)
        return y[np.isin(y, distinct[allowed])] if allowed.any() else y

    def _states(self, values: Array, theta: Array) -> Array:
        pooled = self._log_density(values[:, None], _STATES, theta).sum(axis=0)
        x = _STATES[np.argmax(pooled - _STATES**2 * _TIE_BREAK)] + _OFFSETS
        heights = self._log_density(values[:, None], x, theta) - (_OFFSETS / _SPREAD) ** 2 / 2
        return x[np.argmax(heights, axis=1)]

    def _best(self, y: Array, x: Array, start: Array) -> Array:
        def log_posterior(free: Array) -> Array:
            likelihood = self._log_density(y, x, self._prior.expand(free)[:, None]).sum(axis=-1)
            return likelihood + self._prior.log_density(free)

        objective = by_differences(log_posterior, np.full(len(start), _DIFFERENCE))
        modes = maximise(objective, start[None], _NEWTON_STEPS, _NEWTON_TOLERANCE)
        return modes[0].theta if modes else start
