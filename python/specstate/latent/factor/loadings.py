"""The loadings given a draw of the factors, in eight chains: (lanes, series, factors).

Given the factors, each series is a weighted regression on them, so its loadings are normal. That is
the Gibbs step of Kastner, Fruhwirth-Schnatter and Lopes (2017). The shears that follow it are
generalised Gibbs steps (Liu and Sabatti, 2000), along transformations whose Jacobian is one.
"""

import numpy as np

from specstate.numerics.arrays import Array


def _draw_normal(precision: Array, pull: Array, rng: np.random.Generator) -> Array:
    """Its mean is the `precision`'s inverse times `pull`."""
    noise = np.linalg.cholesky(precision) @ rng.standard_normal(pull.shape)[..., None]
    return np.linalg.solve(precision, pull[..., None] + noise)[..., 0]


def draw_loadings(sums: Array, means: Array, precisions: Array, rng: np.random.Generator) -> Array:
    """`sums` has `cross_products` for each component, (components, entries, lanes).

    Those are its weighted sums of f f', as a packed lower triangle, and then of f y.
    `means` and `precisions` are the loadings' prior's.
    """
    _, m, k = means.shape
    sums = np.moveaxis(sums, -1, 0)
    a, b = np.indices((k, k))
    row, column = np.maximum(a, b), np.minimum(a, b)
    squares = sums[..., row * (row + 1) // 2 + column]
    precision = squares[:, :m] + precisions[..., None] * np.eye(k)
    loadings = _draw_normal(precision, sums[:, :m, -k:] + precisions * means, rng)
    return _shear(loadings, squares[:, m:], means, precisions, rng) if k > 1 else loadings


def _shear(
    loadings: Array, squares: Array, means: Array, precisions: Array, rng: np.random.Generator
) -> Array:
    """Add multiples of the other factors to each in turn, and take as much off their loadings.

    That leaves every series' fit as it was, so it frees loadings that the factors would pin. The
    multiples are normal given the rest. `squares` has the factors' f f' under each one's weights.
    """
    k = loadings.shape[-1]
    for j in range(k):
        others = np.delete(np.arange(k), j)
        column = loadings[..., j, None]
        weighted = column * precisions[..., others]
        of_prior = np.sum(weighted * column, axis=1)[..., None] * np.eye(k - 1)
        precision = squares[:, j][:, others[:, None], others] + of_prior
        pull = (
            np.sum(weighted * (loadings - means)[..., others], axis=1) - squares[:, j, j][:, others]
        )
        multiples = _draw_normal(precision, pull, rng)
        loadings[..., others] -= column * multiples[:, None]
        mixing = np.tile(np.eye(k), (len(loadings), 1, 1))
        mixing[:, j, others] = multiples
        squares = mixing[:, None] @ squares @ mixing.mT[:, None]
    return loadings
