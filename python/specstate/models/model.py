"""The record of a model: its parameters, its observation law, its priors and what it can do."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from specstate.models.families import (
    Family,
    Multivariate,
    Univariate,
    Vector,
    polynomial_from_partials,
)
from specstate.models.links import Link
from specstate.models.observation import Observation
from specstate.numerics.arrays import Array

LAG_SIGNS = {"ar[": -1, "ma[": 1, "sar[": -1, "sma[": 1}  # as they stand in their polynomials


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


@dataclass(frozen=True)
class Model:
    """A latent Gaussian process around a level, and the way it is observed.

    Code asks this record what a model can do, and never compares its name.

    links                  the unconstrained coordinates in order: the levels, the family's
                           `theta`, any that only the observation law has, `rho`, and `coefficients`
    presets                the named priors, "default" among them. Each gives settings by
                           parameter or by group, and later ones override earlier ones.
    latent_autoregression  the latent process is one AR(1), in `mu`, `phi` and `sigma`
    spectral               the Whittle methods apply; otherwise `family` only gives starting values
    gaussian               y itself is Gaussian
    leverage               the observation's shock moves the next state, by the share `rho`
    coefficients           the names of those of a `Design`
    """

    name: str
    observation: Observation
    family: Family
    links: dict[str, Link]
    presets: Mapping[str, Preset] = field(repr=False)
    latent_autoregression: bool = False
    spectral: bool = True
    gaussian: bool = False
    stan: StanProgram | None = None
    leverage: bool = False
    coefficients: tuple[str, ...] = ()

    @property
    def series(self) -> int:
        return self.family.series

    @property
    def levels(self) -> list[str]:
        return list(self.links)[: self.series]

    @property
    def dynamics(self) -> list[str]:
        """The coordinates other than the levels and the coefficients."""
        return list(self.links)[self.series : len(self.links) - len(self.coefficients)]

    @property
    def parameters(self) -> list[str]:
        """The names that `constrain` returns."""
        return list(self.constrain(np.zeros(len(self.links))))

    @property
    def extended(self) -> bool:
        """Whether it has leverage or coefficients, which none of the papers' models has."""
        return self.leverage or bool(self.coefficients)

    @property
    def noiseless(self) -> bool:
        """Whether y is the latent process itself."""
        return self.gaussian and not self.latent_autoregression

    @property
    def finite_order(self) -> bool:
        """Whether y is an ARMA or VARMA, which a Kalman filter takes as it is."""
        return self.noiseless and not (self.family.long_memory or self.family.seasonal)

    def stands_alone(self, name: str) -> bool:
        """Whether this coordinate is a parameter by itself, and not a part of a joint map."""
        if name.startswith(tuple(LAG_SIGNS)):
            return self.series == 1 and f"{name.partition('[')[0]}[2]" not in self.links
        return not name.startswith("chol")

    def linearise(self, y: Array) -> Array:
        """The series as level plus latent process plus white noise of mean zero."""
        return self.observation.linearise(y)

    def constrain(self, theta: Array) -> dict[str, Array]:
        """The parameters on their natural scale, from all coordinates along the last axis."""
        values = {
            name: link.natural(theta[..., i]) for i, (name, link) in enumerate(self.links.items())
        }
        own = theta[..., self.series : self.series + self.family.dim]
        if isinstance(self.family, Vector):
            for prefix, lags in zip(("ar", "ma"), self.family.lags(own)):
                for lag, i, k in np.ndindex(lags.shape[-3:]):
                    if (name := f"{prefix}[{lag + 1},{i + 1},{k + 1}]") in values:
                        values[name] = lags[..., lag, i, k]
        if not isinstance(self.family, Univariate):
            values = {name: x for name, x in values.items() if not name.startswith("chol")}
            last = {name: values.pop(name) for name in self.coefficients}
            return values | _scales_and_correlations(self.family, own) | last
        for prefix, sign in LAG_SIGNS.items():
            if names := [name for name in values if name.startswith(prefix)]:
                partials = np.stack([values[name] for name in names], axis=-1)
                coefficients = sign * polynomial_from_partials(sign * partials)
                values.update(zip(names, np.moveaxis(coefficients, -1, 0)))
        return values

    def unconstrain(self, values: Mapping[str, Array]) -> Array:
        """The reverse of `constrain`, for a model of one series."""
        values = dict(values)
        for prefix, sign in LAG_SIGNS.items():
            if names := [name for name in self.links if name.startswith(prefix)]:
                b = sign * np.stack([values[name] for name in names], axis=-1)
                for m in range(len(names) - 1, 0, -1):
                    last = b[..., m, None]
                    b[..., :m] = (b[..., :m] - last * b[..., m - 1 :: -1]) / (1 - last**2)
                values.update(zip(names, np.moveaxis(sign * b, -1, 0)))
        return np.stack([link.unconstrained(values[k]) for k, link in self.links.items()], axis=-1)


def _scales_and_correlations(family: Multivariate | Vector, theta: Array) -> dict[str, Array]:
    factor = family.cholesky(theta)
    sigma = np.linalg.norm(factor, axis=-1)
    rows = factor / sigma[..., None]
    values = {f"sigma[{i + 1}]": sigma[..., i] for i in range(family.series)}
    if isinstance(family, Vector) and family.diagonal:
        return values
    for i, k in zip(*np.tril_indices(family.series, -1)):
        values[f"rho[{i + 1},{k + 1}]"] = np.sum(rows[..., i, :] * rows[..., k, :], axis=-1)
    return values
