"""The filter of a sum of parts: for each draw of the dynamics, a normal state.

Under Gaussian noise it is Kalman's, and exact. Under another law it is an assumed density filter
(Maybeck, 1982, section 12.7): quadrature gives the mean and the variance of x after each value, and
the state is then taken to be normal again. Particles could not follow so many entries that hardly
move, since nothing would renew them.
"""

import copy
from collections.abc import Iterator, Sequence

import numpy as np
from scipy.special import logsumexp

from specstate.data.series.frames import values_of
from specstate.latent.transport.space import StateSpace
from specstate.latent.transport.target import Target
from specstate.latent.transport.vague import VagueStart
from specstate.models.design import Design
from specstate.numerics.arrays import Array
from specstate.numerics.seeds import spread_evenly
from specstate.predict.fitted import Fitted
from specstate.predict.kalman import balanced
from specstate.predict.predictive import Outlook, Predictive, normals
from specstate.predict.quadrature import Posterior, posterior_nodes, shifted_grids
from specstate.sampling.weights import normalise, resample

_LEAST_SHARE = 0.2  # of effective draws
_ROWS_A_TURN = 500  # after a fit, which bounds the memory of their forecasts


class MomentFilter:
    """Weighted draws, each with the mean and the covariance of the next row's state.

    That state is a `System`'s, so it holds any level and coefficients that have a prior. `vague` is
    its start.
    """

    def __init__(self, series: StateSpace, theta: Array, log_weights: Array) -> None:
        """Before the first value."""
        self._series = series
        self._model = model = series.model
        self._theta = theta
        self._log_weights = log_weights
        self._of_law = {name: x[:, None] for name, x in model.law_parameters(theta).items()}
        self.vague = VagueStart(series)
        self._system = system = self.vague.system(theta)
        self._transition = system.form.transition()
        self._mean = system.start.T
        self._covariance = system.roots.T @ system.roots.T.mT

        form, known = system.form, len(series.names)
        self._impacts = np.zeros((*self._mean.shape, len(form.impacts) + len(system.steps)))
        self._impacts[:, series.leading :, : len(form.impacts)] = form.impacts.T
        for k, steps in enumerate(system.steps):
            self._impacts[:, known + k, len(form.impacts) + k] = steps
        self._shocks = self._impacts @ self._impacts.mT
        self.collapsed = False

    @classmethod
    def after(cls, fitted: Fitted, count: int) -> "MomentFilter":
        """With so many of a fit's draws, which have seen all of its values."""
        model, prior = fitted.model, fitted.prior
        y = values_of(fitted.record.data)
        basis = prior.basis(model, fitted.design, y)
        design = basis.working(fitted.design)
        series = StateSpace(model, y, design, prior, fitted.resolved_length, basis)
        target = Target(series, prior, 1)
        x = target.x(model.unconstrain(fitted.parameters))
        rows = spread_evenly(len(x), count)
        running = cls(series, target.theta(x[rows]), balanced(list(x.T), rows))
        for row, loadings in enumerate(running._loadings(fitted.design)):
            running._see(y[row], loadings, fitted.design, row)
        return running

    def _loadings(self, design: Design) -> Iterator[Array]:
        """At each row, (draws, entries)."""
        basis = self._series.basis
        of_form = self._system.form.loadings[0].T
        for columns in self.vague.columns(basis.working(design) if basis else design):
            yield np.hstack([np.broadcast_to(columns, (len(of_form), len(columns))), of_form])

    def _signal(self, loadings: Array) -> tuple[Array, Array, Array]:
        """The mean and the variance of x, and the state's covariance with it."""
        cross = np.einsum("dij,dj->di", self._covariance, loadings)
        mean = self._system.shifts[0] + np.sum(loadings * self._mean, axis=1)
        return mean, np.maximum(np.sum(loadings * cross, axis=1), 1e-300), cross

    def _moved(self, x: Array) -> Array:
        """A x, for x of shape (draws, entries, any)."""
        leading = self._series.leading
        return np.concatenate([x[:, :leading], self._transition @ x[:, leading:]], axis=1)

    def _advance(self) -> None:
        self._mean = self._moved(self._mean[..., None])[..., 0]
        self._covariance = self._moved(self._moved(self._covariance).mT) + self._shocks

    def _of_mean(self, design: Design, rows: int | slice) -> Array:
        """What regressors add to the mean of returns, with the draws last."""
        columns = design.mean_columns[rows]
        return columns @ self._theta[:, self._theta.shape[1] - columns.shape[-1] :].T

    def _see(self, y: float, loadings: Array, design: Design, row: int) -> Array:
        """Condition on this row's value, move on to the next, and return its log densities."""
        if np.isnan(y):
            self._advance()
            return np.zeros(len(self._mean))
        mean, variance, cross = self._signal(loadings)
        law = self._model.law
        if law.gaussian:
            total = variance + law.variance(self._of_law)[:, 0]
            scores = -((y - mean) ** 2 / total + np.log(2 * np.pi * total)) / 2
            move, shrinkage = (y - mean) / total, 1 / total
        else:
            errors = (y - self._of_mean(design, row))[:, None]
            after = self._posterior(errors, design, row, mean, variance)
            scores = after.log_density
            move = (after.mean - mean) / variance
            shrinkage = (variance - after.variance) / variance**2
        self._mean = self._mean + cross * move[:, None]
        self._covariance = self._covariance - shrinkage[:, None, None] * (
            cross[:, :, None] * cross[:, None]
        )
        if self._model.leverage:
            self._advance_levered(errors, after, loadings)
        else:
            self._advance()
        return scores

    def _posterior(
        self, errors: Array, design: Design, row: int, mean: Array, variance: Array
    ) -> Posterior:
        law = self._model.law
        params = dict(self._of_law)
        if design.second is not None:
            params[str(law.second)] = design.second[row]
        return posterior_nodes(lambda x: law.log_observed(params, x, errors), mean, variance)

    def _advance_levered(self, errors: Array, after: Posterior, loadings: Array) -> None:
        """The first shock's mean is rho times the standardised return, which depends on x."""
        rho = self._system.rho
        pushes = rho[:, None] * errors * np.exp(-after.nodes / 2)
        push = after.average(pushes)
        tilt = after.average(pushes * (after.nodes - after.mean[:, None])) / after.variance
        extra = after.average((pushes - push[:, None]) ** 2) - rho**2
        with_push = self._moved(self._signal(loadings)[2][..., None]) * tilt[:, None, None]
        impact = self._impacts[:, :, :1]
        self._advance()
        self._mean += impact[..., 0] * push[:, None]
        self._covariance += with_push @ impact.mT + impact @ with_push.mT
        self._covariance += extra[:, None, None] * impact @ impact.mT

    def _predictive(
        self, design: Design, means: Array, variances: Array, weights: Array
    ) -> Predictive:
        """From x's moments and the draws' weights, each (rows, draws)."""
        law = self._model.law
        if law.gaussian:
            return normals(means, variances + law.variance(self._of_law)[:, 0], weights)
        assert law.distribution is not None
        nodes, shares = shifted_grids(means.shape[1])

        def by_node(x: Array) -> Array:
            return np.broadcast_to(x, (len(means), *nodes.shape)).reshape(len(means), -1)

        params = {name: by_node(x) for name, x in self._of_law.items()}
        if design.second is not None:
            params[str(law.second)] = by_node(design.second[: len(means), None, None])
        state = by_node(means[..., None] + np.sqrt(variances)[..., None] * nodes)
        of_mean = by_node(self._of_mean(design, slice(len(means)))[..., None])
        return Predictive(
            law.distribution, params, state, of_mean, by_node(weights[..., None] * shares)
        )

    def ahead(self, future: Design, levels: Sequence[float] = ()) -> list[Outlook]:
        later = copy.copy(self)
        moments = []
        for loadings in self._loadings(future):
            moments.append(later._signal(loadings)[:2])
            later._advance()
        means, variances = np.swapaxes(moments, 0, 1)
        weights = np.broadcast_to(normalise(self._log_weights), means.shape)
        states = normals(means, variances, weights)
        bands = np.reshape([states.quantile(x) for x in levels], (-1, len(means))) - future.offset
        return [Outlook(self._predictive(future, means, variances, weights), bands)]

    def score_ahead(self, future: Design, y: float) -> float:
        """The log density of y at the last of these rows, however sharp its law."""
        later = copy.copy(self)
        *_, loadings = self._loadings(future)
        for _ in range(len(future.columns) - 1):
            later._advance()
        return float(logsumexp(later._see(y, loadings, future, -1), b=normalise(self._log_weights)))

    def total(self, future: Design) -> Predictive:
        """Under Gaussian noise."""
        later = copy.copy(self)
        noise = self._model.law.variance(self._of_law)[:, 0]
        mean, variance = np.zeros((2, 1, len(noise)))
        with_total = np.zeros(self._mean.shape)  # the state's covariance with the sum so far
        for loadings in self._loadings(future):
            of_x, spread, cross = later._signal(loadings)
            mean += of_x
            variance += spread + noise + 2 * np.sum(loadings * with_total, axis=1)
            with_total = self._moved((with_total + cross)[..., None])[..., 0]
            later._advance()
        return normals(mean, variance, normalise(self._log_weights))

    def paths(self, future: Design, count: int, rng: np.random.Generator) -> Array:
        """Under Gaussian noise."""
        draws = resample(normalise(self._log_weights), count, rng)
        repeats = np.arange(count) - np.searchsorted(draws, draws)
        each = repeats.max() + 1
        sizes = np.sqrt(np.abs(np.einsum("dii->di", self._covariance)))[..., None] + 1e-150
        values, axes = np.linalg.eigh(self._covariance / sizes / sizes.mT)
        roots = sizes * axes * np.sqrt(np.maximum(values, 0))[:, None]
        w = self._mean[..., None] + roots @ rng.standard_normal((*self._mean.shape, each))
        paths = []
        for loadings in self._loadings(future):
            x = self._system.shifts.T + np.einsum("di,dip->dp", loadings, w)
            paths.append(self._model.law.draw(self._of_law, x, rng)[draws, repeats])
            shocks = rng.standard_normal((len(w), self._impacts.shape[2], each))
            w = self._moved(w) + self._impacts @ shocks
        return np.array(paths)[:, rng.permutation(count), None]

    def through(self, y: Array, design: Design) -> list[Predictive]:
        rows = []
        scores = []
        for row, loadings in enumerate(self._loadings(design.rows(slice(_ROWS_A_TURN)))):
            weights = normalise(self._log_weights)
            rows.append([*self._signal(loadings)[:2], weights])
            of_draws = self._see(y[row, 0], loadings, design, row)
            scores.append(np.log(weights @ np.exp(of_draws - of_draws.max())) + of_draws.max())
            self._log_weights = self._log_weights + of_draws
            weights = normalise(self._log_weights)
            self.collapsed = not weights @ weights * len(weights) < 1 / _LEAST_SHARE
            if self.collapsed:
                break
        forecasts = self._predictive(design, *np.swapaxes(rows, 0, 1))
        return [forecasts._replace(scores=np.array(scores))]
