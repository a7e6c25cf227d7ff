"""What the draws say of convergence, and of the number of factors.

Only variances and correlations are identified, so those alone are judged.
"""

import numpy as np

from specstate.latent.factor.chains import Draw
from specstate.numerics.arrays import Array
from specstate.numerics.seeds import spread_evenly
from specstate.sampling.convergence import ess_and_r_hat

_MOST_JUDGED = 40  # variances, and as many correlations


def identified(draw: Draw) -> Array:
    """Some log variances and correlations, on the last day and a typical one: (..., quantities)."""
    m = draw.loadings.shape[-2]
    first, second = np.triu_indices(m, 1)
    pairs = spread_evenly(len(first), min(len(first), _MOST_JUDGED))
    first, second = first[pairs], second[pairs]
    quantities = []
    for logs in (draw.last, draw.typical):
        scaled = draw.loadings * np.exp(logs[..., None, m:] / 2)
        variances = np.sum(scaled**2, axis=-1) + np.exp(logs[..., :m])
        shared = np.sum(scaled[..., first, :] * scaled[..., second, :], axis=-1)
        quantities.append(np.log(variances[..., spread_evenly(m, min(m, _MOST_JUDGED))]))
        quantities.append(shared / np.sqrt(variances[..., first] * variances[..., second]))
    return np.concatenate(quantities, axis=-1)


def worst_mixing(quantities: Array) -> tuple[float, float]:
    """The least effective sample size and the largest R-hat, of (chains, draws, quantities)."""
    ess, r_hat = np.transpose([ess_and_r_hat(x) for x in np.moveaxis(quantities, -1, 0)])
    return float(ess.min()), float(r_hat.max())


def typical_loadings(draw: Draw) -> Array:
    """Each times its factor's volatility on a typical day, which can be far from one."""
    m = draw.loadings.shape[-2]
    return draw.loadings * np.exp(draw.typical[:, None, m:] / 2)


def typical_share(draw: Draw) -> Array:
    """By draw, the mean share of a series' variance that the factors explain on a typical day."""
    shared = np.sum(typical_loadings(draw) ** 2, axis=2)
    return np.mean(shared / (shared + np.exp(draw.typical[:, : shared.shape[1]])), axis=1)


def least_shared(draw: Draw) -> float:
    """What the weakest mix of the factors explains, in series' variances, of all but one series.

    A factor that repeats another adds nothing, nor does one that moves a single series.
    """
    m = draw.loadings.shape[-2]
    scaled = typical_loadings(draw)
    scaled /= np.sqrt(np.sum(scaled**2, axis=2) + np.exp(draw.typical[:, :m]))[..., None]
    weakest = np.linalg.eigh(scaled.mT @ scaled)[1][..., :1]
    scaled[np.arange(len(scaled)), np.abs(scaled @ weakest)[..., 0].argmax(axis=1)] = 0
    return float(np.median(np.linalg.eigvalsh(scaled.mT @ scaled)[:, 0]))


def common_residual(residuals: Array) -> float:
    """The largest eigenvalue of their correlations, over the most that chance would give."""
    seen = np.isfinite(residuals)
    filled = np.nan_to_num(residuals) / np.sqrt(np.nansum(residuals**2, axis=1))[:, None]
    edge = (1 + np.sqrt(len(filled) / np.median(seen.sum(axis=1)))) ** 2  # Marchenko and Pastur's
    return float(np.linalg.eigvalsh(filled @ filled.T)[-1] / edge)
