"""Linear algebra on stacks of small matrices, in which one bad matrix spoils no other."""

import numpy as np

from specstate.numerics.arrays import Array

_MOST_DOUBLINGS = 54  # any modulus under one, in doubles, has died away by then
_NEGLIGIBLE = 1e-10  # an entry of a power, whose square adds nothing to a sum
_JITTERS = (1e-15, 1e-13, 1e-11, 1e-9)  # of the diagonal: the least that outweighs its rounding


def doublings(matrix: Array) -> list[Array]:
    """The powers 1, 2, 4 and so on, until all of the last is negligible."""
    powers = [matrix]
    while len(powers) < _MOST_DOUBLINGS and (np.abs(powers[-1]) > _NEGLIGIBLE).any():
        powers.append(powers[-1] @ powers[-1])
    return powers


def power(powers: list[Array], n: int) -> Array:
    """The n-th power, from `doublings`."""
    if n >> len(powers):
        return np.zeros_like(powers[0])
    first, *others = (x for k, x in enumerate(powers) if n >> k & 1)
    for x in others:
        first = first @ x
    return first


def gramian(powers: list[Array], first: Array) -> Array:
    """The sum over all t of A^t `first` A'^t, from `doublings` of A."""
    total = first
    for x in powers:
        total = total + x @ total @ np.ascontiguousarray(x.mT)
    return total


def cholesky(matrix: Array, floor: Array | float = 0.0) -> Array:
    """Lower roots of semi-definite matrices, with a trace and `floor` added to the diagonals."""
    root = np.full_like(matrix, np.nan)
    diagonal = np.einsum("dii->di", matrix)
    left = np.isfinite(diagonal).all(axis=1)
    for jitter in _JITTERS:
        added = (jitter * diagonal + floor)[left]
        root[left] = _root(matrix[left], added)
        left &= np.isnan(root[:, -1, -1])
        if not left.any():
            break
    return root


def _root(matrix: Array, added: Array) -> Array:
    """NaN where rounding has eaten half of what was added."""
    root = np.zeros_like(matrix)
    for j in range(matrix.shape[-1]):
        column = matrix[:, j:, j] - (root[:, j:, :j] @ root[:, j, :j, None])[..., 0]
        pivot = column[:, 0] + added[:, j]
        column[:, 0] = np.where(pivot > added[:, j] / 2, pivot, np.nan)
        root[:, j:, j] = column / np.sqrt(column[:, :1])
    return root


def forward(root: Array, columns: Array) -> Array:
    """The solution of `root` x = `columns`, for lower triangles."""
    x = np.empty_like(columns)
    for j in range(root.shape[-1]):
        known = (root[:, j, None, :j] @ x[:, :j])[:, 0]
        x[:, j] = (columns[:, j] - known) / root[:, j, j, None]
    return x


def inverse(root: Array) -> Array:
    """Of lower triangles."""
    return forward(root, np.zeros_like(root) + np.eye(root.shape[-1]))


def solve(matrix: Array, columns: Array) -> Array:
    """As NumPy's, but a singular matrix gives NaN."""
    singular = ~np.isfinite(np.linalg.slogdet(matrix)[1])
    usable = np.where(singular[:, None, None], np.eye(matrix.shape[-1]), matrix)
    return np.where(singular[:, None, None], np.nan, np.linalg.solve(usable, columns))


def log_determinant(root: Array) -> Array:
    """Of the matrices with these triangular roots."""
    return 2 * np.log(np.einsum("dii->di", root)).sum(axis=1)
