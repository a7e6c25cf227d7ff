"""Several series' innovations, as sds and correlations and as a covariance matrix."""

import numpy as np

from specstate.errors import InputError
from specstate.models.process import Values
from specstate.numerics.arrays import Array


def scales_and_correlations(factor: Array, correlated: bool = True) -> dict[str, Array]:
    """`sigma[i]` and `rho[i,k]`, from Cholesky factors."""
    sigma = np.linalg.norm(factor, axis=-1)
    rows = factor / sigma[..., None]
    values = {f"sigma[{i + 1}]": sigma[..., i] for i in range(factor.shape[-1])}
    for i, k in zip(*np.tril_indices(factor.shape[-1] if correlated else 0, -1)):
        values[f"rho[{i + 1},{k + 1}]"] = np.sum(rows[..., i, :] * rows[..., k, :], axis=-1)
    return values


def by_series(values: Values, name: str, series: int) -> Array:
    """(draws, series)."""
    return np.column_stack([values[f"{name}[{i + 1}]"] for i in range(series)])


def innovation_covariance(values: Values, series: int) -> Array:
    """(draws, series, series)."""
    sigma = by_series(values, "sigma", series)
    correlation = np.tile(np.eye(series), (len(sigma), 1, 1))
    for i, k in zip(*np.tril_indices(series, -1)):
        correlation[:, i, k] = correlation[:, k, i] = values.get(f"rho[{i + 1},{k + 1}]", 0)
    if np.linalg.eigvalsh(correlation).min() <= 0:
        raise InputError("The rho values are not those of a correlation matrix; shrink them.")
    return correlation * sigma[:, :, None] * sigma[:, None]
