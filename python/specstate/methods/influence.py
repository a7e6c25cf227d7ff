"""A warning for a parameter that its prior decides, and not the data."""

from collections.abc import Mapping

import numpy as np

from specstate.methods.problem import Problem
from specstate.models.densities import Density
from specstate.models.forms import BETA, GAMMA
from specstate.models.links import Link
from specstate.numerics.arrays import Array
from specstate.numerics.seeds import generator

_MOST_WIDTH_LEFT = 0.7  # of the prior's, so that the data give under half of the precision
_CENTRAL = (0.1, 0.9)  # the quantiles between which a width is measured
_STRONGEST_PULL = 1.0  # in posterior sds
_DELIBERATE = 0.25  # a prior sd in a coordinate's own unit, under which it is as good as fixed
_MOVED = 1.5  # prior sds
_SHORT = 10  # values a parameter, under which even the parts of a joint map are looked at
_DRAWS = 4000


def prior_warnings(problem: Problem, theta: Array, units: Mapping[str, float]) -> list[str]:
    """From draws of all working coordinates. `units` has the natural size of each coefficient."""
    model = problem.model
    prior = problem.prior
    theta = theta.reshape(-1, len(model.links))
    draws = dict(zip(model.links, theta[:: 1 + len(theta) // _DRAWS].T))
    together = [name for name in model.coefficients if name in prior.centred]
    for density in {prior.free[name] for name in together}:
        draws |= _principal(draws, [name for name in together if prior.free[name] == density])
    units = {"mu": float(np.nanstd(problem.y)) if model.measured else 1, **units}
    short = np.isfinite(problem.y).sum() < _SHORT * len(model.dynamics)
    decided = []
    for name, density in prior.free.items():
        mean, variance = density.moments()
        x = draws[name]
        deliberate = name not in together and variance < (_DELIBERATE * units.get(name, 1)) ** 2
        alone = model.process.stands_alone(name)
        if deliberate or not x.std() or not (alone or short):
            continue
        # A parameter that the data push towards a bound keeps its prior's long tail.
        moved = abs(x.mean() - mean) > _MOVED * np.sqrt(variance)
        vague = not moved and _width_left(x, density, model.links[name]) > _MOST_WIDTH_LEFT
        if vague or _pull(x, density) > _STRONGEST_PULL:
            group = name if alone else name.partition("[")[0]
            decided.append("the coefficients" if name in together else group)
    if not decided:
        return []
    return [
        f"The prior, more than the data, decides {' and '.join(dict.fromkeys(decided))}; "
        "set one that you believe with prior= (--prior), or use a longer series."
    ]


def _width_left(x: Array, density: Density, link: Link) -> float:
    """The posterior's width over the prior's, in the coordinate or else in the parameter itself.

    The logarithm of an sd that may be zero stays wide, however closely the data bound that sd.
    """
    both = np.quantile([x, density.draw(generator(0), len(x))], _CENTRAL, axis=1)
    with np.errstate(over="ignore", invalid="ignore"):
        widths = np.diff([both, link.natural(both)], axis=1)[:, 0]
    return float(np.nanmin(widths[:, 0] / widths[:, 1]))


def _pull(x: Array, density: Density) -> float:
    """The sds by which a flat prior would move the mean, to first order.

    For a parameter between two bounds, flat means uniform between them. For a gamma or a half
    normal, it means the same shape with an ever larger scale.
    """
    log_ratio = density.log_density(x)
    if density.form == BETA:
        log_ratio -= Density(BETA, 1, 1).log_density(x)
    if density.form == GAMMA:
        log_ratio -= density.a * density.k * x
    return abs(np.cov(x, log_ratio)[0, 1]) / x.std()


def _principal(draws: Mapping[str, Array], names: list[str]) -> dict[str, Array]:
    """Coefficients of one prior, on their posterior's axes, which no choice of columns affects."""
    table = np.array([draws[name] for name in names])
    if len(names) < 2 or not np.isfinite(table).all():
        return {}
    return dict(zip(names, np.linalg.eigh(np.cov(table))[1].T @ table))
