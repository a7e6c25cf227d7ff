"""What a sampler or a search may ask of an exact Gaussian likelihood."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Self

import numpy as np

from specstate.gaussian.levels import Integrated
from specstate.models.model import Model
from specstate.numerics.arrays import Array
from specstate.numerics.lanes.doubles import WIDTH
from specstate.numerics.progress import progress
from specstate.numerics.threads import run_all

if TYPE_CHECKING:
    from specstate.gaussian.stationary import CentredSeries

MOST_GAINED = 200  # by integrating a level out; any more is a sum of squares gone negative
FURTHEST = 300  # a coordinate whose exponential still has a square
_SECONDS_A_TASK = 0.01  # long enough to repay a thread, and to spread Python's overhead
_MOST_DRAWS_A_TASK = 512
_TASKS_A_WAVE = 16


class Likelihood(ABC):
    """Of rows of a model's dynamics, with its levels and coefficients integrated over their prior.

    seconds    the nominal time that a row takes
    recursive  whether that is a pass over the series, and not a sum over frequencies
    gaps       the number of values that are missing
    left_out   if the series is differenced, the further differences that were lost to its gaps
    """

    model: Model
    threads: int
    seconds: float
    recursive: bool
    gaps: int
    left_out: int | None = None

    @abstractmethod
    def __call__(self, theta: Array) -> Integrated:
        """Where doubles fail, the likelihood counts as zero."""

    def profile(self, theta: Array) -> Array:
        """The log likelihood with any flat coefficients at their best, and not integrated."""
        return self(theta).log_likelihood

    @abstractmethod
    def finer(self) -> Self:
        """The same with any long memory resolved more finely."""

    @abstractmethod
    def fixed_at(self, values: Array) -> Self:
        """The same with the levels and coefficients known."""

    @abstractmethod
    def errors(self) -> "CentredSeries":
        """The series less a rough fit of its levels and coefficients, and differenced."""

    @abstractmethod
    def draw_coefficients(self, dynamics: Array, free: Array, rng: np.random.Generator) -> Array:
        """The levels and coefficients, given each row. `free` lists the columns that vary."""


def in_batches(
    function: Callable[[Array], Sequence[Array]], theta: Array, seconds: float, threads: int
) -> list[Array]:
    """What `function` gives for all the rows, of which each takes about so many `seconds`."""
    share = int(np.clip(_SECONDS_A_TASK / seconds, WIDTH, _MOST_DRAWS_A_TASK)) // WIDTH * WIDTH
    if len(theta) <= share:
        return list(function(theta))
    tasks = [theta[first : first + share] for first in range(0, len(theta), share)]
    parts = []
    for first in progress(range(0, len(tasks), _TASKS_A_WAVE), "Exact likelihoods"):
        parts += run_all(function, tasks[first : first + _TASKS_A_WAVE], threads)
    return [np.concatenate(x) for x in zip(*parts)]
