"""Maxima of an exact likelihood or posterior, from those of a Whittle one close to it."""

from collections.abc import Callable
from functools import partial

import numpy as np

from specstate.gaussian.stationary import CentredSeries
from specstate.models.families import Family
from specstate.models.priors import Prior
from specstate.numerics.arrays import Array
from specstate.sampling.differences import by_differences, with_unit_curvature
from specstate.sampling.newton import Mode, covariance_root, distinct, maximise
from specstate.spectral.gaps import fill_gaps
from specstate.spectral.periodogram import periodogram
from specstate.spectral.posterior import WhittlePosterior
from specstate.spectral.prewhitening import prewhitened
from specstate.spectral.short import ShortPosterior, is_short

_MOST_FOR_HESSIAN = 10  # dimensions; in more, the Whittle curvature serves
_DIFFERENCE = 0.02  # in sds
_WIDEST = 1.0  # of an sd in any direction, so that a flat one takes short steps too
_STEPS = 60
_TOLERANCE = 1e-3  # twice the log density left to gain
_RELEVANT = 25  # log units below the best maximum, by the exact density
_MOST_RIVALS = 6
_SEARCH_SECONDS = 2
_USUAL_STEPS = 20
_MOST_STARTS = 12
_FEW_FREQUENCIES = 150
_PLAIN_DIFFERENCE = 1e-4  # in a coordinate, where no sd is known yet


def whittle_approximation(
    family: Family, series: CentredSeries, prior: Prior, seed: int, threads: int
) -> WhittlePosterior:
    """A Whittle posterior close to the exact one. Gaps are filled, for it alone."""
    y = fill_gaps(series.centred(), seed)
    y -= y.mean(axis=0)
    table = prewhitened(y)
    if table is None and series.gaps:
        table = periodogram(y[:, 0] if y.shape[1] == 1 else y)
    del y
    kind = ShortPosterior if is_short(family, (len(series) - 1) // 2) else WhittlePosterior
    whittle = kind(family, prior, table or series.panels.full, threads)
    if table is None:
        whittle.panels = series.panels
    return whittle


def evaluations_a_step(dim: int) -> int:
    return 1 + dim + dim * (dim if dim <= _MOST_FOR_HESSIAN else 1)


def polish(log_density: Callable[[Array], Array], start: Mode) -> Mode:
    """Maximise by differences, taken along the axes of the start's own Gaussian."""
    dim = len(start.theta)
    root = covariance_root(start.curvature, _WIDEST)
    differences = (
        partial(by_differences, rough=True) if dim <= _MOST_FOR_HESSIAN else with_unit_curvature
    )
    steps = np.full(dim, _DIFFERENCE)
    objective = differences(lambda z: log_density(start.theta + z @ root.T), steps)
    with np.errstate(all="ignore"):
        found = maximise(objective, np.zeros((1, dim)), _STEPS, _TOLERANCE)
    if not found:
        return start._replace(value=float(log_density(start.theta[None])[0]), converged=False)
    (mode,) = found
    inverse = np.linalg.inv(root)
    curvature = inverse.T @ mode.curvature @ inverse
    theta = start.theta + root @ mode.theta
    return Mode(theta, mode.value, curvature, covariance_root(curvature), mode.converged)


def rivals(log_density: Callable[[Array], Array], modes: list[Mode]) -> list[Mode]:
    """The approximate maxima that may matter, with their exact heights, best first."""
    values = log_density(np.array([mode.theta for mode in modes]))
    order = np.argsort(-values)[:_MOST_RIVALS]
    kept = order[values[order] >= values.max() - _RELEVANT]
    return [modes[i]._replace(value=float(values[i])) for i in kept]


def from_spread_starts(
    log_density: Callable[[Array], Array], whittle: WhittlePosterior, gaps: int, seconds: float
) -> list[Mode]:
    """Maxima from the Whittle search's own spread of starts, as many as are quick.

    A rival may be one that Whittle's likelihood lacks: with gaps, since their filling has taken a
    side, and on a short series, where the exact one can peak at a root on the unit circle.
    """
    short = len(whittle.periodogram.nodes) < _FEW_FREQUENCIES and whittle.dim > 2
    a_start = _USUAL_STEPS * evaluations_a_step(whittle.dim) * seconds
    count = min(int(_SEARCH_SECONDS / a_start), _MOST_STARTS)
    if not (gaps or short) or not count or whittle.dim > _MOST_FOR_HESSIAN:
        return []
    return from_points(log_density, whittle.starts(count))


def from_points(
    log_density: Callable[[Array], Array],
    starts: Array,
    steps: int = _STEPS,
    tolerance: float = _TOLERANCE,
) -> list[Mode]:
    """Maxima from rows at which no curvature is known."""
    objective = by_differences(log_density, np.full(starts.shape[1], _PLAIN_DIFFERENCE), rough=True)
    with np.errstate(all="ignore"):
        return maximise(objective, starts, steps, tolerance)


def polish_all(log_density: Callable[[Array], Array], modes: list[Mode]) -> list[Mode]:
    return distinct([polish(log_density, mode) for mode in modes])
