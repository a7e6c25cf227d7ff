"""Sampling in the inverse hyperbolic sines of the coordinates, which pulls long tails in.

It leaves a narrow posterior as it is, but straightens the fans in which a flat likelihood leaves
the coordinates to a wide prior.
"""

import numpy as np

from specstate.numerics.arrays import Array
from specstate.sampling.adaptive import Sample, Wanted, sample
from specstate.sampling.mixtures import StudentMixture
from specstate.sampling.population import BatchDensity

_FURTHEST = 30  # whose hyperbolic sine lies beyond any prior


def _expanded(u: Array) -> tuple[Array, Array]:
    """The coordinates, and their slopes in u."""
    x = np.sinh(np.clip(u, -_FURTHEST, _FURTHEST))
    return x, np.sqrt(1 + x * x)


def _in_arcsinh(mixture: StudentMixture) -> StudentMixture:
    """Each component as it is near its centre."""
    slopes = np.hypot(1, mixture.centres)[..., None]
    return StudentMixture(mixture.shares, np.arcsinh(mixture.centres), mixture.roots / slopes)


def sample_in_arcsinh(
    target: BatchDensity,
    proposal: StudentMixture,
    safety_net: StudentMixture,
    wanted: Wanted,
    rng: np.random.Generator,
) -> Sample:
    """As `sample`, for a target with steering. The `proposal` is returned as it came."""

    def log_density(u: Array) -> Array:
        x, slopes = _expanded(u)
        return target.log_density(x) + np.log(slopes).sum(axis=1)

    def steering(u: Array) -> tuple[Array, Array]:
        assert target.steering
        x, slopes = _expanded(u)
        value, gradient = target.steering(x)
        return value + np.log(slopes).sum(axis=1), gradient * slopes + x / slopes

    wide = StudentMixture(
        safety_net.shares, np.arcsinh(safety_net.centres), np.arcsinh(safety_net.roots)
    )
    drawn = sample(
        target._replace(log_density=log_density, steering=steering),
        _in_arcsinh(proposal),
        wide,
        wanted._replace(reported=lambda u: wanted.reported(_expanded(u)[0])),
        rng,
    )
    return drawn._replace(theta=_expanded(drawn.theta)[0], proposal=proposal)
