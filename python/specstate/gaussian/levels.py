"""A Gaussian likelihood as a function of the series' levels, and integrating them out."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from specstate.models.densities import Density
from specstate.models.model import Model
from specstate.models.priors import Prior
from specstate.models.processes.autoregression import LEVEL_WIDTH
from specstate.numerics import stacks
from specstate.numerics.arrays import Array


class Quadratic(NamedTuple):
    """-2 log p(y | levels) = volume + c' gram c, where c is one and then minus the levels.

    `volume` is (draws,), and `gram` is (draws, len(c), len(c)). A regression's coefficients
    follow the levels, and count as such.
    """

    volume: Array
    gram: Array


class LevelPrior(NamedTuple):
    """Independent normals. An sd of zero fixes a level. `sd` may have a row for each draw.

    A `flat` level has a constant density, as high as its normal's is at the centre.
    """

    mean: Array
    sd: Array
    flat: Array

    @classmethod
    def fixed(cls, levels: Array) -> "LevelPrior":
        return cls(levels, np.zeros(len(levels)), np.zeros(len(levels), bool))


class Integrated(NamedTuple):
    """The log likelihood, and the levels' conditional means and covariance, for each draw."""

    log_likelihood: Array
    mean: Array
    covariance: Array


def widened(quadratic: Quadratic, constant: Array) -> Quadratic:
    """The same once the covariance `constant` is added at every lag."""
    volume, gram = quadratic
    if not constant.any():
        return quadratic
    levels = slice(1, 1 + constant.shape[-1])
    inflation = np.eye(constant.shape[-1]) + constant @ gram[:, levels, levels]
    shared = gram[:, :, levels] @ stacks.solve(inflation, constant @ gram[:, levels])
    return Quadratic(volume + np.linalg.slogdet(inflation)[1], gram - shared)


def integrate(quadratic: Quadratic, prior: LevelPrior) -> Integrated:
    volume, gram = quadratic
    if gram.shape[1] == 2:
        return _integrate_one(quadratic, prior)
    at_mean = np.append(1, -prior.mean)
    sd = prior.sd[..., None]
    pull = (gram @ at_mean)[:, 1:, None] * sd
    precision = gram[:, 1:, 1:] * (sd * sd.mT) + np.diag(1.0 * ~prior.flat)
    root = stacks.cholesky(precision)
    inverse = stacks.inverse(root)
    white = inverse @ pull
    misfit = gram @ at_mean @ at_mean - np.sum(white**2, axis=(1, 2))
    spread = sd * inverse.mT
    log_likelihood = -(volume + stacks.log_determinant(root) + misfit) / 2
    return Integrated(log_likelihood, prior.mean + (spread @ white)[..., 0], spread @ spread.mT)


def _integrate_one(quadratic: Quadratic, prior: LevelPrior) -> Integrated:
    """The same for a level alone, which a quick likelihood's sampler asks for very often."""
    volume, gram = quadratic
    mean, sd = prior.mean[0], prior.sd[..., 0]
    pull = gram[:, 1, 0] - mean * gram[:, 1, 1]
    precision = gram[:, 1, 1] * sd**2 + (not prior.flat[0])
    variance = sd**2 / precision
    misfit = gram[:, 0, 0] - mean * (gram[:, 0, 1] + pull) - variance * pull**2
    log_likelihood = -(volume + np.log(precision) + misfit) / 2
    return Integrated(log_likelihood, (mean + variance * pull)[:, None], variance[:, None, None])


def level_prior(prior: Prior, names: Sequence[str], y: Array) -> LevelPrior:
    """Of the levels with these names, for the series y."""
    flat = np.array([name in prior.integrated for name in names])
    entries = [prior.entries[name] for name in names]
    mean = np.array([x.a if isinstance(x, Density) else x for x in entries])
    sd = np.array([x.b if isinstance(x, Density) else 0.0 for x in entries])
    if not flat.any():
        return LevelPrior(mean, sd, flat)
    return LevelPrior(
        np.where(flat, np.nanmean(y, axis=0), mean),
        np.where(flat, LEVEL_WIDTH * np.nanstd(y, axis=0), sd),
        flat,
    )


def coefficient_prior(prior: Prior, model: Model, y: Array) -> LevelPrior:
    """Of the levels and then the coefficients."""
    levels = level_prior(prior, model.levels, y)
    others = level_prior(prior, model.coefficients, y)
    return LevelPrior(*(np.append(x, more).astype(x.dtype) for x, more in zip(levels, others)))
