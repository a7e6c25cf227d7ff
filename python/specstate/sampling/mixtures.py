"""Mixtures of multivariate t distributions, as proposals that can follow a skewed posterior."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from specstate.numerics.arrays import Array
from specstate.sampling.newton import Mode
from specstate.sampling.weights import normalise, resample

_NEGLIGIBLE = 12  # log units of mass below the best mode's
_FLATTENING = 3  # Laplace's masses can be far off, so their cube roots are used
_FITTED_POINTS = 4000


@dataclass(frozen=True)
class StudentMixture:
    """Shares (k,), centres (k, dim) and square roots (k, dim, dim) of the scale matrices."""

    shares: Array
    centres: Array
    roots: Array

    @property
    def degrees(self) -> int:
        """Few enough for heavy tails, yet enough that a Gaussian target wastes few draws."""
        return max(5, 2 * self.centres.shape[1])

    def draw(self, rng: np.random.Generator, size: int) -> Array:
        labels = rng.choice(len(self.shares), size, p=self.shares)
        x = rng.standard_normal((size, self.centres.shape[1]))
        x *= np.sqrt(self.degrees / rng.chisquare(self.degrees, size))[:, None]
        for k, (centre, root) in enumerate(zip(self.centres, self.roots)):
            rows = np.flatnonzero(labels == k)
            x[rows] = centre + x[rows] @ root.T
        return x

    def log_density(self, x: Array) -> Array:
        terms = self._terms(self._distances(x))
        top = terms.max(axis=0)
        return top + np.log(np.exp(terms - top).sum(axis=0))

    def pcn_step(self, x: Array, angles: Array, rng: np.random.Generator) -> Array:
        """A preconditioned Crank-Nicolson step from each row, reversible under the mixture.

        It stays in a component, drawn by its share at the row. `angles` is a column. The step is
        the form that leaves a t as it is (Grumitt, Karamanis and Seljak, 2024).
        """
        rows = np.arange(len(x))
        white = self._whitened(x)
        distances = np.einsum("kin,kin->kn", white, white)
        labels = np.argmax(self._terms(distances) + rng.gumbel(size=distances.shape), axis=0)
        squares = self.degrees + distances[labels, rows]
        scales = np.sqrt(squares / rng.chisquare(self.degrees + x.shape[1], len(x)))
        noise = scales[:, None] * rng.standard_normal(x.shape)
        moved = np.cos(angles) * white[labels, :, rows] + np.sin(angles) * noise
        return self.centres[labels] + np.einsum("nik,nk->ni", self.roots[labels], moved)

    def blend(self, other: "StudentMixture", share: float) -> "StudentMixture":
        """This mixture with `other` taking the given share."""
        return StudentMixture(
            np.append((1 - share) * self.shares, share * other.shares),
            np.concatenate([self.centres, other.centres]),
            np.concatenate([self.roots, other.roots]),
        )

    def widened(self, factor: float | Array) -> "StudentMixture":
        return StudentMixture(self.shares, self.centres, factor * self.roots)

    @cached_property
    def _whitening(self) -> Array:
        """From x less the first centre, with a one appended, to every component's white noise."""
        inverses = np.linalg.inv(self.roots)
        shifts = inverses @ (self.centres[0] - self.centres)[..., None]
        return np.concatenate([inverses, shifts], axis=2).reshape(self.centres.size, -1)

    def _whitened(self, x: Array) -> Array:
        """(k, dim, points)."""
        lifted = np.vstack([(x - self.centres[0]).T, np.ones(len(x))])
        return (self._whitening @ lifted).reshape(*self.centres.shape, len(x))

    def _distances(self, x: Array) -> Array:
        white = self._whitened(x)
        return np.einsum("kin,kin->kn", white, white)

    @cached_property
    def _heights(self) -> Array:
        """The log of each component's share times its density at its centre."""
        nu = self.degrees
        dim = self.centres.shape[1]
        constant = (
            math.lgamma((nu + dim) / 2) - math.lgamma(nu / 2) - dim * math.log(nu * math.pi) / 2
        )
        return constant + np.log(self.shares) - np.linalg.slogdet(self.roots)[1]

    def _terms(self, distances: Array) -> Array:
        """The same at points that lie at these squared distances, (k, points)."""
        power = (self.degrees + self.centres.shape[1]) / 2
        return self._heights[:, None] - power * np.log(1 + distances / self.degrees)


def student(centre: Array, root: Array) -> StudentMixture:
    """A mixture of one."""
    return StudentMixture(np.ones(1), centre[None], root[None])


def around_modes(modes: list[Mode]) -> StudentMixture:
    """A component at each mode that may matter, with shares flatter than Laplace's."""
    mass: Array = np.array([mode.value + np.linalg.slogdet(mode.root)[1] for mode in modes])
    kept = np.flatnonzero(mass > mass.max() - _NEGLIGIBLE)
    return StudentMixture(
        normalise(mass[kept] / _FLATTENING),
        np.array([modes[i].theta for i in kept]),
        np.array([modes[i].root for i in kept]),
    )


def fit_mixture(
    x: Array,
    weights: Array,
    components: int,
    rng: np.random.Generator,
    steps: int = 25,
    shrinkage: float = 1.0,
) -> StudentMixture:
    """Fit to weighted points by EM.

    Each scale matrix is shrunk by `shrinkage` points' worth towards the overall covariance, which
    keeps a component from collapsing onto a few heavy points.
    """
    kept, counts = np.unique(resample(weights, _FITTED_POINTS, rng), return_counts=True)
    x = x[kept]
    weights = counts / counts.sum()
    effective = 1 / np.sum(weights**2)
    deviations = x - weights @ x
    overall = (weights * deviations.T) @ deviations
    overall += np.diag(1e-9 * np.diag(overall) + 1e-300)
    mixture = StudentMixture(
        np.full(components, 1 / components),
        x[rng.choice(len(x), components, p=weights)],
        np.repeat(np.linalg.cholesky(overall)[None], components, axis=0),
    )
    for _ in range(steps):
        distances = mixture._distances(x)
        members = effective * weights * normalise(mixture._terms(distances), axis=0) + 1e-12
        pulls = members * (mixture.degrees + x.shape[1]) / (mixture.degrees + distances)
        centres = pulls @ x / pulls.sum(axis=1, keepdims=True)
        deviations = np.ascontiguousarray(x.T) - centres[:, :, None]
        scatter = (pulls[:, None] * deviations) @ deviations.transpose(0, 2, 1)
        sizes = members.sum(axis=1) + 1
        roots = np.linalg.cholesky(
            (scatter + shrinkage * overall / components) / sizes[:, None, None]
        )
        mixture = StudentMixture(sizes / sizes.sum(), centres, roots)
    return mixture
