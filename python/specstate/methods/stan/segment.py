"""One call of Stan's NUTS, as both back ends take it and give it back."""

from typing import NamedTuple

from specstate.numerics.arrays import Array

MAX_DEPTH = 10
# Stan's default windows need 150 steps. With fewer, its windowed_adaptation shortens them but does
# not restart, so none ever ends, and the metric stays as it was given.
SHORT_WARMUP = 149
STATISTICS = {
    "lp__": "lp",
    "divergent__": "diverging",
    "treedepth__": "tree_depth",
    "n_leapfrog__": "n_steps",
    "stepsize__": "step_size",
    "energy__": "energy",
}


class Segment(NamedTuple):
    """`starts` and the inverse `metrics` have an entry a chain. With a step size, none adapts."""

    starts: Array
    metrics: Array
    warmup: int
    draws: int
    adapt_delta: float
    seed: int
    threads: int
    step_size: float | None = None

    @property
    def metric_name(self) -> str:
        return "dense_e" if self.metrics.ndim == 3 else "diag_e"


class Done(NamedTuple):
    """All parameters (chains, draws, size), NUTS's statistics, and each chain's inverse metric."""

    parameters: Array
    statistics: dict[str, Array]
    metrics: Array
