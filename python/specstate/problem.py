"""What every method is given, and what it gives back."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from specstate.arrays import Array
from specstate.models.catalogue import Model
from specstate.models.priors import Prior
from specstate.spectral.gaps import fill_gaps


class Variable(NamedTuple):
    """An array with named dimensions."""

    dims: tuple[str, ...]
    values: Array


Group = dict[str, Variable]


@dataclass(frozen=True)
class Problem:
    """A model, a prior and a series of shape (n,) or (n, series); and the size of the answer."""

    model: Model
    prior: Prior
    y: Array
    draws: int
    chains: int
    seed: int
    threads: int
    device: str = "cpu"

    @cached_property
    def z(self) -> Array:
        """The linearised series."""
        return self.model.linearise(self.y)

    @cached_property
    def filled(self) -> Array:
        """The same with draws in its gaps, for the methods that need a periodogram."""
        return fill_gaps(self.z, self.rng(8))

    def rng(self, *stream: int) -> np.random.Generator:
        """An independent generator for each tuple of stream numbers."""
        return np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=stream))


@dataclass
class Outcome:
    """Draws of all of a model's coordinates, of shape (chains, draws, coordinates).

    An optimiser also gives its `estimate` and `covariance`; its draws come from that Gaussian.
    `groups` holds further arrays to be saved with the fit.
    """

    theta: Array
    diagnostics: dict[str, Any] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    groups: dict[str, Group] = field(default_factory=dict)
    estimate: Array | None = None
    covariance: Array | None = None
