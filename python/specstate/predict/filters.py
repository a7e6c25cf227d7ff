"""Which filter carries a fit forward, and with how many draws."""

from typing import Literal, NamedTuple

from specstate.predict.fitted import Fitted
from specstate.predict.kalman import KalmanFilter
from specstate.predict.particles import ParticleFilter
from specstate.predict.predictive import Filter

Use = Literal["sketch", "backtest", "forecast"]


class _Size(NamedTuple):
    """Kalman's draws; or the particles, the nodes that stand for them, and the futures of a sum."""

    draws: int
    particles: int
    nodes: int
    futures: int


_SIZES = {
    "sketch": _Size(8, 4000, 48, 100_000),
    "backtest": _Size(96, 4000, 96, 0),
    "forecast": _Size(96, 20_000, 200, 400_000),  # a sum's 1% quantile is then good to about 0.4%
}
_FAR = 10_000  # steps, beyond which a sketch's sizes keep the table within the memory
_STREAM = 1


def filter_after(fitted: Fitted, use: Use, steps: int = 1) -> Filter:
    """At the fit's last value."""
    size = _SIZES["sketch" if steps > _FAR else use]
    if fitted.model.latent and not fitted.model.law.gaussian:
        return ParticleFilter.after(fitted, size.particles, _STREAM, size.nodes, size.futures)
    return KalmanFilter.after(fitted, size.draws)
