"""The record of a law: how a series is seen, given its state."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from specstate.models.families import Noise
from specstate.models.links import Link
from specstate.models.meanings import MEASUREMENTS, Meaning
from specstate.numerics.arrays import Array

Parameters = Mapping[str, Any]  # numbers, or arrays that broadcast against the states
Function = Callable[[Parameters, Array, Array], Array]  # of the parameters, the state and y


@dataclass(frozen=True)
class PathDensity:
    """log f(y | x) as the samplers of a path need it. It is the sum of a term and the constants.

    terms          an `inlined` function of a value, the state and the shape, on lanes. It returns
                   the term and its first five derivatives in the state. For HESSIAN the term must
                   be concave, with a third derivative no larger than its second.
    shape          one number from each row of the law's own coordinates
    constant       what an observation adds that depends on the shape alone
    data_constant  what the series adds that depends on it alone
    joint_constant for a series, the function of the shape that it adds besides
    shape_start    a first guess at any coordinate of its own, from y and the variance left to it
    information    what one value says of its state on average, if that depends on the series
    concave        whether the term is. If not, it can take a distant value for an outlier.
    quadratic      whether the term is quadratic, so that the path's posterior is Gaussian
    """

    terms: Callable[..., Any]
    shape: Callable[[Array], Array] = lambda theta: np.ones(len(theta))
    constant: Callable[[Array], Array] = np.zeros_like
    data_constant: Callable[[Array], float] = lambda y: 0.0
    joint_constant: Callable[[Array], Callable[[Array], Array]] = lambda y: np.zeros_like
    shape_start: Callable[[Array, float], list[float]] = lambda y, variance: []
    information: Callable[[Array], float] | None = None
    concave: bool = True
    quadratic: bool = False

    def constants(self, y: Array) -> Callable[[Array], Array]:
        """All three for a series, as a function of the shape."""
        seen = np.isfinite(y).sum()
        of_data = self.data_constant(y)
        joint = self.joint_constant(y)
        return lambda shape: of_data + seen * self.constant(shape) + joint(shape)


class Distribution(NamedTuple):
    """Of one value given its state, as predictions need it.

    `below` is the mean of Y where Y is at most y, and of zero elsewhere.
    """

    log_density: Function
    cdf: Function
    below: Function
    mean: Callable[[Array], Array]
    sd: Callable[[Parameters, Array], Array]
    discrete: bool = False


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
class Law:
    """The law of y given the state, which is the level plus the process.

    draw             observations, from the parameters and the states
    meaning          what the series is: measurements, returns, counts or durations
    unround          y without any value that only rounding could give, as a method is to see it
    linearise        y as the state plus white noise of mean zero
    noise            the kind of that noise, and its `noise_variance` if that is known
    spectral         whether that noise suits the Whittle methods, or only gives starting values
    gaussian         whether y itself is Gaussian
    links, prior     its own coordinates, and their default prior given the linearised series
    residual         y standardised
    misfits          a phrase for each way in which the values plainly break it, given a fit
    log_noise_mean   what `linearise` takes off a logarithm
    density          for the exact samplers of the state
    distribution     for the particle filter
    mixture          for the auxiliary mixture samplers
    """

    draw: Callable[[Parameters, Array, np.random.Generator], Array]
    meaning: Meaning = MEASUREMENTS
    unround: Callable[[Array], Array] = np.asarray
    linearise: Callable[[Array], Array] = np.asarray
    noise: Noise = "known"
    noise_variance: float = 0.0
    spectral: bool = True
    gaussian: bool = False
    links: Mapping[str, Link] = field(default_factory=dict)
    prior: Callable[[Array], dict[str, str]] = lambda z: {}
    residual: Function | None = None
    misfits: Callable[[Array, Parameters], list[str]] = lambda y, params: []
    log_noise_mean: float = 0.0
    density: PathDensity | None = None
    distribution: Distribution | None = None
    mixture: NormalMixture | None = None

    @property
    def discrete(self) -> bool:
        return bool(self.distribution and self.distribution.discrete)

    def variance(self, params: Parameters) -> Any:
        """Of the linearised series' noise."""
        if self.noise == "free":
            return params["sigma_noise"] ** 2
        if self.noise == "student":
            return params["nu"] / (params["nu"] - 2)
        return self.noise_variance
