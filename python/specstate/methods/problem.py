"""What every method is given, and what it gives back."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from specstate.data.store.record import Group
from specstate.errors import Caveat, Kind
from specstate.models.basis import NO_BASIS, Basis
from specstate.models.design import Design
from specstate.models.model import Model
from specstate.models.priors import Prior
from specstate.numerics.arrays import Array
from specstate.numerics.seeds import generator
from specstate.spectral.gaps import fill_gaps


@dataclass(frozen=True)
class Problem:
    """A model, a prior and a series of shape (n,) or (n, series); and the size of the answer.

    The columns of the `design` are the working ones of the `basis`.
    """

    model: Model
    prior: Prior
    y: Array
    draws: int
    chains: int
    seed: int
    threads: int
    device: str = "cpu"
    design: Design | None = None
    basis: Basis = NO_BASIS

    @cached_property
    def z(self) -> Array:
        """The linearised series."""
        return self.model.linearise(self.y)

    @cached_property
    def filled(self) -> Array:
        """The same with draws in its gaps, for the methods that need a periodogram."""
        return fill_gaps(self.z, self.seed)

    def with_levels_drawn(self) -> "Problem":
        """The same for a sampler of the states. A diffuse start takes its level's place anyway."""
        if not self.prior.integrated or not self.model.process.stationary:
            return self
        return replace(self, prior=self.prior.with_levels_drawn(self.y))

    def rng(self, *stream: int) -> np.random.Generator:
        """An independent generator for each tuple of stream numbers."""
        return generator(self.seed, *stream)

    def chain_rngs(self, stream: int) -> list[np.random.Generator]:
        """A generator for each chain."""
        return [self.rng(stream, i) for i in range(self.chains)]


@dataclass
class Outcome:
    """Draws of all of a model's coordinates, of shape (chains, draws, coordinates).

    An optimiser also gives its `estimate` and `covariance`; its draws come from that Gaussian.
    `groups` holds further arrays to be saved with the fit. `symptoms` are warnings that still lack
    their remedy, since more draws help only if nothing else is wrong.
    """

    theta: Array
    diagnostics: dict[str, Any] = field(default_factory=dict)
    warnings: list[Caveat] = field(default_factory=list)
    groups: dict[str, Group] = field(default_factory=dict)
    estimate: Array | None = None
    covariance: Array | None = None
    symptoms: list[str] = field(default_factory=list)

    def warn(self, kind: Kind, text: str) -> None:
        self.warnings.append(Caveat(kind, text))
