"""A law with all that the methods and the filters need to know of it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from typing import Any, NamedTuple

import numpy as np

from specstate.errors import InputError
from specstate.models.families import Noise
from specstate.models.law import Law
from specstate.models.links import Link
from specstate.models.meanings import MEASUREMENTS, Meaning
from specstate.models.path_density import PathDensity
from specstate.numerics.arrays import Array

Parameters = Mapping[str, Any]  # numbers, or arrays that broadcast against the states
Function = Callable[[Parameters, Array, Array], Array]  # of the parameters, the state and y


def _unset(params: Parameters, state: Array, y: Array) -> Array:
    raise NotImplementedError


class Distribution(NamedTuple):
    """Of one value given its state, as predictions need it. `FullLaw.of` adds a law's own parts.

    below  the mean of Y where Y is at most y, and of zero elsewhere
    rough  a centre and a spread, if the mean and the sd may not exist
    ends   of its support, if its density may be infinite there
    """

    below: Function
    mean: Callable[[Parameters, Array], Array]
    sd: Callable[[Parameters, Array], Array]
    rough: Callable[[Parameters, Array], tuple[Array, Array]] | None = None
    log_density: Function = _unset
    cdf: Function = _unset
    discrete: bool = False
    ends: tuple[float, float] = (-np.inf, np.inf)

    def centre_and_spread(self, params: Parameters, state: Array) -> tuple[Array, Array]:
        if self.rough:
            return self.rough(params, state)
        return self.mean(params, state), self.sd(params, state)


class NormalMixture(NamedTuple):
    """It approximates the density power exp(power (e - exp(e))) / Gamma(power) of a log noise e."""

    shares: Array
    means: Array
    variances: Array
    power: float

    @classmethod
    def tabulated(cls, power: float, rows: list[tuple[float, float, float]]) -> "NormalMixture":
        """From rows of share, mean and variance. Printed shares need not add up to one."""
        shares, means, variances = np.array(rows).T.copy()
        return cls(shares / shares.sum(), means, variances, power)

    def log_density(self, e: Array) -> Array:
        terms = -((e[..., None] - self.means) ** 2) / (2 * self.variances)
        heights = np.log(self.shares / np.sqrt(2 * np.pi * self.variances))
        return np.logaddexp.reduce(terms + heights, axis=-1)


@dataclass(frozen=True)
class FullLaw:
    """The law of y given the state, which is the level plus the process.

    draw             observations, from the parameters and the states
    meaning          what the series is: measurements, returns, counts or durations
    unround          y without any value that only rounding could give, as a method is to see it
    linearise        y as the state plus white noise of mean zero, given any second column
    noise            the kind of that noise, and its `noise_variance` if that is known
    spectral         whether that noise suits the Whittle methods, or only gives starting values
    gaussian         whether y itself is Gaussian
    links, prior     its own coordinates, and their default prior given the linearised series
    prior_of_second  that of any which follow the units of a second column, given y and that column
    sees_second      whether that column is observed with y, and so is unknown beforehand
    residual         y standardised
    misfits          a phrase for each way in which the values plainly break it, given a fit
    log_noise_mean   what `linearise` takes off a logarithm
    density          for the exact samplers of the state
    distribution     for the particle filter
    mixture          for the auxiliary mixture samplers
    own              whether a user wrote it
    absent           whether it only stands for a user's law, in a fit that was opened without it
    """

    draw: Callable[[Parameters, Array, np.random.Generator], Array]
    meaning: Meaning = MEASUREMENTS
    unround: Callable[[Array], Array] = np.asarray
    linearise: Callable[..., Array] = np.asarray
    noise: Noise = "known"
    noise_variance: float = 0.0
    spectral: bool = True
    gaussian: bool = False
    links: Mapping[str, Link] = field(default_factory=dict)
    prior: Callable[[Array], dict[str, str]] = lambda z: {}
    prior_of_second: Callable[[Array, Any], dict[str, str]] = lambda y, second: {}
    sees_second: bool = False
    residual: Function | None = None
    misfits: Callable[[Array, Parameters], list[str]] = lambda y, params: []
    log_noise_mean: float = 0.0
    density: PathDensity | None = None
    distribution: Distribution | None = None
    mixture: NormalMixture | None = None
    own: bool = False
    absent: bool = False

    @classmethod
    def of(
        cls,
        law: Law,
        distribution: Distribution | None,
        links: Mapping[str, Link] | None = None,
        **further: Any,
    ) -> "FullLaw":
        """From a law as a user writes one. `further` has fields of this and of `PathDensity`."""
        links = dict(links or {})
        of_density = {x.name: further.pop(x.name) for x in fields(PathDensity) if x.name in further}
        density = PathDensity(law.log_density, list(links), **of_density)
        names = [*links, density.second] if density.second else list(links)

        def call(function: Any, first: Any, params: Parameters, state: Array) -> Array:
            return function(first, state, **{name: params[name] for name in names})

        def draw(params: Parameters, state: Array, rng: np.random.Generator) -> Array:
            if law.draw is None:
                raise InputError("That needs values drawn from the law; give the Law a draw.")
            return np.asarray(call(law.draw, rng, params, state), float)

        if distribution:
            distribution = distribution._replace(
                log_density=lambda params, state, y: call(law.log_density, y, params, state),
                cdf=lambda params, state, y: call(law.cdf, y, params, state),
                discrete=law.discrete,
            )
        further.setdefault("prior", lambda z: law.priors)
        return cls(draw, links=links, density=density, distribution=distribution, **further)

    @property
    def second(self) -> str | None:
        """The name of a further column of data that it takes, such as `trials`."""
        return self.density.second if self.density else None

    @property
    def absorbs_outliers(self) -> bool:
        return bool(self.density and not self.density.concave)

    @property
    def discrete(self) -> bool:
        return bool(self.distribution and self.distribution.discrete)

    def shape_start(self, y: Array, variance: float, second: Array | None) -> list[float]:
        assert self.density is not None
        return self.density.shape_start(y, variance, *[second] * self.sees_second)

    def log_observed(self, params: Parameters, state: Array, y: Array) -> Array:
        """The log density of all that is observed at one time. `params` has any second column."""
        assert self.density is not None and self.distribution is not None
        if not self.sees_second:
            return self.distribution.log_density(params, state, y)
        named = {name: params[name] for name in (*self.links, str(self.second))}
        return self.density.log_density(y, state, **named)

    def variance(self, params: Parameters) -> Any:
        """Of the linearised series' noise."""
        if self.noise == "free":
            return params["sigma_noise"] ** 2
        if self.noise == "student":
            return params["nu"] / (params["nu"] - 2)
        return self.noise_variance
