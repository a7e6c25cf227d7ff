"""Where the chains start: far apart, since the posterior may have several modes."""

import numpy as np

from specstate.latent.factor.panel import Panel
from specstate.numerics.arrays import Array

_START = (-0.7, 1.8, -3.0, 2.0)  # half of the variance; phi 0.95; sigma 0.22; nu about nine
_LARGEST = 4  # sds, to which a return is cut back for its correlations
_SPARE_AXES = 2  # principal components beyond the factors' number
_SHRINK = 0.8
_NOISE = 0.05


def scattered(panel: Panel, count: int, rng: np.random.Generator) -> tuple[Array, Array]:
    """Coordinates and loadings for each chain, as a `Draw` has them."""
    m, k = panel.series, panel.factors
    returns = np.nan_to_num(panel.y[:m, :, 0]).clip(-_LARGEST, _LARGEST)
    correlations = np.corrcoef(returns)
    values, vectors = np.linalg.eigh(correlations)
    axes = (vectors * np.sqrt(np.maximum(values, 0)))[:, ::-1]
    loadings = []
    for chain in range(count):
        if chain % 2:
            loadings.append(_anchored(correlations, k, rng))
        else:
            used = min(k + int(rng.integers(_SPARE_AXES + 1)), m)
            loadings.append(axes[:, :used] @ np.linalg.qr(rng.standard_normal((used, k))).Q)
    theta = [np.where(x.free, start, x.means) for x, start in zip(panel.priors, _START)]
    theta[0][m:] = 0
    noise = _NOISE * rng.standard_normal((count, m, k))
    return np.tile(theta, (count, 1, 1)), _SHRINK * np.array(loadings) + noise


def _anchored(correlations: Array, k: int, rng: np.random.Generator) -> Array:
    """Each factor is a series, drawn by how much of what is left it would explain."""
    left = correlations + _NOISE * np.eye(len(correlations))
    columns = []
    for _ in range(k):
        sds = np.sqrt(np.maximum(np.diag(left), _NOISE**2))
        explained = np.sum((left / sds) ** 2, axis=0)
        anchor = rng.choice(len(left), p=explained / explained.sum())
        columns.append(left[:, anchor] / sds[anchor])
        left = left - np.outer(columns[-1], columns[-1])
    return np.column_stack(columns)
