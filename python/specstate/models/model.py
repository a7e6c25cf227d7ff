"""A model: a process around a level, under a law."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from specstate.models.families import Family, Univariate
from specstate.models.full_law import FullLaw
from specstate.models.linear import LinearForm
from specstate.models.links import CORRELATION, IDENTITY, Link
from specstate.models.meanings import Meaning
from specstate.models.process import PLUG_IN, Process, Values
from specstate.models.processes.autoregression import Autoregression
from specstate.models.processes.sums import Sum
from specstate.numerics.arrays import Array

_LEVERAGE_PRIOR = "beta(4, 4)"  # as in stochvol


class Evidence(NamedTuple):
    """What a preset prior may look at: the linearised series, and on demand a Whittle estimate."""

    z: Array
    estimate: Callable[[], Array] | None


Preset = Callable[["Model", Evidence], dict[str, str]]


class StanProgram(NamedTuple):
    """The program with a model's exact posterior, and its `family` there if it has branches.

    `guided` has the same posterior in coordinates that suit NUTS. `gapless` integrates the states
    out, and takes only a series with no gaps.
    """

    name: str
    guided: str
    branch: int | None = None
    gapless: str | None = None


GENERATED = StanProgram("exact_state", "exact_state")  # with no branch, but the law's own formula


@dataclass(frozen=True)
class Model:
    """Code asks this record what a model can do, and never compares its name.

    presets       the papers' priors, by name
    leverage      the observation's shock moves the next state, by the share `rho`
    coefficients  the names of those of a `Design`
    state         the name of the process, if it replaces the model's usual one
    """

    name: str
    process: Process
    law: FullLaw
    presets: Mapping[str, Preset] = field(default_factory=dict, repr=False)
    stan: StanProgram | None = None
    leverage: bool = False
    coefficients: tuple[str, ...] = ()
    state: str | None = None

    @property
    def title(self) -> str:
        return f"{self.name} with state {self.state}" if self.state else self.name

    @property
    def series(self) -> int:
        return self.process.series

    @property
    def meaning(self) -> Meaning:
        return self.law.meaning

    @property
    def measured(self) -> bool:
        """Whether the series measures its state, which is then in the series' own units."""
        return self.meaning.scale is None and not self.meaning.abstract

    @property
    def of_returns(self) -> bool:
        return self.meaning.kind == "returns"

    @property
    def takes_measure(self) -> bool:
        """Whether its state is the log variance of one series."""
        return self.of_returns and self.has_state and self.series == 1

    @property
    def subject(self) -> str:
        """What the process describes, in words."""
        if self.noiseless:
            return "the series"
        return "the own log variance" if self.process.factors else self.meaning.state

    @property
    def levels(self) -> list[str]:
        return [f"mu[{i + 1}]" for i in range(self.series)] if self.series > 1 else ["mu"]

    @property
    def hidden(self) -> list[str]:
        """The coordinates that no user sees: a diffuse start takes the level's place."""
        return [] if self.process.stationary else self.levels

    @cached_property
    def links(self) -> dict[str, Link]:
        """The unconstrained coordinates in order."""
        links = dict.fromkeys(self.levels, IDENTITY) | self.process.links | dict(self.law.links)
        if self.leverage:
            links["rho"] = CORRELATION
        return links | dict.fromkeys(self.coefficients, IDENTITY)

    @property
    def dynamics(self) -> list[str]:
        """The coordinates other than the levels and the coefficients."""
        return list(self.links)[self.series : len(self.links) - len(self.coefficients)]

    @property
    def parameters(self) -> list[str]:
        """The names that `constrain` returns."""
        return list(self.constrain(np.zeros(len(self.links))))

    @cached_property
    def family(self) -> Family:
        """Of a `spectral` model: the Whittle kernel that takes its dynamics."""
        family = self.process.family(self.law.noise, self.law.noise_variance)
        assert family is not None
        return family

    @property
    def has_kernel(self) -> bool:
        return self.process.family(self.law.noise, self.law.noise_variance) is not None

    @property
    def spectral(self) -> bool:
        """Whether the Whittle methods apply."""
        return self.has_kernel and self.law.spectral and not (self.leverage or self.state)

    @property
    def has_state(self) -> bool:
        """Whether y has a known density given a state, whose path can then be drawn exactly."""
        return self.law.density is not None

    @property
    def has_likelihood(self) -> bool:
        """Whether its exact likelihood is known. If not, only the Whittle methods fit it."""
        return self.law.gaussian or self.has_state or self.correlated

    @property
    def correlated(self) -> bool:
        """Whether it is of several series of returns that move together."""
        return self.process.factors > 0 or self.process.tracked

    @property
    def uncorrelated(self) -> bool:
        """Whether it rules out any correlation between its series' values."""
        return self.of_returns and not self.correlated

    @property
    def latent(self) -> bool:
        """Whether that state is one AR(1)."""
        return self.has_state and isinstance(self.process, Autoregression)

    @property
    def summed(self) -> bool:
        """Whether that state is a sum of parts."""
        return isinstance(self.process, Sum)

    @property
    def gaussian_recursion(self) -> bool:
        """Whether y is Gaussian with one `LinearForm`, which the package `gaussian` needs."""
        return self.law.gaussian and not self.summed

    @property
    def suits_hessian(self) -> bool:
        """Whether HESSIAN's polynomials can follow that state's posterior."""
        return self.latent and not self.law.absorbs_outliers

    @property
    def guided_in_stan(self) -> bool:
        """Whether Stan has the papers' forms of its states, and a quicker one."""
        alone = self.latent and self.stan is not GENERATED
        return alone or (self.series > 1 and self.has_state)

    @property
    def explainable(self) -> bool:
        """Whether it takes regressors and seasons."""
        return self.law.gaussian or self.latent or self.summed or bool(self.state)

    def coefficient(self, regressor: str) -> str:
        """The name of the coefficient of a regressor that adds to the state."""
        return f"{'gamma' if self.of_returns else 'beta'}[{regressor}]"

    def law_parameters(self, theta: Array) -> dict[str, Array]:
        """On their natural scale, for rows of all coordinates."""
        links = enumerate(self.law.links.items(), self.series + len(self.process.links))
        return {name: link.natural(theta[:, i]) for i, (name, link) in links}

    @property
    def extended(self) -> bool:
        """Whether it has leverage or coefficients, which none of the papers' models has."""
        return self.leverage or bool(self.coefficients)

    @property
    def noiseless(self) -> bool:
        """Whether y is the process itself."""
        return self.law.noise == "none"

    def default_prior(self, z: Array) -> dict[str, str]:
        """Given the linearised series."""
        settings = {"mu": PLUG_IN} | self.process.prior(z, self.measured) | self.law.prior(z)
        return settings | {"rho": _LEVERAGE_PRIOR} if self.leverage else settings

    def linearise(self, y: Array, second: Array | None = None) -> Array:
        """The series as level plus process plus white noise of mean zero."""
        return self.law.linearise(y, second) if self.law.second else self.law.linearise(y)

    def constrain(self, theta: Array) -> dict[str, Array]:
        """The parameters on their natural scale, from all coordinates along the last axis."""
        end = self.series + len(self.process.links)
        values = {name: theta[..., i] for i, name in enumerate(self.levels)}
        values |= self.process.constrain(theta[..., self.series : end])
        for i, (name, link) in enumerate(list(self.links.items())[end:], end):
            values[name] = link.natural(theta[..., i])
        return values

    def unconstrain(self, values: Values) -> Array:
        """The reverse of `constrain`."""
        of_process = dict(
            zip(self.process.links, np.moveaxis(self.process.unconstrain(values), -1, 0))
        )
        links = self.links.items()
        return np.stack(
            [of_process[k] if k in of_process else x.unconstrained(values[k]) for k, x in links], -1
        )

    @cached_property
    def plain_orders(self) -> tuple[int, int] | None:
        """p and q, if y itself is an ARMA with no seasonal lags."""
        plain = self.noiseless and self.spectral and not self.process.long_memory
        if plain and isinstance(self.family, Univariate):
            return self.family.p, self.family.q
        return None

    def form_at(self, dynamics: Array) -> LinearForm:
        """Of a Gaussian model's series, for rows of its `dynamics`. An AR(1) takes in its noise."""
        form = self.process.form_at(dynamics[:, : len(self.process.links)])
        return form.with_noise(np.exp(dynamics[:, -1])) if self.latent else form

    def noise_at(self, dynamics: Array) -> Array | float:
        """The variance of the noise that `form_at` leaves out."""
        return 0.0 if self.latent or self.noiseless else np.exp(dynamics[:, -1])

    def spectrum(self, values: Values, nodes: Array) -> Array:
        """Of the linearised series, (draws, nodes, series, series)."""
        noise = np.reshape(self.law.variance(values), (-1, 1, 1, 1))
        return self.process.form(values).spectrum(nodes) + noise * np.eye(self.series)
