"""The variances and correlations of `portfolio`, which follow from past returns by rule.

docs/portfolios.md has the equations. All the series share the parameters, but for `mu[i]`, which
is the log variance at which each begins.
"""

import numpy as np

from specstate.models.linear import LinearForm
from specstate.models.links import DEGREES, IDENTITY, POSITIVE, between
from specstate.models.process import Process, Values
from specstate.numerics.arrays import Array

_FIRST_RETURNS = 100  # of a series, which give its first variance
_SHARE = between(0, 1)
_SHORT_MEMORY = between(0, 0.99)  # so that a run-in of some hundred rows forgets its start

# By the stage that estimates them, each with its link and its default prior.
OF_VOLATILITIES = {
    "slow_alpha": (POSITIVE, "log_normal(-4, 1)"),
    "fast_alpha": (POSITIVE, "log_normal(-3.5, 1)"),
    "fast_phi": (_SHARE, "beta(10, 1.5)"),
    "common_alpha": (POSITIVE, "log_normal(-2.5, 1)"),
    "common_phi": (_SHARE, "beta(20, 1.5)"),
    "common_leverage": (IDENTITY, "normal(0, 0.2)"),
    "series_nu": (DEGREES, "gamma(3, 0.6)"),
}
OF_CORRELATIONS = {
    "correlation_rate": (between(0, 0.2), "beta(1.5, 25)"),
    "long_run_share": (_SHARE, "beta(2, 2)"),
    "shrinkage": (_SHARE, "beta(1, 3)"),
}
OF_SHOCKS = {
    # Estimates of these two, or of a level for the market, suit their years and fail in the next.
    "market_alpha": (POSITIVE, "fixed(0.03)"),
    "market_phi": (_SHORT_MEMORY, "fixed(0.97)"),
    "market_leverage": (IDENTITY, "normal(0, 0.1)"),
    "market_sigma": (POSITIVE, "log_normal(-0.5, 0.4)"),
    "market_skew": (IDENTITY, "normal(0, 0.4)"),
    "residual_mu": (IDENTITY, "normal(0, 0.3)"),
    "residual_alpha": (POSITIVE, "log_normal(-2, 1)"),
    "residual_phi": (_SHORT_MEMORY, "beta(5, 2)"),
    "residual_sigma": (POSITIVE, "log_normal(-1, 0.5)"),
    "residual_nu": (DEGREES, "gamma(3, 0.5)"),
}
_ALL = OF_VOLATILITIES | OF_CORRELATIONS | OF_SHOCKS


class Tracked(Process):
    tracked = True

    def __init__(self, series: int) -> None:
        self.series = series
        self.links = {name: link for name, (link, _) in _ALL.items()}

    def prior(self, z: Array, measured: bool) -> dict[str, str]:
        """z is the returns themselves."""
        starts = {f"mu[{i}]": f"fixed({_first_log_variance(x)})" for i, x in enumerate(z.T, 1)}
        return starts | {name: setting for name, (_, setting) in _ALL.items()}

    def form(self, values: Values) -> LinearForm:
        raise TypeError("variances that follow from past returns have no state space form")

    @property
    def long_memory(self) -> bool:
        return False

    @property
    def unobserved(self) -> list[str]:
        return ["market"]


def _first_log_variance(y: Array) -> float:
    """From the mean absolute return, leaving out any at which the price stood still."""
    seen = y[np.isfinite(y)]
    moving = seen[np.append(True, np.diff(seen) != 0)]
    return float(np.log(np.pi / 2 * np.abs(moving[:_FIRST_RETURNS]).mean() ** 2))
