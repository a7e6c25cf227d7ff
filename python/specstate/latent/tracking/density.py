"""The log density of a day's returns, with the market and the shared factor integrated out.

The grid of those two is centred on their mode, and widens outwards, where t's fall off slowly.
"""

import math
from typing import NamedTuple

import numpy as np

from specstate.latent.tracking.shocks import MARKET_WEIGHTS, SCORE_NU, Whitened, market_mixture
from specstate.latent.tracking.volatilities import Parameters
from specstate.numerics.arrays import Array
from specstate.numerics.compiled import compiled, inlined

_TURNS = 6  # of the search for the mode
_AT_ONCE = 8  # series whose terms are multiplied before a logarithm is taken,
_LARGE = 1e100  # if their product has grown so
_STRAIGHT = 4.0  # sds, within which the market's nodes are about evenly spaced


class Grid(NamedTuple):
    """In sds from the mode: the market's nodes with their widths, and the shared factor's nodes."""

    market: Array
    widths: Array
    shared: Array


def _grid(market: int, reach: float, shared: int, shared_reach: float) -> Grid:
    """With so many nodes of each, which reach so many sds."""
    angles, step = np.linspace(-1, 1, market, retstep=True)
    stretch = np.arcsinh(reach / _STRAIGHT)
    nodes = _STRAIGHT * np.sinh(stretch * angles)
    widths = _STRAIGHT * np.cosh(stretch * angles) * stretch * step
    return Grid(nodes, widths, np.linspace(-shared_reach, shared_reach, shared))


ROUGH = _grid(market=16, reach=12, shared=7, shared_reach=3.9)  # for estimation
FINE = _grid(market=192, reach=60, shared=31, shared_reach=9)  # for a score


@inlined
def _mode(u: Array, h: Array, nu: float, sigma: float) -> tuple[float, float, float, float]:
    """Of the market and of the shared factor's logarithm, each with its sd, by reweighting."""
    market = np.sum(u * h) / (1 + np.sum(h * h))
    shared = 0.0
    of_market = 1.0
    of_shared = len(u) * nu / (2 * nu + 6) + sigma**-2  # its Fisher information
    for _ in range(_TURNS):
        of_market = (SCORE_NU + 1) / (SCORE_NU - 2 + market**2)
        spread = (nu - 2) * math.exp(shared)
        pull = 0.0
        score = 0.0
        for i in range(len(u)):
            square = (u[i] - h[i] * market) ** 2
            weight = (nu + 1) / (spread + square)
            of_market += weight * h[i] ** 2
            pull += weight * h[i] * u[i]
            score += weight * square - 1
        market = pull / of_market
        shared += (score / 2 - shared / sigma**2) / of_shared
    return market, of_market**-0.5, shared, of_shared**-0.5


@compiled(reassociate=True)
def _of_days(
    u: Array,
    h: Array,
    seen: Array,
    nu: float,
    sigma: float,
    mixture: tuple[Array, Array, Array],
    grid: tuple[Array, Array, Array],
) -> Array:
    """Where both variances are one."""
    means, sds, weights = mixture
    nodes, widths, shared_nodes = grid
    peak = math.lgamma((nu + 1) / 2) - math.lgamma(nu / 2) - math.log(math.pi * (nu - 2)) / 2
    found = np.zeros(len(u))
    terms = np.empty((len(shared_nodes), len(nodes)))
    markets, heights, products = np.empty((3, len(nodes)))
    for t in range(len(u)):
        count = seen[t].sum()
        today, exposures = u[t][seen[t]], h[t][seen[t]]
        market, market_sd, shared, shared_sd = _mode(today, exposures, nu, sigma)
        for k in range(len(nodes)):
            markets[k] = market + market_sd * nodes[k]
            density = 1e-300
            for j in range(len(sds)):
                distance = (markets[k] - means[j]) / sds[j]
                density += weights[j] / sds[j] * math.exp(-(distance**2) / 2)
            heights[k] = math.log(density * widths[k])
        for j, node in enumerate(shared_nodes):
            log_factor = shared + shared_sd * node
            precision = math.exp(-log_factor) / (nu - 2)
            level = count * (peak - log_factor / 2) - (log_factor / sigma + sigma / 2) ** 2 / 2
            for k in range(len(nodes)):
                terms[j, k] = level + heights[k]
                products[k] = 1
            for i in range(count):
                for k in range(len(nodes)):
                    products[k] *= 1 + (today[i] - exposures[i] * markets[k]) ** 2 * precision
                if i == count - 1 or (i % _AT_ONCE == 0 and products.sum() > _LARGE):
                    for k in range(len(nodes)):
                        terms[j, k] -= (nu + 1) / 2 * math.log(products[k])
                        products[k] = 1
        top = terms.max()
        cell = market_sd * shared_sd * (shared_nodes[1] - shared_nodes[0]) / (2 * math.pi * sigma)
        found[t] = (count > 0) * (top + math.log(np.exp(terms - top).sum() * cell))
    return found


def log_densities(days: Whitened, variances: Array, p: Parameters, grid: Grid) -> Array:
    """By day, given the market's and the residuals' variances, under one set of parameters."""
    market, residual = np.sqrt(variances)[..., None]
    of_shocks = _of_days(
        days.u / residual,
        days.exposures * (market / residual),
        days.seen,
        float(p["residual_nu"]),
        float(p["residual_sigma"]),
        (*market_mixture(p), MARKET_WEIGHTS),
        tuple(grid),
    )
    return of_shocks + days.log_jacobian - days.seen.sum(axis=1) * np.log(residual[:, 0])
