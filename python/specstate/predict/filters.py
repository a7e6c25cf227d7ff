"""Which filter carries a fit forward, and with how many draws."""

from typing import Literal, NamedTuple

import numpy as np

from specstate.methods.registry import METHODS
from specstate.models.model import Model
from specstate.models.process import Values
from specstate.models.processes.autoregression import Autoregression
from specstate.predict.fitted import Fitted
from specstate.predict.kalman import KalmanFilter
from specstate.predict.particles import ParticleFilter
from specstate.predict.portfolios import Portfolio
from specstate.predict.predictive import Filter, PanelFilter
from specstate.predict.variances import VarianceFilter, has_components

Use = Literal["sketch", "backtest", "forecast"]


class _Size(NamedTuple):
    """Kalman's draws; or the particles, the nodes that stand for them, and the futures of a sum."""

    draws: int
    particles: int
    nodes: int
    futures: int


_SIZES = {
    "sketch": _Size(8, 4000, 48, 100_000),
    "backtest": _Size(96, 4000, 96, 16_000),
    "forecast": _Size(96, 20_000, 200, 400_000),  # a sum's 1% quantile is then good to about 0.4%
}
_FAR = 10_000  # steps, beyond which a sketch's sizes keep the table within the memory
_APPROXIMATE_DRAWS = 48
_THINNED_DRAWS = 32
_STREAM = 1


def filter_after(
    fitted: Fitted, use: Use, steps: int = 1, portfolio: Portfolio | None = None
) -> Filter:
    """At the fit's last value. A Whittle fit with no AR(1) forecasts by the best linear rule."""
    size = _size(use, steps)
    model = fitted.model
    if has_components(fitted):
        return variances_after(fitted, use, steps, portfolio)
    if _by_moments(fitted, use):
        from specstate.predict.moments import MomentFilter  # which no other model need wait for

        return MomentFilter.after(fitted, size.draws if model.law.gaussian else _APPROXIMATE_DRAWS)
    linear = METHODS[fitted.record.run.method].whittle and not model.latent and use != "backtest"
    if model.law.gaussian or not model.has_state or linear or model.series > 1:
        return KalmanFilter.after(fitted, size.draws)
    return particles_after(fitted, size.particles, _STREAM, size.nodes, size.futures)


def _size(use: Use, steps: int) -> _Size:
    return _SIZES["sketch" if steps > _FAR else use]


def variances_after(
    fitted: Fitted, use: Use, steps: int, portfolio: Portfolio | None = None
) -> PanelFilter:
    size = _size(use, steps)
    if fitted.model.process.tracked:
        from specstate.predict.tracked import TrackedFilter  # which no other model need wait for

        return TrackedFilter(fitted, size.particles, size.nodes, portfolio)
    if use == "backtest":
        return VarianceFilter.thinned(fitted, _THINNED_DRAWS)
    return VarianceFilter.after(fitted, count=size.particles, nodes=size.nodes, portfolio=portfolio)


def _by_moments(fitted: Fitted, use: Use) -> bool:
    """Particles start exact. Returns say little enough for them to last through a backtest."""
    model = fitted.model
    if model.law.gaussian:
        return model.summed
    returns = model.meaning.fitted_as_returns(fitted.record.run.settings.prices)
    return use == "backtest" and bool(model.process.drifting) and not returns


def one_of_several(model: Model, draws: Values, i: int) -> tuple[Model, Values]:
    """A series of returns by itself, which is a latent AR(1) under the same law."""
    alone = Model(model.name, Autoregression(), model.law)
    return alone, {name: draws[f"{name}[{i + 1}]"] for name in alone.links}


def particles_after(
    fitted: Fitted, count: int, stream: int, nodes: int = 3, futures: int = 0
) -> ParticleFilter:
    """From the joint draws of a fit's parameters and last state."""
    last = fitted.last_states.resized(count)
    rng = np.random.default_rng([fitted.seed, stream])
    cloud = ParticleFilter(
        fitted.model, fitted.parameters, last.used, fitted.resolved_length, rng, nodes, futures
    )
    cloud.start_after(last, fitted.record.data.iloc[-1, 0], fitted.design)
    return cloud
