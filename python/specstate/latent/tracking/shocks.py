"""What is left of a day's returns once they are standardised and whitened, and its law.

    u = exposures * market + residuals

The market is normal given a lognormal variance of the day's, and its mean moves with that sd, which
skews it. The residuals are independent t's, times a lognormal factor that they share. The log
variances of the two follow their own scores, so correlations rise as soon as the market is wild.
"""

from typing import Any, NamedTuple

import numpy as np

from specstate.latent.tracking.correlations import Structure, patterns
from specstate.latent.tracking.volatilities import Days, Parameters, responses
from specstate.numerics.arrays import Array
from specstate.sampling.weights import normalise

SCORE_NU = 6.0  # of the t whose score moves both variances
_MARKET_NODES = np.linspace(-3.2, 5.6, 12)  # of its log variance, in sds; the top makes its tails
MARKET_WEIGHTS = normalise(-(_MARKET_NODES**2) / 2)
_TINY = 1e-30


class Whitened(NamedTuple):
    """By day, and but for the last by series, with zero where a series has no return."""

    u: Array
    exposures: Array
    seen: Array
    shares: Array
    log_jacobian: Array

    @classmethod
    def of(cls, structure: Structure, z: Array, logs: Array, days: Days) -> "Whitened":
        u, exposures = np.zeros((2, *z.shape))
        log_jacobian = -np.sum(days.seen * logs, axis=1) / 2
        for rows, among in patterns(days.seen):
            whitener, log_determinant = structure.root(among, -0.5)
            cells = np.ix_(rows, among)
            u[cells] = z[cells] @ whitener
            exposures[cells] = whitener @ structure.loadings[among]
            log_jacobian[rows] += log_determinant
        return cls(u, exposures, days.seen, days.shares, log_jacobian)


def market_mixture(p: Parameters) -> tuple[Array, Array]:
    """The means and sds of its normals, on the last axis. The whole has mean 0 and variance 1."""
    sds = np.exp(p["market_sigma"] * _MARKET_NODES / 2)
    means = p["market_skew"] * (sds - (sds @ MARKET_WEIGHTS)[..., None])
    whole = np.sqrt((means**2 + sds**2) @ MARKET_WEIGHTS)[..., None]
    return means / whole, sds / whole


class Scales(NamedTuple):
    """The log variances of the market, and of the residuals less their level."""

    market: Any = 0.0
    residual: Any = 0.0

    def variances(self, p: Parameters) -> tuple[Any, Any]:
        return np.exp(self.market), np.exp(p["residual_mu"] + self.residual)

    def after(self, u: Array, exposures: Array, shares: Array, p: Parameters) -> "Scales":
        """The market is read along the exposures, and the residuals across them."""
        market, residual = self.variances(p)
        length = np.sqrt(exposures @ exposures + _TINY)
        along = (u @ exposures)[..., None] / length
        signal = length**2 / (1 + length**2)
        score, fall = responses(along / np.sqrt(length**2 * market + residual), SCORE_NU)
        of_market = signal * (p["market_alpha"] * score + p["market_leverage"] * fall)

        count = int(np.count_nonzero(shares))
        across = (u - along * (exposures / length)) / np.sqrt(residual * (1 - 1 / max(count, 2)))
        of_residuals = (count > 1) * (responses(across, SCORE_NU)[0] @ shares)[..., None]
        return Scales(
            p["market_phi"] * self.market + of_market,
            p["residual_phi"] * self.residual + p["residual_alpha"] * of_residuals,
        )

    def through(self, days: Whitened, p: Parameters) -> tuple[Array, "Scales"]:
        """The two variances that were forecast, (2, sets of parameters, days); and the end."""
        variances = []
        scales = self
        for u, exposures, shares in zip(days.u, days.exposures, days.shares):
            variances.append(np.reshape(np.broadcast_arrays(*scales.variances(p)), (2, -1)))
            scales = scales.after(u, exposures, shares, p)
        return np.stack(variances, axis=-1), scales
