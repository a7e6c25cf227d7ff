"""Modes of the Whittle likelihood and posterior, from many starts that no seed affects."""

import numpy as np

from specstate.errors import FitError
from specstate.kernels.whittle import Derivatives
from specstate.models.families import Family, Multivariate, Univariate, Vector
from specstate.models.priors import all_free
from specstate.models.singularities import singularities
from specstate.numerics.arrays import Array
from specstate.sampling.newton import Mode, maximise
from specstate.spectral.periodogram import Periodogram
from specstate.spectral.posterior import WhittlePosterior

_FEWEST_TO_COMPRESS = 1000
_CLEARANCE = 3.0  # looser than a sampler's, since the full sum judges the maxima afterwards
_TOLERANCE = 1e-6
_VECTOR_STARTS = 6  # each search of a vector model takes 2 dim + 1 gradients a step
_STARTS_A_DIMENSION = 8
_MOST_DIMENSIONS = 8  # that earn more starts
_JUDGED = 7  # maxima; fewer than a full lane, so that the nodes are spread over the lanes
_AGREEMENT = 1e-3  # between the compressed and full sums at a maximum
_HOPELESS = 30  # log units below the best
_SAMPLED_ORDINATES = 20_000  # enough for their median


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
    if count is None and isinstance(posterior.family, Vector):
        count = _VECTOR_STARTS
    elif count is None:
        count = _STARTS_A_DIMENSION * min(max(posterior.dim - 1, 2), _MOST_DIMENSIONS)
    starts = spread_starts(posterior, count)[:, posterior.prior.positions]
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


def spread_starts(posterior: WhittlePosterior, count: int) -> Array:
    """Points spread over the plausible range, at the scale of the data. The first is its centre."""
    family = posterior.family
    ordinates = posterior.periodogram.ordinates
    ordinates = ordinates[:: 1 + len(ordinates) // _SAMPLED_ORDINATES]
    centre = np.zeros(family.dim)
    spread = np.ones(family.dim)
    offsets = np.random.default_rng(0).standard_normal((count, family.dim))
    offsets[0] = 0
    if isinstance(family, Univariate):
        at = family.scale_index
        centre[at:] = np.log(np.median(ordinates) + 1e-12 * ordinates.mean() + 1e-300)
        if family.noise != "none":
            centre[: min(family.p, 1)] = 1  # a faint, persistent signal
            centre[at] -= 2
            spread[at] = 1.5
        if family.noise == "student":
            centre[-1] = 1
        if family.memory == "tempered":
            centre[at - 2 : at] = (0.3, -3)
            spread[at - 2 : at] = (0.5, 2)
    elif isinstance(family, Multivariate):
        r = family.series
        centre[:r] = 2  # phi about 0.96
        centre[r : 2 * r] = -2  # sigma about 0.14
        spread[2 * r :] = 0.1
    else:
        return _vector_starts(family, np.einsum("nii->ni", ordinates).real, count)
    return centre + spread * offsets


def _vector_starts(family: Vector, power: Array, count: int) -> Array:
    """Rival modes mostly differ in whether lags or memory explain the persistence of all series."""
    r = family.series
    rng = np.random.default_rng(0)
    starts = np.zeros((count, family.full_dim))
    at_d = (family.p + family.q) * r * r
    for i, start in enumerate(starts):
        lags = rng.normal(0, 0.6 * (i > 2), family.p + family.q)
        lags[: min(family.p, 1)] += (0, 1.5, 0)[i % 3]
        start[:at_d] = np.kron(lags, np.eye(r).ravel())
        if family.rates:
            start[at_d : at_d + r] = (0.4, 0.1, 1.0)[i % 3]
            start[at_d + r : family.scale_index] = rng.normal(-3, 1.5 * (i > 2))
        start[family.scale_index :][:r] = np.log(np.median(power, axis=0) + 1e-300) / 2
    return starts[:, family.places]
