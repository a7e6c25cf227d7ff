"""A polynomial fitted to a smooth function of a few variables, to stand in for it."""

import math
from itertools import combinations_with_replacement

import numpy as np

from specstate.numerics.arrays import Array

_OVERSHOOT = 2  # times the points' box and the values' range


def term_count(dim: int, degree: int) -> int:
    return math.comb(dim + degree, degree)


def monomials(z: Array, most: int) -> Array:
    """(terms, points) from (dim, points), lowest degree first."""
    terms: dict[tuple[int, ...], Array] = {(): np.ones(z.shape[1])}
    for degree in range(1, most + 1):
        for factors in combinations_with_replacement(range(len(z)), degree):
            terms[factors] = terms[factors[:-1]] * z[factors[-1]]
    return np.array(list(terms.values()))


class Polynomial:
    """By least squares on points (n, dim). Beyond the box around them, it bends no further.

    Its slope goes on for as far again, since a tail would otherwise lose a steep tilt.
    `misfit` is the sd of its error at a new point, by leaving each point out in turn.
    """

    def __init__(self, points: Array, values: Array, degree: int) -> None:
        self._centre = points.mean(axis=0)
        _, sizes, axes = np.linalg.svd(points - self._centre, full_matrices=False)
        self._whiten = axes.T / (sizes + 1e-300) * np.sqrt(len(points))
        self._edge = np.abs((points - self._centre) @ self._whiten).max(axis=0)
        self._degree = degree
        self._range = values.mean() + _OVERSHOOT * (np.quantile(values, [0, 1]) - values.mean())
        design = self._terms(points)
        inverse = np.linalg.pinv(design)
        self._coefficients = inverse @ values
        leverage = np.einsum("nk,kn->n", design, inverse)
        self.misfit = float(np.std((values - design @ self._coefficients) / (1 - leverage)))

    def _terms(self, points: Array) -> Array:
        z = (points - self._centre) @ self._whiten
        terms = monomials(np.clip(z, -self._edge, self._edge).T, self._degree).T
        if self._degree:
            reach = _OVERSHOOT * self._edge
            terms[:, 1 : 1 + z.shape[1]] = np.clip(z, -reach, reach)
        return terms

    def __call__(self, points: Array) -> Array:
        return np.clip(self._terms(points) @ self._coefficients, *self._range)

    @property
    def slope(self) -> Array:
        """The gradient at the points' centre."""
        return self._whiten @ self._coefficients[1 : 1 + len(self._centre)]
