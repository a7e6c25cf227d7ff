"""The loadings given a draw of the factors, in eight chains: (lanes, series, factors)."""

import numpy as np

from specstate.numerics.arrays import Array


def _draw_normal(precision: Array, pull: Array, rng: np.random.Generator) -> Array:
    noise = np.linalg.cholesky(precision) @ rng.standard_normal(pull.shape)[..., None]
    return np.linalg.solve(precision, pull[..., None] + noise)[..., 0]


def draw_loadings(sums: Array, means: Array, precisions: Array, rng: np.random.Generator) -> Array:
    """`sums` has `cross_products` for each component, (components, entries, lanes).

    `means` and `precisions` are the loadings' prior's.
    """
    _, m, k = means.shape
    sums = np.moveaxis(sums, -1, 0)
    a, b = np.indices((k, k))
    squares = sums[..., np.maximum(a, b) * (np.maximum(a, b) + 1) // 2 + np.minimum(a, b)]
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
        own = loadings[..., j, None]
        weighted = own * precisions[..., others]
        of_prior = np.sum(weighted * own, axis=1)[..., None] * np.eye(k - 1)
        precision = squares[:, j][:, others[:, None], others] + of_prior
        pull = (
            np.sum(weighted * (loadings - means)[..., others], axis=1) - squares[:, j, j][:, others]
        )
        multiples = _draw_normal(precision, pull, rng)
        loadings[..., others] -= own * multiples[:, None]
        mixing = np.tile(np.eye(k), (len(loadings), 1, 1))
        mixing[:, j, others] = multiples
        squares = mixing[:, None] @ squares @ mixing.mT[:, None]
    return loadings
