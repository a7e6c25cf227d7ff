"""A cloud of parameters and states of a latent AR(1), carried forward a step at a time."""

from collections.abc import Mapping

import numpy as np
from scipy.special import ndtri

from specstate.models.design import Design
from specstate.models.model import Model
from specstate.numerics.arrays import Array
from specstate.predict.fitted import Fitted
from specstate.sampling.weights import normalise, resample


class Particles:
    """Equally weighted. Each has a `draw`, which indexes the rows of `draws`, and a `state`.

    `mean` is what regressors add to the mean of its returns, and `shock` its last return's.
    """

    def __init__(
        self, model: Model, draws: Mapping[str, Array], draw: Array, rng: np.random.Generator
    ) -> None:
        """Before the first value, in the stationary distribution."""
        self._model = model
        self._draws = {name: draws[name] for name in ("mu", *model.dynamics)}
        self._coefficients = np.array([draws[name] for name in model.coefficients])
        self._normals = ndtri((np.arange(len(draw)) + 0.5) / len(draw))  # stratified, so steadier
        self.rng = rng
        self.draw = draw
        self.params = {name: x[draw] for name, x in self._draws.items()}
        spread = self.params["sigma"] / np.sqrt(1 - self.params["phi"] ** 2)
        self._level = self.params["mu"]
        self.state = self._level + spread * rng.permutation(self._normals)
        self.mean = np.zeros(len(draw))
        self.shock: Array | None = None

    @classmethod
    def after(cls, fitted: Fitted, count: int, stream: int) -> "Particles":
        """At a fit's last value, from the joint draws of its parameters and last state."""
        used, last = fitted.last_states
        picks = np.arange(count) * len(last) // count
        rng = np.random.default_rng([fitted.seed, stream])
        cloud = cls(fitted.model, fitted.parameters(), used[picks], rng)
        cloud._place(fitted.design, -1)
        cloud.state = last[picks]
        cloud.see(fitted.record.data.iloc[-1, 0])
        return cloud

    def _place(self, design: Design, row: int) -> None:
        self._level = self.params["mu"]
        if design.names:
            level, mean = design.effects(self._coefficients, row)
            self._level = self._level + level[self.draw]
            self.mean = mean[self.draw]

    def advance(self, design: Design, row: int) -> None:
        """To the next time, which has this row of the design."""
        params = self.params
        shock = self.rng.permutation(self._normals)
        if self.shock is not None:
            shock = params["rho"] * self.shock + np.sqrt(1 - params["rho"] ** 2) * shock
        away = params["phi"] * (self.state - self._level)
        self._place(design, row)
        self.state = self._level + away + params["sigma"] * shock
        self.shock = None

    def see(self, y: Array | float) -> None:
        """Let this time's value move the next state, if the model has leverage."""
        if self._model.leverage:
            self.shock = (y - self.mean) * np.exp(-self.state / 2)

    def select(self, picks: Array) -> None:
        self.draw = self.draw[picks]
        self.params = {name: x[picks] for name, x in self.params.items()}
        self.state = self.state[picks]
        self.mean = self.mean[picks]
        self._level = self._level[picks]

    def observe(self, y: float) -> tuple[float, float]:
        """Condition on this time's value. Returns its log density, and the weights' efficiency."""
        if np.isnan(y):
            return 0.0, 1.0
        law = self._model.observation.law
        assert law is not None
        with np.errstate(over="ignore"):
            log_weights = law.log_density(self.params, self.state, y - self.mean)
        weights = normalise(log_weights)
        self.select(resample(weights, len(weights), self.rng))
        self.see(y)
        top = np.argmax(weights)
        value = log_weights[top] - np.log(weights[top] * len(weights))
        return float(value), float(1 / np.sum(weights**2) / len(weights))
