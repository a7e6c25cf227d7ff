"""The filter of a state under any law: a cloud of parameters and states, a step at a time."""

import copy
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from scipy.special import ndtri

from specstate.gaussian.state_form import state_form
from specstate.latent.smoothed import LastStates
from specstate.models.design import Design
from specstate.models.model import Model
from specstate.models.process import Values
from specstate.numerics.arrays import Array
from specstate.predict.guiding import guided_shocks
from specstate.predict.predictive import Outlook, Predictive, Simulated, strata
from specstate.predict.smoothing import smooth
from specstate.sampling.weights import normalise, or_impossible, resample

_LEAST_EFFICIENCY = 0.05  # of one value's weights
_LEAST_UNGUIDED = 0.2  # the efficiency under which the last shocks are drawn again
_LARGEST = 300  # a state whose exponential still has a square
_SMOOTHED = 300  # values from which the state is drawn afresh
_SMOOTHED_PATHS = 128
_SIMULATED = 2e7  # steps times futures of a sum: about two seconds
_MOST_ENTRIES = 2e6  # of all those futures' vectors
_FEWEST_FUTURES = 40_000


class ParticleFilter:
    """Equally weighted particles. Each has a `draw`, which indexes `draws`, and a `state`.

    A forecast has so many `nodes`, one from each stratum of the states. `noise` sums the relative
    variances of the weights so far, and `log_evidence` the log densities of all that was seen.
    `vector` has the process's own state, (entries, particles),
    with any long memory resolved for this `length`, and `drifts` the entries that drift.
    """

    def __init__(
        self,
        model: Model,
        draws: Values,
        draw: Array,
        length: int,
        rng: np.random.Generator,
        nodes: int,
        futures: int = 0,
    ) -> None:
        """It has no states until it is started."""
        assert model.law.distribution is not None
        self._model = model
        self._law = model.law.distribution
        self._draws = draws
        self._several = len(draws["mu"]) > 1
        self._length = length
        self._form = state_form(model.process, draws, length)
        self._coefficients = np.array([draws[name] for name in model.coefficients])
        self._nodes = nodes
        self._futures = futures
        self.rng = rng
        self.draw = draw
        needed = ["mu", *model.law.links, "rho"] if model.leverage else ["mu", *model.law.links]
        self._params = {name: draws[name][draw] for name in needed}
        self._level = self.state = self._params["mu"]
        self.vector = np.zeros((self._form.size, len(draw)))
        self._steps = model.process.steps(draws)
        self.drifts = np.zeros((len(self._steps), len(draw)))
        self._unshocked = np.zeros(len(draw))  # the state, had its last shocks been zero
        self._mean = np.zeros(len(draw))  # what regressors add to the mean of returns
        self._shock = np.zeros(len(draw))  # the last return's, if it moves the next state
        self._second: dict[str, Any] = {}  # the law's further datum at this time, by its name
        self._pushed = False
        self._normals = _stratified(len(draw))
        self.collapsed = False
        self.noise = 0.0
        self.log_evidence = 0.0

    @property
    def _compact_params(self) -> Values:
        """By particle; or just once if they share a draw, which spares arithmetic."""
        return {**(self._params if self._several else self._draws), **self._second}

    def start_stationary(self) -> None:
        """Before the first value, under one draw."""
        normals = [self.rng.permutation(self._normals) for _ in self.vector]
        self.vector = self._form.stationary_root()[0] @ normals

    def start_after(self, last: LastStates, y: float, design: Design) -> None:
        """From a state for each particle at the design's last row, whose value was y."""
        self._place(design, -1)
        self.state = last.state
        if last.vector is None:
            self.vector = (self.state - self._level)[None]
        else:
            self.drifts, vector = np.split(last.vector.T, [len(self.drifts)])
            self.vector[: len(vector)] = vector[: len(self.vector)]
        self._see(y)
        self.collapsed = False

    def recover(self, y: Array, design: Design) -> None:
        """Under one draw: take the states from a smoother, given the last of y."""
        recent = slice(-_SMOOTHED, None)
        series = y[recent, 0], design.rows(recent), self._length
        last = smooth(self._model, self._draws, *series, self.rng, 1, _SMOOTHED_PATHS).last
        self.start_after(last.resized(len(self.draw)), y[-1, 0], design)

    def _place(self, design: Design, row: int) -> None:
        self._level = self._params["mu"]
        if design.second is not None:
            self._second = {str(self._model.law.second): design.second[row]}
        if design.names:
            level, mean = design.effects(self._coefficients, row)
            self._level = self._level + level[self.draw]
            self._mean = mean[self.draw]
        if len(self.drifts):
            self._level = self._level + design.drifting_columns[row] @ self.drifts

    def _advance(self, design: Design, row: int) -> None:
        form = self._form.take(self.draw) if self._several else self._form
        self.vector = form.advance(self.vector)
        if len(self.drifts):
            normals = self.rng.standard_normal(self.drifts.shape) * self._normals.any()
            self.drifts = self.drifts + self._steps[:, self.draw] * normals
        self._place(design, row)
        self._unshocked = self._level + form.signal(self.vector)[0]
        for impact in form.impacts:
            shock = self.rng.permutation(self._normals)
            if self._pushed:
                rho = self._compact_params["rho"]
                shock = rho * self._shock + np.sqrt(1 - rho**2) * shock
                self._pushed = False
            self.vector += impact * shock
        self.state = self._level + form.signal(self.vector)[0]

    def _see(self, y: Array | float) -> None:
        """Under leverage, let this time's value move the next state."""
        self._pushed = self._model.leverage and not np.isnan(y).any()
        if self._pushed:
            self._shock = (y - self._mean) * np.exp(-self.state / 2)

    def _select(self, picks: Array) -> None:
        if self._several or len(picks) != len(self.draw):
            self.draw = self.draw[picks]
            self._params = {name: x[picks] for name, x in self._params.items()}
            self._mean = self._mean[picks]
            self._level = self._level[picks]
        self.state = self.state[picks]
        self._unshocked = self._unshocked[picks]
        self.vector = self.vector.take(picks, axis=1)
        self.drifts = self.drifts.take(picks, axis=1)
        if self._pushed:
            self._shock = self._shock[picks]

    def _observe(self, y: float) -> float:
        """Condition on this time's value and any measure, and return the value's log density."""
        if np.isnan(y):
            return 0.0
        measured = self._model.law.sees_second
        with np.errstate(all="ignore"):
            log_weights = self._log_density(self.state, y)
            alone = self._log_density_alone(y) if measured else None
            if (measured or not self._model.of_returns) and _efficiency(
                log_weights
            ) < _LEAST_UNGUIDED:
                log_weights = self._guide(y, log_weights)
        weights = normalise(log_weights)
        self._select(resample(weights, len(weights), self.rng))
        self._see(y)
        efficiency = 1 / (weights @ weights) / len(weights)
        self.noise += 1 / efficiency - 1
        self.collapsed = not efficiency > _LEAST_EFFICIENCY
        top = np.argmax(weights)
        joint = float(log_weights[top] - np.log(weights[top] * len(weights)))
        self.log_evidence += joint
        return joint if alone is None else alone

    def _log_density(self, state: Array, y: float) -> Array:
        return self._model.law.log_observed(self._compact_params, state, y - self._mean)

    def _log_density_alone(self, y: float) -> float:
        each = self._law.log_density(self._compact_params, self.state, y - self._mean)
        return float(each.max() + np.log(np.mean(np.exp(each - each.max()))))

    def _guide(self, y: float, blind: Array) -> Array:
        """Draw the last shocks again, and give their log weights, unless the `blind` are better."""
        responses = np.sum(self._form.loadings * self._form.impacts, axis=1, keepdims=True)
        covariances = np.sum(responses * self._form.impacts, axis=0)[:, self.draw]
        variance = np.sum(responses**2, axis=0)[0, self.draw]
        sd = np.sqrt(variance)
        shocks, log_weights = guided_shocks(
            lambda x: self._log_density(self._unshocked + sd * x, y),
            self.rng.permutation(self._normals),
        )
        log_weights = or_impossible(log_weights)
        if not variance.all() or not _efficiency(log_weights) > _efficiency(blind):
            return blind
        state = self._unshocked + sd * shocks
        self.vector = self.vector + covariances / variance * (state - self.state)
        self.state = state
        return log_weights

    def _simulate(self) -> Array:
        y = self._mean + self._model.law.draw(self._params | self._second, self.state, self.rng)
        self._see(y)
        return y

    def _mixtures(self, turns: Iterable[None]) -> Predictive:
        """Of the cloud as it is at each turn. It is sorted then, which also steadies resampling.

        Each node keeps its stratum's mean of the state or of its exponential, whichever is the
        law's mean or variance.
        """
        count = len(self.draw)
        firsts, sizes = strata(count, self._nodes)
        ranks = firsts + sizes // 2
        weights = sizes / count
        names = list(self._model.law.links)
        rows = []
        for _ in turns:
            self._select(np.argsort(self.state))
            mean = self._mean[ranks]
            if self._model.coefficients:
                mean = mean + (self._mean.mean() - weights @ mean)
            if not self._model.meaning.logarithmic:
                state = np.add.reduceat(self.state, firsts) / sizes
            else:
                scales = np.exp(np.minimum(np.maximum(self.state, -_LARGEST), _LARGEST))
                state = np.log(np.add.reduceat(scales, firsts) / sizes)
            second = [np.full(len(ranks), x) for x in self._second.values()]
            rows.append([state, mean, *(self._params[name][ranks] for name in names), *second])
        names += list(self._second)
        state, mean, *of_law = np.reshape(rows, (-1, 2 + len(names), len(ranks))).swapaxes(0, 1)
        return Predictive(self._law, dict(zip(names, of_law)), state, mean, weights)

    def ahead(self, future: Design, levels: Sequence[float] = ()) -> list[Outlook]:
        cloud = copy.copy(self)
        bands = []
        ranks = (len(self.draw) * np.array(levels)).astype(int)

        def turns() -> Iterator[None]:
            for step in range(len(future.columns)):
                cloud._advance(future, step)
                yield
                bands.append(cloud.state[ranks])
                if self._model.leverage:
                    cloud._simulate()

        values = cloud._mixtures(turns())
        if self._model.meaning.logarithmic:
            # A few particles would decide a heavy tail's moments, so the last node mends them.
            scales = np.exp(values.state)
            short = self._mean_scales(future) - scales @ values.weights
            last = np.maximum(scales[:, -1] + short / values.weights[-1], scales[:, -2])
            values.state[:, -1] = np.log(last)
        return [Outlook(values, np.transpose(bands) - future.offset)]

    def _mean_scales(self, future: Design) -> Array:
        """The mean of exp(state) at each step ahead, which is lognormal given a particle."""
        calm = copy.copy(self)
        calm._normals = np.zeros(len(self.draw))
        responses = self._form.impacts
        variance = np.zeros(len(self._draws["mu"]))  # by draw, of all the shocks to come
        known = self._draws["rho"] ** 2 if self._pushed else 0  # a share of the very first
        means = []
        for step in range(len(future.columns)):
            squares = np.sum(self._form.loadings * responses, axis=1) ** 2
            variance += squares.sum(axis=0)
            responses = self._form.advance(responses)
            calm._advance(future, step)
            of_drifts = (step + 1) * future.drifting_columns[step] ** 2 @ self._steps**2
            unknown = variance + of_drifts - known * squares[:1].sum(axis=0)
            log_means = calm.state + unknown[self.draw] / 2
            means.append(np.exp(np.minimum(log_means, _LARGEST)).mean())
        return np.array(means)

    def score_ahead(self, future: Design, y: float) -> float:
        """The log density of y at the last of these rows, however sharp its law."""
        cloud = copy.copy(self)
        for step in range(len(future.columns)):
            cloud._advance(future, step)
        return cloud._observe(y)

    def total(self, future: Design) -> Predictive | Simulated:
        steps = len(future.columns)
        if steps == 1:
            return self.ahead(future)[0].values
        affordable = min(_SIMULATED / steps, _MOST_ENTRIES / (len(self.vector) + len(self.drifts)))
        count = int(min(max(affordable, _FEWEST_FUTURES), self._futures))
        cloud = copy.copy(self)
        cloud._select(np.arange(count) * len(self.draw) // count)
        cloud._normals = _stratified(count)
        total: Array = np.zeros(count)
        for step in range(steps):
            cloud._advance(future, step)
            before = total + cloud._mean
            total += cloud._simulate()
        of_law = {name: cloud._params[name][None] for name in self._model.law.links}
        even = np.full(count, 1 / count)
        return Simulated(
            total, Predictive(self._law, of_law, cloud.state[None], before[None], even)
        )

    def paths(self, future: Design, count: int, rng: np.random.Generator) -> Array:
        cloud = copy.copy(self)
        cloud.rng = rng
        cloud._select(rng.permutation(max(len(self.draw), count))[:count] % len(self.draw))
        values = []
        for step in range(len(future.columns)):
            cloud._normals = rng.standard_normal(count)
            cloud._advance(future, step)
            values.append(cloud._simulate())
        return np.array(values)[..., None]

    def through(self, y: Array, design: Design) -> list[Predictive]:
        scores = []

        def turns() -> Iterator[None]:
            for t, value in enumerate(y[:, 0]):
                self._advance(design, t)
                yield
                scores.append(self._observe(value))
                if self.collapsed:
                    return

        return [self._mixtures(turns())._replace(scores=np.array(scores))]


def _efficiency(log_weights: Array) -> float:
    weights = normalise(log_weights)
    return float(1 / (weights @ weights) / len(weights))


def _stratified(count: int) -> Array:
    """Normals that are steadier than random ones."""
    return ndtri((np.arange(count) + 0.5) / count)
