"""The models by name: their parameters, and how each maps to a spectral family."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

from specstate.arrays import Array
from specstate.errors import InputError
from specstate.models import links
from specstate.models.families import (
    LOG_CHI2_MEAN,
    LOG_CHI2_VARIANCE,
    Family,
    Multivariate,
    Univariate,
    Vector,
    polynomial_from_partials,
)
from specstate.models.links import Link

MAX_ORDER = 24
MAX_SERIES = 8
MAX_PARAMETERS = 400

Observation = Literal["additive", "returns", "durations", "counts"]

_AUTOREGRESSIONS: dict[str, tuple[Observation, Univariate]] = {
    "lgss": ("additive", Univariate(1, 0, "short", "free")),
    "sv": ("returns", Univariate(1, 0, "short", "known", LOG_CHI2_VARIANCE)),
    "scd": ("durations", Univariate(1, 0, "short", "known", np.pi**2 / 6)),
    # These two have no Whittle likelihood here. Their families serve only to find starting values.
    "sv-t": ("returns", Univariate(1, 0, "short", "known", LOG_CHI2_VARIANCE)),
    "poisson": ("counts", Univariate(1, 0, "short", "known", 0.2)),
}
_ORDERED: dict[str, tuple[Observation, Univariate]] = {
    "arma": ("additive", Univariate()),
    "arfima": ("additive", Univariate(memory="fractional")),
    "artfima": ("additive", Univariate(memory="tempered")),
    "arfima-t": ("additive", Univariate(memory="fractional", noise="student")),
    "artfima-sv": ("returns", Univariate(memory="tempered", noise="free")),
}
LATENT = tuple(_AUTOREGRESSIONS)
_VECTOR = ("varma", "vartfima")
NAMES = [*_AUTOREGRESSIONS, "msv", *(f"{kind}(p,q)" for kind in (*_ORDERED, *_VECTOR))]


@dataclass(frozen=True)
class Model:
    """A latent Gaussian process around a level, and the way it is observed.

    `links` names the unconstrained coordinates in order: the levels, then the family's `theta`.
    """

    name: str
    observation: Observation
    family: Family
    links: dict[str, Link]

    @property
    def kind(self) -> str:
        """The name without its orders."""
        return self.name.partition("(")[0]

    @property
    def series(self) -> int:
        return 1 if isinstance(self.family, Univariate) else self.family.series

    @property
    def levels(self) -> list[str]:
        return list(self.links)[: self.series]

    @property
    def dynamics(self) -> list[str]:
        """The coordinates that shape the spectrum."""
        return list(self.links)[self.series :]

    @property
    def latent_autoregression(self) -> bool:
        """Whether the latent process is one AR(1), in `mu`, `phi` and `sigma`."""
        return self.kind in _AUTOREGRESSIONS

    @property
    def spectral(self) -> bool:
        """Whether the Whittle methods apply."""
        return self.kind not in ("sv-t", "poisson")

    @property
    def log_noise_mean(self) -> float:
        """What `linearise` takes off log squares or log durations."""
        return LOG_CHI2_MEAN if self.observation == "returns" else -np.euler_gamma

    @property
    def parameters(self) -> list[str]:
        """The names that `constrain` returns."""
        return list(self.constrain(np.zeros(len(self.links))))

    def stands_alone(self, name: str) -> bool:
        """Whether this coordinate is a parameter by itself, and not a part of a joint map."""
        if name.startswith(("ar[", "ma[")):
            return self.series == 1 and f"{name[:2]}[2]" not in self.links
        return not name.startswith("chol")

    def linearise(self, y: Array) -> Array:
        """The series as level plus latent process plus white noise of mean zero.

        An exact zero has no logarithm. It stands for a move smaller than the data can show, and
        counts as half the smallest move that they do show.
        """
        if self.observation == "additive":
            return y
        if self.observation == "counts":
            return np.log(y + 0.5)
        if self.observation == "durations":
            return np.log(y) - self.log_noise_mean
        size = np.abs(y)
        smallest = np.min(size, axis=0, where=size > 0, initial=np.inf)
        return 2 * np.log(np.maximum(size, smallest / 2)) - self.log_noise_mean

    def constrain(self, theta: Array) -> dict[str, Array]:
        """The parameters on their natural scale, from all coordinates along the last axis."""
        values = {
            name: link.natural(theta[..., i]) for i, (name, link) in enumerate(self.links.items())
        }
        if isinstance(self.family, Vector):
            for prefix, lags in zip(("ar", "ma"), self.family.lags(theta[..., self.series :])):
                for lag, i, k in np.ndindex(lags.shape[-3:]):
                    if (name := f"{prefix}[{lag + 1},{i + 1},{k + 1}]") in values:
                        values[name] = lags[..., lag, i, k]
        if not isinstance(self.family, Univariate):
            values = {name: x for name, x in values.items() if not name.startswith("chol")}
            return values | _scales_and_correlations(self.family, theta[..., self.series :])
        for prefix, sign in (("ar[", -1), ("ma[", 1)):
            if names := [name for name in values if name.startswith(prefix)]:
                partials = np.stack([values[name] for name in names], axis=-1)
                coefficients = sign * polynomial_from_partials(sign * partials)
                values.update(zip(names, np.moveaxis(coefficients, -1, 0)))
        return values

    def unconstrain(self, values: Mapping[str, Array]) -> Array:
        """The reverse of `constrain`, for a model of one series."""
        values = dict(values)
        for prefix, sign in (("ar[", -1), ("ma[", 1)):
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


def find_model(name: str, series: int = 1) -> Model:
    """The model called `name`, for data with this many columns."""
    name = re.sub(r"\s", "", str(name).lower())
    if name == "msv":
        return _multivariate_volatility(series)
    if vector := re.fullmatch(r"(varma|vartfima)\((\d+),(\d+)(?:,(separate|diagonal))?\)", name):
        return _vector(name, series, int(vector[2]), int(vector[3]), vector[4])
    orders = re.fullmatch(r"([a-z-]+)\((\d+),(\d+)\)", name)
    if name in _AUTOREGRESSIONS:
        observation, family = _AUTOREGRESSIONS[name]
        lags = ["phi"]
    elif orders and orders[1] in _ORDERED:
        p, q = int(orders[2]), int(orders[3])
        if max(p, q) > MAX_ORDER:
            raise InputError(f"{name} is too large; orders go up to {MAX_ORDER}.")
        observation, family = _ORDERED[orders[1]]
        family = Univariate(p, q, family.memory, family.noise)
        lags = [f"ar[{k + 1}]" for k in range(p)] + [f"ma[{k + 1}]" for k in range(q)]
    elif name.partition("(")[0] in (*_ORDERED, *_VECTOR):
        kind = name.partition("(")[0]
        raise InputError(f"The model {kind} needs its two orders, as in '{kind}(1,1)'.")
    else:
        raise InputError(f"Unknown model {name!r}; choose from {', '.join(NAMES)}.")
    if series != 1:
        raise InputError(
            f"{name} is a model for one series, but the data have {series} columns; "
            "pick one column, or use msv, varma or vartfima."
        )
    coordinates = {"mu": links.IDENTITY} | dict.fromkeys(lags, links.CORRELATION)
    coordinates |= _other_links(family) | ({"nu": links.DEGREES} if name == "sv-t" else {})
    return Model(name, observation, family, coordinates)


def _other_links(family: Univariate) -> dict[str, Link]:
    memory = {
        "fractional": {"d": links.MEMORY},
        "tempered": {"d": links.IDENTITY, "lambda": links.POSITIVE},
    }
    noise = {"free": {"sigma_noise": links.SCALE}, "student": {"nu": links.DEGREES}}
    return memory.get(family.memory, {}) | {"sigma": links.SCALE} | noise.get(family.noise, {})


def _multivariate_volatility(series: int) -> Model:
    if not 2 <= series <= MAX_SERIES:
        raise InputError(
            f"msv takes 2 to {MAX_SERIES} series, not {series}; pick that many columns, "
            "or use sv for one."
        )
    counted = range(1, series + 1)
    coordinates = (
        {f"mu[{i}]": links.IDENTITY for i in counted}
        | {f"phi[{i}]": links.CORRELATION for i in counted}
        | {f"chol[{i},{i}]": links.POSITIVE for i in counted}
        | {f"chol[{i},{k}]": links.IDENTITY for i in counted for k in range(1, i)}
    )
    return Model("msv", "returns", Multivariate(series, LOG_CHI2_VARIANCE), coordinates)


def _vector(name: str, series: int, p: int, q: int, variant: str | None) -> Model:
    """A diagonal model is a univariate one for each series, so it has separate tempering too."""
    if not 2 <= series <= MAX_SERIES:
        raise InputError(
            f"{name} takes 2 to {MAX_SERIES} series, not {series}; pick that many columns, "
            "or use arma or artfima for one."
        )
    rates = (series if variant else 1) * name.startswith("vartfima")
    family = Vector(series, p, q, rates, variant == "diagonal")
    if max(p, q) > MAX_ORDER or family.dim > MAX_PARAMETERS:
        raise InputError(
            f"{name} is too large; orders go up to {MAX_ORDER}, and parameters to {MAX_PARAMETERS}."
        )
    counted = range(1, series + 1)
    lags = [f"ar[{lag + 1}" for lag in range(p)] + [f"ma[{lag + 1}" for lag in range(q)]
    full = [(f"{lag},{i},{k}]", links.IDENTITY) for lag in lags for i in counted for k in counted]
    if rates:
        full += [(f"d[{i}]", links.IDENTITY) for i in counted]
        full += [(f"lambda[{i}]" if variant else "lambda", links.POSITIVE) for i in counted[:rates]]
    full += [(f"chol[{i},{i}]", links.POSITIVE) for i in counted]
    full += [(f"chol[{i},{k}]", links.IDENTITY) for i in counted for k in range(1, i)]
    levels = {f"mu[{i}]": links.IDENTITY for i in counted}
    return Model(name, "additive", family, levels | dict(full[at] for at in family.places))
