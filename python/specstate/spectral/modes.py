"""Modes of the Whittle likelihood and posterior, from many starts that no seed affects."""

import numpy as np

from specstate.arrays import Array
from specstate.errors import FitError
from specstate.models.densities import NORMAL, Density
from specstate.models.families import Family, Multivariate
from specstate.models.priors import Prior
from specstate.numerics.newton import Peak, climb
from specstate.spectral.posterior import WhittlePosterior


def find_modes(
    posterior: WhittlePosterior,
    use_prior: bool = True,
    count: int | None = None,
    also_from: Array | None = None,
) -> list[Peak]:
    """Local maxima, best first. By default there are more starts for more parameters."""
    count = count or 8 * min(max(posterior.dim - 1, 2), 8)
    starts = _starts(posterior, count)[:, posterior.prior.positions]
    if use_prior and count > 1:
        starts[-1] = posterior.prior.moments()[0]
    if also_from is not None and count > 2:
        starts[-2] = also_from
    objective = posterior.derivatives if use_prior else posterior.likelihood_derivatives
    with np.errstate(all="ignore"):
        peaks = climb(objective, starts)
    if not peaks:
        raise FitError("The likelihood overflows at every start; rescale the series towards one.")
    return peaks


def whittle_estimate(family: Family, z: Array, threads: int) -> Array:
    """The maximum likelihood estimate of all of a family's coordinates."""
    unused = Prior({str(i): Density(NORMAL, 0, 1) for i in range(family.dim)})
    return find_modes(WhittlePosterior(family, unused, z, threads), use_prior=False)[0].theta


def _starts(posterior: WhittlePosterior, count: int) -> Array:
    """Points spread over the plausible range, at the scale of the data. The first is its centre."""
    family = posterior.family
    centre, spread = np.zeros(family.dim), np.ones(family.dim)
    if isinstance(family, Multivariate):
        r = family.series
        centre[:r], centre[r : 2 * r], spread[2 * r :] = 2, -2, 0.1
    else:
        at = family.scale_index
        ordinates = posterior.periodogram.ordinates
        centre[at:] = np.log(np.median(ordinates) + 1e-12 * ordinates.mean() + 1e-300)
        if family.noise != "none":
            centre[: min(family.p, 1)], centre[at], spread[at] = 1, centre[at] - 2, 1.5
        if family.noise == "student":
            centre[-1] = 1
        if family.memory == "tempered":
            centre[at - 2 : at], spread[at - 2 : at] = (0.3, -3), (0.5, 2)
    offsets = np.random.default_rng(0).standard_normal((count, family.dim))
    offsets[0] = 0
    return centre + spread * offsets
