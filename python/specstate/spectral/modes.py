"""Modes of the Whittle likelihood and posterior, from many starts that no seed affects."""

import numpy as np

from specstate.errors import FitError
from specstate.models.families import Family
from specstate.models.priors import all_free
from specstate.models.singularities import singularities
from specstate.numerics.arrays import Array
from specstate.sampling.newton import Mode, maximise
from specstate.spectral.kernels.whittle import Derivatives
from specstate.spectral.periodogram import Periodogram
from specstate.spectral.posterior import WhittlePosterior

_FEWEST_TO_COMPRESS = 1000
_CLEARANCE = 3.0  # looser than a sampler's, since the full sum judges the maxima afterwards
_TOLERANCE = 1e-6
_FEW_STARTS = 6  # where a Hessian takes 2 dim + 1 gradients
_STARTS_A_DIMENSION = 8
_MOST_DIMENSIONS = 8  # that earn more starts
_JUDGED = 7  # maxima; fewer than a full lane, so that the nodes are spread over the lanes
_AGREEMENT = 1e-3  # between the compressed and full sums at a maximum
_HOPELESS = 30  # log units below the best


class _Guarded:
    """The compressed objective, on panels that are split before any point that they do not suit.

    Some compressed ordinates are negative, so on fixed panels an optimiser can gain without limit
    by putting a spike between the nodes.
    """

    def __init__(self, full: WhittlePosterior, use_prior: bool) -> None:
        self._full = full
        self._use_prior = use_prior
        self._layout = full.panels.base()
        self._small = full.on(full.panels.compress(self._layout))

    def __call__(self, theta: Array) -> Derivatives:
        full = self._full
        singular = singularities(full.family, full.prior.expand(theta))
        if full.panels.clearances(self._layout, singular.ravel()).min() < _CLEARANCE:
            # Panels split for points left behind would pile up, so start afresh.
            self._layout = full.panels.refined(full.panels.base(), singular, _CLEARANCE + 1)
            self._small = full.on(full.panels.compress(self._layout))
        return self._small.derivatives(theta, self._use_prior)


def find_modes(
    posterior: WhittlePosterior,
    use_prior: bool = True,
    count: int | None = None,
    also_from: Array | None = None,
    judge: bool = True,
) -> list[Mode]:
    """Local maxima, best first. By default there are more starts for more parameters.

    A long periodogram is searched in compressed form, and the full sum may `judge` the best maxima.
    """
    if count is None:
        wanted = _STARTS_A_DIMENSION * min(max(posterior.dim - 1, 2), _MOST_DIMENSIONS)
        count = wanted if posterior.family.exact_hessian else _FEW_STARTS
    starts = posterior.starts(count)
    if use_prior and count > 1:
        starts[-1] = posterior.prior.moments()[0]
    if also_from is not None and count > 2:
        starts[-2] = also_from

    def exact(theta: Array) -> Derivatives:
        return posterior.derivatives(theta, use_prior)

    with np.errstate(all="ignore"):
        if len(posterior.periodogram.nodes) < _FEWEST_TO_COMPRESS:
            modes = maximise(exact, starts, tolerance=_TOLERANCE)
        elif (
            modes := maximise(_Guarded(posterior, use_prior), starts, tolerance=_TOLERANCE)
        ) and judge:
            best = np.array([mode.theta for mode in modes[:_JUDGED]])
            values = posterior.log_density(best) if use_prior else posterior.log_likelihood(best)
            if not np.allclose(
                values, [mode.value for mode in modes[:_JUDGED]], rtol=0, atol=_AGREEMENT
            ):
                modes = maximise(
                    exact, best[values > np.nanmax(values) - _HOPELESS], tolerance=_TOLERANCE
                )
    if not modes:
        raise FitError("The likelihood overflows at every start; rescale the series towards one.")
    return modes


def maximum_likelihood(family: Family, table: Periodogram, threads: int) -> Mode:
    """Over all of a family's coordinates."""
    posterior = WhittlePosterior(family, all_free(family.dim), table, threads)
    return find_modes(posterior, use_prior=False)[0]
