"""The log variances of several series' own shocks, and of the factors that they share.

    y[t, i] = sum over k of loading[i, k] f[t, k] + e[t, i]

Each e and each f is a return whose log variance is an AR(1). Together they are the components.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from specstate.models.linear import LinearForm
from specstate.models.links import CORRELATION, DEGREES, IDENTITY, SCALE
from specstate.models.process import Process, Values, as_draws
from specstate.models.simulation import autoregression
from specstate.numerics.arrays import Array

_LEVEL_WIDTH = 4  # wide enough for a pegged series, whose own variance is a thousandth of its whole
_PERSISTENCE = "beta(10, 3)"  # as in Kastner, Fruhwirth-Schnatter and Lopes (2017)
_SCALE = "half_normal(1)"
_DEGREES = "gamma(2, 0.2)"


class Components(NamedTuple):
    """The first four are (draws, components), with the series' own first.

    `loadings` is (draws, series, factors). `nu` is None for normal shocks.
    """

    mu: Array
    phi: Array
    sigma: Array
    nu: Array | None
    loadings: Array

    def take(self, rows: Array) -> "Components":
        nu = None if self.nu is None else self.nu[rows]
        return Components(self.mu[rows], self.phi[rows], self.sigma[rows], nu, self.loadings[rows])

    def variances(self, of_components: Array) -> Array:
        """Of each series, from those of the components: (..., draws, components)."""
        series = self.loadings.shape[1]
        return of_components[..., :series] + np.einsum(
            "dik,...dk->...di", self.loadings**2, of_components[..., series:]
        )

    def mean_covariance(self, variances: Array) -> Array:
        """Over the draws, from the components' variances."""
        count, series, _ = self.loadings.shape
        scaled = np.moveaxis(self.loadings * np.sqrt(variances[:, None, series:]), 1, 0).reshape(
            series, -1
        )
        return scaled @ scaled.T / count + np.diag(variances[:, :series].mean(axis=0))


class Factors(Process):
    estimates_level = True
    identified = False  # factors can change places and signs

    def __init__(self, series: int, factors: int, heavy: bool) -> None:
        self.series = series
        self.factors = factors
        self.heavy = heavy
        kinds = {"phi": CORRELATION, "sigma": SCALE} | ({"nu": DEGREES} if heavy else {})
        self.links = dict.fromkeys(self.loading_names, IDENTITY)
        self.links |= {name: link for kind, link in kinds.items() for name in self.names(kind)}

    @property
    def loading_names(self) -> list[str]:
        return [f"loading[{i + 1},{k + 1}]" for i, k in np.ndindex(self.series, self.factors)]

    def names(self, kind: str) -> list[str]:
        """Of each component's parameter of this kind."""
        of_series = [f"{kind}[{i + 1}]" for i in range(self.series)]
        return of_series + [f"factor_{kind}[{k + 1}]" for k in range(self.factors)]

    def prior(self, z: Array, measured: bool) -> dict[str, str]:
        """z is the returns themselves. The scales follow them, so that units do not matter."""
        sizes = np.sqrt(np.nanmean(z**2, axis=0))
        settings = {
            f"mu[{i}]": f"normal({2 * np.log(s)}, {_LEVEL_WIDTH})" for i, s in enumerate(sizes, 1)
        }
        settings |= {
            k: f"normal(0, {s})" for k, s in zip(self.loading_names, sizes.repeat(self.factors))
        }
        for kind, setting in (("phi", _PERSISTENCE), ("sigma", _SCALE), ("nu", _DEGREES)):
            settings |= dict.fromkeys((kind, f"factor_{kind}"), setting)
        return settings

    def components(self, values: Values) -> Components:
        def stacked(names: list[str]) -> Array:
            return np.column_stack([values[name] for name in names])

        mu = np.pad(stacked(self.names("mu")[: self.series]), ((0, 0), (0, self.factors)))
        nu = stacked(self.names("nu")) if self.heavy else None
        loadings = stacked(self.loading_names).reshape(-1, self.series, self.factors)
        return Components(
            mu, stacked(self.names("phi")), stacked(self.names("sigma")), nu, loadings
        )

    def form(self, values: Values) -> LinearForm:
        """Of the components' log variances."""
        _, phi, sigma, _, _ = self.components(values)
        unit = np.eye(phi.shape[1])
        ar = phi[:, None, None] * unit
        return LinearForm(ar, ar[:, :0], sigma[:, None] ** 2 * unit, 0 * phi, 0 * phi, "short")

    @property
    def long_memory(self) -> bool:
        return False

    def stands_alone(self, name: str) -> bool:
        return not name.startswith("loading")

    @property
    def unobserved(self) -> list[str]:
        return [f"factor {k + 1}" for k in range(self.factors)]

    def by_series(self, values: Values) -> dict[str, Array]:
        components = self.components(values)
        loadings = components.loadings.mean(axis=0).T
        columns = {f"loading {k + 1}": column for k, column in enumerate(loadings)}
        for kind in ("mu", "phi", "sigma", "nu"):
            if (draws := getattr(components, kind)) is not None:
                columns[kind] = draws[:, : self.series].mean(axis=0)
        return columns

    def draw_returns(self, params: Mapping[str, float], n: int, rng: np.random.Generator) -> Array:
        components = self.components(as_draws(params))
        steps = components.sigma * rng.standard_normal((n, components.sigma.size))
        steps[0] /= np.sqrt(1 - components.phi[0] ** 2)
        logs = components.mu + np.column_stack(
            [autoregression(*x) for x in zip(components.phi[0], steps.T)]
        )
        shocks = np.sqrt(np.exp(logs) * tail_scales(components.nu, logs.shape, rng))
        shocks *= rng.standard_normal(logs.shape)
        return shocks[:, : self.series] + shocks[:, self.series :] @ components.loadings[0].T


def as_factors(process: Process) -> Factors:
    """The same process, for code that has found it to have `factors`."""
    assert isinstance(process, Factors)
    return process


def tail_scales(
    nu: Array | None, shape: tuple[int, ...], rng: np.random.Generator
) -> Array | float:
    """What multiplies a normal's variance to make it a t of the same variance."""
    return 1.0 if nu is None else (nu - 2) / rng.chisquare(nu, shape)
