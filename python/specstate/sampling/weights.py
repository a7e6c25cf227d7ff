"""Importance weights: Pareto smoothing (Vehtari et al., 2024) and resampling."""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from specstate.numerics.arrays import Array

K_HAT_LIMIT = 0.7
LEAD = 32  # proposals that each chain passes through before its first kept draw
_BRIDGE_STEPS = 50
_LARGEST_ERROR = 0.3  # of a log marginal likelihood; a larger one may be far understated


class Weights(NamedTuple):
    """Weights that add up to one, and the shape of their tail."""

    values: Array
    k_hat: float

    @property
    def effective_size(self) -> float:
        return float(1 / np.sum(self.values**2))


def or_impossible(log_densities: Array) -> Array:
    """With minus infinity for whatever is not a finite number."""
    return np.where(np.isfinite(log_densities), log_densities, -np.inf)


def normalise(log_weights: Array, axis: int = -1) -> Array:
    """Weights that add up to one. What is not a number gets none."""
    log_weights = np.where(np.isfinite(log_weights), log_weights, -1e300)
    weights = np.exp(log_weights - log_weights.max(axis=axis, keepdims=True))
    return weights / weights.sum(axis=axis, keepdims=True)


def smooth(log_weights: Array) -> Weights:
    """Replace the largest weights by the quantiles of a generalised Pareto fitted to them."""
    weights = normalise(log_weights)
    count = int(np.ceil(min(len(weights) / 5, 3 * np.sqrt(len(weights)))))
    order = np.argsort(weights)
    tail = order[-count:]
    threshold = weights[order[-count - 1]]
    excess = weights[tail] - threshold
    if count < 5 or excess[(count + 2) // 4 - 1] <= 1e-200:
        flat = count >= 5 and threshold > weights.max() / 10
        return Weights(weights, 0.0 if flat else np.inf)
    k, scale = _fit_pareto(excess)
    quantiles = scale * np.expm1(-k * np.log1p(-(np.arange(count) + 0.5) / count)) / k
    weights[tail] = np.minimum(threshold + quantiles, weights.max())
    return Weights(weights / weights.sum(), k)


def _fit_pareto(x: Array) -> tuple[float, float]:
    """Zhang and Stephens's (2009) estimate from sorted excesses, with k shrunk towards a half."""
    n = len(x)
    size = 30 + int(np.sqrt(len(x)))
    grid = 1 / x[-1] + (1 - np.sqrt(size / (np.arange(size) + 0.5))) / (3 * x[(n + 2) // 4 - 1])
    shapes = np.log1p(-grid[:, None] * x).mean(axis=1)
    b = normalise(n * (np.log(-grid / shapes) - shapes - 1)) @ grid
    k = np.log1p(-b * x).mean()
    return float((n * k + 5) / (n + 10)), float(-k / b)


def resample(weights: Array, size: int, rng: np.random.Generator) -> Array:
    """Indices by systematic resampling.

    Repeats stay side by side, so that an effective sample size of the result counts them.
    """
    passed = np.cumsum(weights[:-1]) * size + (1 - rng.random())  # points, up to each one's end
    ends = np.bincount(np.fmin(passed, size).astype(int), minlength=size)
    return np.cumsum(ends[:size])


class Estimate(NamedTuple):
    value: float
    error: float

    def as_evidence(self) -> dict[str, float]:
        """As a fit's diagnostics; or none, if its error is too large to be known itself."""
        if not self.error < _LARGEST_ERROR:
            return {}
        return {"log_marginal_likelihood": self.value, "log_marginal_likelihood_se": self.error}


def log_mean(log_weights: Array) -> Estimate:
    """The log of the mean weight, which estimates the log likelihood, with its standard error."""
    weights = np.exp(log_weights - log_weights.max())
    error = weights.std(ddof=1) / weights.mean() / math.sqrt(weights.size)
    return Estimate(float(log_weights.max() + np.log(weights.mean())), float(error))


def bridge(held: Array, offered: Array) -> Estimate:
    """Bridge sampling (Meng and Wong, 1996), from log weights under one proposal.

    They are `held` by independent chains on the target, a row each, and `offered` by the proposal.
    """
    estimate = float(np.median(held))
    for _ in range(_BRIDGE_STEPS):
        above = expit(offered - estimate)
        below = expit(estimate - held).mean(axis=1)
        estimate += math.log(above.mean() / below.mean())
    variance = sum(x.var(ddof=1) / x.mean() ** 2 / len(x) for x in (above, below))
    return Estimate(estimate, math.sqrt(variance))


def independence_chain(log_weights: Array, rng: np.random.Generator) -> Array:
    """Which proposal a Metropolis-Hastings chain holds at each step. It starts at the first."""
    held = []
    current = 0
    values = log_weights.tolist()
    margins = rng.exponential(size=len(log_weights)).tolist()
    for i, value in enumerate(values):
        if value + margins[i] > values[current]:
            current = i
        held.append(current)
    return np.array(held)


def resampled_chains(
    log_weights: Array, chains: int, lead: int, rng: np.random.Generator
) -> tuple[Array, float]:
    """Which proposals are kept, (chains, draws); and the rate at which Metropolis accepts them.

    Each chain takes Metropolis steps through the first `lead` of its share. The one then held joins
    the rest, and they are resampled together. That leaves the target as it is, with
    fewer repeats than further steps would make.
    """
    kept = []
    accepted = []
    for rows in np.arange(len(log_weights)).reshape(chains, -1):
        held = rows[independence_chain(log_weights[rows], rng)]
        fresh = rows[lead:]
        accepted.append(held[lead:] == fresh)
        pool = np.insert(fresh, rng.integers(len(fresh) + 1), held[lead - 1])
        kept.append(pool[resample(normalise(log_weights[pool]), len(fresh), rng)])
    return np.array(kept), float(np.mean(accepted))
