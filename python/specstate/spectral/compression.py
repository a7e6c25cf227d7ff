"""Running a method on the compressed likelihood, and certifying it against the full sum."""

from collections.abc import Callable

import numpy as np

from specstate.arrays import Array
from specstate.errors import require_choice
from specstate.models.singularities import singularities
from specstate.numerics.newton import Peak
from specstate.problem import Outcome
from specstate.spectral.panels import Layout, halved
from specstate.spectral.posterior import WhittlePosterior

TOLERANCE = 1e-3
_CLEARANCE = 4.0  # at the mode and around it: 4^-16 is 2e-10
_CHECKED = 16
_ATTEMPTS = 2


def _singular(full: WhittlePosterior, theta: Array) -> Array:
    with np.errstate(all="ignore"):
        return singularities(full.family, full.prior.expand(theta))


def layout_for(full: WhittlePosterior, peaks: list[Peak]) -> Layout:
    """Panels that suit the modes that matter, and points scattered widely around them."""
    normals = np.random.default_rng(0).standard_normal((32, full.dim))
    points = []
    for peak in (peak for peak in peaks if peak.value > peaks[0].value - 20):
        points += [peak.theta[None], peak.theta + np.clip(2 * normals @ peak.root.T, -1.5, 1.5)]
    return full.panels.refined(
        full.panels.base(), _singular(full, np.concatenate(points)), _CLEARANCE
    )


def _witnesses(
    full: WhittlePosterior, small: WhittlePosterior, layout: Layout, draws: Array
) -> Array:
    """A spread of draws, with the likeliest ones and those that the panels suit least."""
    draws = draws[np.linspace(0, len(draws) - 1, min(len(draws), 400)).astype(int)]
    room = full.panels.clearances(layout, _singular(full, draws)).min(axis=1)
    spread = np.linspace(0, len(draws) - 1, _CHECKED - 7).astype(int)
    likeliest = np.argsort(-small.log_likelihood(draws))
    return draws[np.concatenate([spread, np.argsort(room)[:4], likeliest[:2]])]


def certified(
    full: WhittlePosterior,
    peaks: list[Peak],
    compress: bool,
    method: Callable[[WhittlePosterior], Outcome],
) -> Outcome:
    """The outcome of `method`, whose `theta` are the free coordinates that shape the spectrum.

    If the compressed log likelihood is off by more than the tolerance at the mode or at some
    draws, the method runs again on finer panels, and failing that on the full sum.
    """
    require_choice("compress", compress, (True, False))
    count, failures = len(full.periodogram.nodes), 0
    layout = layout_for(full, peaks) if compress else (0, count)
    while compress and failures < _ATTEMPTS and 3 * full.panels.order * len(layout) < count:
        small = full.on(full.panels.compress(layout))
        outcome = method(small)
        draws = outcome.theta.reshape(-1, full.dim)
        points = np.vstack([peaks[0].theta, _witnesses(full, small, layout, draws)])
        error = np.abs(small.log_likelihood(points) - full.log_likelihood(points)).max()
        if error <= TOLERANCE:
            nodes = len(small.periodogram.nodes)
            outcome.diagnostics |= {
                "frequencies": count,
                "nodes": nodes,
                "compression_error": error,
                "compression_failures": failures,
            }
            return outcome
        layout = full.panels.refined(layout, _singular(full, points), _CLEARANCE)
        layout, failures = halved(layout, range(len(layout) - 1)), failures + 1
    outcome = method(full)
    outcome.diagnostics |= {
        "frequencies": count,
        "nodes": count,
        "compression_error": 0.0,
        "compression_failures": failures,
    }
    return outcome
