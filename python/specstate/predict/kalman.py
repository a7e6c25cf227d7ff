"""The filter of a Gaussian model, which also gives the best linear forecasts under other noise."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np
from numpy.polynomial.hermite_e import hermegauss
from scipy.special import ndtri

from specstate.gaussian.forecasting import Forecaster, Moments
from specstate.gaussian.levels import LevelPrior, coefficient_prior
from specstate.gaussian.regression import Regression, filter_costs, plan_regression
from specstate.gaussian.whitening import Resolution, Whitener, whitener
from specstate.models.basis import NO_BASIS, Basis
from specstate.models.design import Design
from specstate.models.differences import difference
from specstate.models.laws.normal_returns import NORMAL
from specstate.models.model import Model
from specstate.models.process import Values, as_draws
from specstate.numerics.arrays import Array
from specstate.numerics.lanes.doubles import WIDTH
from specstate.numerics.seeds import spread_evenly
from specstate.numerics.threads import available_cores, run_all
from specstate.predict.fitted import Fitted
from specstate.predict.predictive import Outlook, Predictive, normals
from specstate.sampling.weights import normalise, resample

_LONGEST_PAST = 2**16  # values that a model with no columns looks back on,
_SHORTEST_PAST = 2**12  # or fewer, down to this, if they would take over so many nominal seconds:
_PATIENCE = 2.0
_SLOW = 0.003  # nominal seconds a draw, beyond which Chandrasekhar's filter is preferred
_RESOLVED = 5000  # the least length that long memory is resolved for
_ROWS_A_TURN = 250  # that are taken in at once, which bounds the gaps among them
_DRAWS_A_PARAMETER = 4  # that it takes to balance their weights
_LEAST_SHARE = 0.2  # of effective draws
_BATCH_VALUES = 2000  # forecasts times columns, which a batch may hold for each lane
_MOST_GROUPS = 6  # of eight draws in a batch
_STATE_NODES = 9

Result = TypeVar("Result")


class KalmanFilter:
    """Weighted draws of the dynamics. The levels, coefficients and gaps are integrated out exactly.

    `y` is the linearised series. `prior` is that of the levels and coefficients in the `basis`, and
    `centre` a guess at them.
    """

    def __init__(
        self,
        model: Model,
        draws: Values,
        log_weights: Array,
        y: Array,
        design: Design,
        prior: LevelPrior,
        centre: Array,
        basis: Basis,
    ) -> None:
        self._model = model
        self._draws = draws
        self._log_weights = log_weights
        self._y = y
        self._basis = basis
        self._design = basis.working(design)
        self._prior = prior
        self._centre = centre
        self.collapsed = False

    @classmethod
    def after(cls, fitted: Fitted, count: int, rows: Array | None = None) -> "KalmanFilter":
        """With so many of a fit's draws, which may be given `rows`; or an optimiser's estimate."""
        model = fitted.model
        y = model.linearise(fitted.record.data.to_numpy())
        centre = np.array([fitted.means[name] for name in (*model.levels, *model.coefficients)])
        basis = fitted.prior.basis(model, fitted.design, y)
        centre = np.linalg.solve(basis.matrix, centre.reshape(-1, model.series)).ravel()
        prior = coefficient_prior(fitted.prior, model, difference(y, fitted.design.differences))
        if fitted.record.optimised:
            count = 1
            prior = LevelPrior.fixed(centre)
        values = fitted.parameters
        dynamics = [values[name] for name in fitted.record.draws if name not in model.coefficients]
        rows = spread_evenly(len(values[model.levels[0]]), count) if rows is None else rows
        draws = {name: x[rows] for name, x in values.items()}
        return cls(model, draws, balanced(dynamics, rows), y, fitted.design, prior, centre, basis)

    @classmethod
    def at(
        cls, model: Model, params: Mapping[str, float], y: Array, design: Design
    ) -> "KalmanFilter":
        """With known parameters, and a design that has no columns."""
        levels = np.array([params[name] for name in model.levels])
        known = LevelPrior.fixed(levels), levels, NO_BASIS
        return cls(model, as_draws(params), np.zeros(1), y, design, *known)

    def _plan(self, y: Array, columns: Array) -> tuple[Regression, bool]:
        """The rows that are looked back on, and whether Chandrasekhar's filter is to take them."""
        rows = len(y) if self._design.names else _LONGEST_PAST
        while True:
            parts = y[-rows:], columns[-rows:], self._design.differences, self._prior
            data = plan_regression(self._model, *parts)
            kalman, fast = filter_costs(self._model, data, self._resolution(data))
            costly = min(kalman, fast) * len(self._log_weights) > _PATIENCE
            if not costly or self._design.names or rows <= _SHORTEST_PAST:
                return data, kalman > max(fast, _SLOW)
            rows //= 2

    @staticmethod
    def _resolution(data: Regression, steps: int = 0) -> Resolution:
        return Resolution.for_length(max(len(data) + steps, _RESOLVED))

    def _moments(
        self, work: Callable[[Whitener, Array | float], Moments], resolution: Resolution, rows: int
    ) -> Moments:
        parts = self._in_batches(work, resolution, rows, available_cores())
        return Moments(*map(np.concatenate, zip(*parts)))

    def _in_batches(
        self,
        work: Callable[[Whitener, Array | float], Result],
        resolution: Resolution,
        rows: int,
        threads: int,
    ) -> list[Result]:
        """They are small if many rows are kept. An AR(1) takes in Gaussian noise."""
        model = self._model
        groups = _BATCH_VALUES // (rows * (1 + len(self._centre)))
        size = WIDTH * int(np.clip(groups, 1, _MOST_GROUPS))

        def of_batch(first: int) -> Result:
            values = {name: x[first : first + size] for name, x in self._draws.items()}
            form = model.process.form(values)
            noise = model.law.variance(values)
            if not model.law.gaussian:  # the series' noises may be correlated, so take each alone
                form = form._replace(covariance=form.covariance * np.eye(model.series))
            elif model.latent:
                form, noise = form.with_noise(noise), 0.0
            return work(whitener(form, resolution), noise)

        return run_all(of_batch, range(0, len(self._log_weights), size), threads)

    def _ahead(self, future: Design, summed: bool) -> Moments:
        future = self._basis.working(future)
        data, fast = self._plan(self._y, self._design.columns)
        forecaster = Forecaster(data, self._centre, len(data.y), fast)
        resolution = self._resolution(data, len(future.columns))
        return self._moments(
            lambda w, noise: forecaster.ahead(w, noise, future.columns, summed),
            resolution,
            len(future.columns),
        )

    def ahead(self, future: Design, levels: Sequence[float] = ()) -> list[Outlook]:
        law = self._model.law
        means, variances = (x.T for x in self._ahead(future, summed=False))
        noise = law.variance(self._draws)
        weights = normalise(self._log_weights)
        outlooks = []
        for mean, of_state in zip(means, variances - noise * self._model.latent):
            values = normals(mean, of_state + noise, weights)
            states = normals(mean, of_state, weights)
            if not self._model.measured:
                values = _returns(mean, of_state, weights)
            shown = self._model.has_state or not self._model.measured
            bands = np.array([states.quantile(x) for x in levels]) if shown else None
            outlooks.append(Outlook(values, bands))
        return outlooks

    def total(self, future: Design) -> Predictive:
        means, variances = (x[:, -1].T for x in self._ahead(future, summed=True))
        if self._model.state:
            variances = variances + len(future.columns) * self._model.law.variance(self._draws)
        return normals(means, variances, normalise(self._log_weights))

    def paths(self, future: Design, count: int, rng: np.random.Generator) -> Array:
        model = self._model
        future = self._basis.working(future)
        data, fast = self._plan(self._y, self._design.columns)
        forecaster = Forecaster(data, self._centre, len(data.y), fast)
        draws = resample(normalise(self._log_weights), count, rng)
        repeats = np.arange(count) - np.searchsorted(draws, draws)
        batches = self._in_batches(
            lambda w, noise: forecaster.paths(w, noise, future.columns, repeats.max() + 1, rng),
            self._resolution(data, len(future.columns)),
            len(future.columns),
            threads=1,  # since they share one generator
        )
        order = rng.permutation(count)
        states = np.concatenate(batches)[draws[order], repeats[order]].swapaxes(0, 1)
        if model.law.gaussian and model.latent:  # which has taken in its noise
            return states
        params = {name: self._draws[name][draws[order], None] for name in model.law.links}
        return model.law.draw(params, states, rng)

    def fitted_steps(self) -> Moments:
        """By draw, of each of the filter's own values given those before it."""
        lags = self._design.differences
        proper = self._prior._replace(flat=np.zeros_like(self._prior.flat))
        data = plan_regression(self._model, self._y, self._design.columns, lags, proper)
        kalman, fast = filter_costs(self._model, data, self._resolution(data))
        forecaster = Forecaster(data, self._centre, sum(lags), kalman > max(fast, _SLOW))
        return self._moments(forecaster.one_step, self._resolution(data), 1)

    def through(self, y: Array, design: Design) -> list[Predictive]:
        started = len(self._y) > sum(design.differences)
        y = y[: _ROWS_A_TURN if started else None]
        whole = np.vstack([self._y, y])
        columns = np.vstack(
            [self._design.columns, self._basis.working(design.rows(slice(len(y)))).columns]
        )
        if started:  # so that nothing in the new rows bears on how the old ones are treated
            past, fast = self._plan(self._y, self._design.columns)
            gaps = np.flatnonzero(np.isnan(y).any(axis=1) & bool(fast or design.differences))
            rows = slice(-len(past.y) - len(y), None)
            unknown = np.append(past.unknown, len(past.y) + gaps)
            data = replace(past, y=whole[rows], columns=columns[rows], unknown=unknown)
        else:
            past, fast = data, _ = self._plan(whole, columns)
        count = min(len(y), len(data))
        forecaster = Forecaster(data, self._centre, len(data.y) - count, fast)
        means, variances = self._moments(forecaster.one_step, self._resolution(past), count)
        scores = -np.nansum((y[-count:] - means) ** 2 / variances + np.log(variances), axis=2) / 2
        log_weights = np.cumsum(np.vstack([self._log_weights, scores.T]), axis=0)
        weights = normalise(log_weights)
        thin = np.flatnonzero(np.sum(weights[1:] ** 2, axis=1) * len(means) > 1 / _LEAST_SHARE)
        self.collapsed = bool(len(thin))
        taken = thin[0] + 1 if self.collapsed else count
        kept = slice(len(whole) - count + taken)
        self._y = whole[kept]
        self._design = self._design._replace(columns=columns[kept])
        self._log_weights = log_weights[taken]
        return [normals(*x, weights[:-1]).at(slice(taken)) for x in zip(means.T, variances.T)]


def balanced(parameters: list[Array], rows: Array) -> Array:
    """Log weights for these rows, under which each parameter's normal scores average about 0.

    They do so over all the draws, and a forecast is nearer to linear in them than in the ranks.
    """
    if not parameters or len(rows) < _DRAWS_A_PARAMETER * len(parameters):
        return np.zeros(len(rows))
    ranks = np.column_stack([np.argsort(np.argsort(x))[rows] for x in parameters])
    scores = ndtri((ranks + 0.5) / len(parameters[0]))
    away = scores - scores.mean(axis=0)
    return away @ np.linalg.lstsq(away.T @ away / len(rows), -scores.mean(axis=0), 1e-3)[0]


def _returns(means: Array, variances: Array, weights: Array) -> Predictive:
    """Normal ones, whose log variance is a mixture of normals with these moments."""
    nodes, shares = hermegauss(_STATE_NODES)
    state = means[..., None] + np.sqrt(np.maximum(variances, 0))[..., None] * nodes
    state = state.reshape(len(means), -1)
    return Predictive(
        NORMAL, {}, state, 0 * state, np.outer(weights, shares / shares.sum()).ravel()
    )
