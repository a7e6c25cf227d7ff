"""The returns and their prior as the sampler takes them: each series over its root mean square.

A factor's scale is held in the level of its log variance, so that it can move with that path. Its
loadings then have a length of one, in their prior sds.
"""

from collections.abc import Sequence

import numpy as np

from specstate.models.densities import Density
from specstate.models.forms import NORMAL
from specstate.models.model import Model
from specstate.models.priors import Prior
from specstate.models.processes.factors import as_factors
from specstate.numerics.arrays import Array

KINDS = ("mu", "phi", "sigma", "nu")  # of a component's coordinates, in their order
MU, PHI, SIGMA, NU = range(4)


class Priors:
    """Of one coordinate of each component, with all those that share a form evaluated together."""

    def __init__(self, entries: Sequence[Density | float]) -> None:
        self.free = np.array([isinstance(x, Density) for x in entries])
        self.means = np.array([x.moments()[0] if isinstance(x, Density) else x for x in entries])
        normal = [isinstance(x, Density) and x.form == NORMAL for x in entries]
        sds = [
            x.b if isinstance(x, Density) and is_normal else np.inf
            for x, is_normal in zip(entries, normal)
        ]
        self._sds = np.array(sds)[:, None]
        others = {
            x for x, is_normal in zip(entries, normal) if isinstance(x, Density) and not is_normal
        }
        self._groups = {x: np.flatnonzero([x == entry for entry in entries]) for x in others}

    def log_density(self, theta: Array) -> Array:
        """Up to a constant, for (components, lanes)."""
        values = -(((theta - self.means[:, None]) / self._sds) ** 2) / 2
        for density, rows in self._groups.items():
            values[rows] = density.log_density(theta[rows])
        return values


class Panel:
    """`y` is (components, n, 1), where a factor's rows are zeros.

    The series are put in an `order` of their own, so that the one they came in changes nothing.
    """

    def __init__(self, model: Model, prior: Prior, y: Array) -> None:
        self.model = model
        self.process = process = as_factors(model.process)
        self.series, self.factors = m, k = process.series, process.factors
        sizes = np.sqrt(np.nanmean(y**2, axis=0))
        self.order = np.argsort(np.nanmean(np.abs(y), axis=0) / sizes, kind="stable")
        self.sizes = sizes[self.order]
        self.y = np.vstack([(y / sizes).T[self.order], np.zeros((k, len(y)))])[..., None].copy()
        self.counts = np.isfinite(self.y).sum(axis=1)

        self._rows = np.append(self.order, m + np.arange(k))
        self.shifts = np.append(2 * np.log(self.sizes), np.zeros(k))
        self.priors = []
        for kind in KINDS[: 3 + process.heavy]:
            flat = Density(NORMAL, 0, np.inf)
            entries = [
                prior.entries.get(name, flat) for name in np.take(process.names(kind), self._rows)
            ]
            if kind == "mu":
                entries = [_shifted(x, shift) for x, shift in zip(entries, self.shifts)]
            self.priors.append(Priors(entries))
        loadings = np.reshape([prior.free[name][1:3] for name in process.loading_names], (m, k, 2))
        self.loading_means, self.loading_sds = np.moveaxis(
            loadings[self.order] / self.sizes[:, None, None], -1, 0
        )

    @property
    def exchangeable(self) -> bool:
        """Whether the prior leaves the factors' signs and order open."""
        alike = all(np.ptp(x.means[self.series :]) == 0 for x in self.priors)
        return alike and not self.loading_means.any() and not np.ptp(self.loading_sds, axis=1).any()

    def as_given(self, x: Array) -> Array:
        """With the components along the last axis put back in the order in which they came."""
        return x[..., np.argsort(self._rows)]

    def as_held(self, x: Array) -> Array:
        return x[..., self._rows]

    def coordinates(self, theta: Array, loadings: Array) -> Array:
        """The model's, from the coordinates and the loadings as a `Draw` has them."""
        levels = self.as_given(theta[:, MU] + self.shifts)[:, : self.series]
        loadings = (loadings * self.sizes[:, None])[:, np.argsort(self.order)]
        rest = self.as_given(theta[:, PHI:])
        return np.hstack([levels, loadings.reshape(len(theta), -1), rest.reshape(len(theta), -1)])

    def held(self, coordinates: Array) -> tuple[Array, Array]:
        """The reverse of `coordinates`, with each factor's level at zero."""
        m, k = self.series, self.factors
        levels, loadings, rest = np.split(coordinates, [m, m + m * k], axis=1)
        levels = self.as_held(np.pad(levels, ((0, 0), (0, k)))) - self.shifts
        rest = self.as_held(rest.reshape(len(rest), -1, m + k))
        loadings = loadings.reshape(-1, m, k)[:, self.order] / self.sizes[:, None]
        return np.concatenate([levels[:, None], rest], axis=1), loadings


def _shifted(entry: Density | float, shift: float) -> Density | float:
    return entry._replace(a=entry.a - shift) if isinstance(entry, Density) else entry - shift
