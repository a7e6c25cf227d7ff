"""Trying a law out before any data: is it a distribution, of what, and which sampler suits it?"""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from specstate.errors import InputError
from specstate.models.law import Law
from specstate.models.own.domains import Domain, candidates
from specstate.models.own.quadrature import Table, tabulate
from specstate.models.path_density import PathDensity
from specstate.models.tracing.recording import user_line
from specstate.numerics.arrays import Array
from specstate.numerics.seeds import generator

_STATES = np.array([-1.0, 0.3, 1.5])
_LOCATIONS = np.array([5.0, 50.0, 1000.0])  # at which a state in the series' units shows itself
_TOLERANCE = 0.01  # of an integral, or of a given distribution function
_DRAWS = 4000
_FURTHEST_DRAWN = 0.045  # between the draws' cdf and the density's; chance exceeds it 1 in 1e6
_PROBABILITIES = (0.01, 0.1, 0.3, 0.5, 0.7, 0.9, 0.99)
_SHIFTS = np.linspace(-1, 1, 9)  # of the state, over which the curvature is looked at
_DIFFERENCE = 1e-3
_MOST_CONVEX = 0.5  # of the usual concave curvature. A beta law is under it, inflated zeros over.


class Character(NamedTuple):
    """`measured` says whether the state is in the series' own units."""

    domain: Domain
    measured: bool
    concave: bool


class _Probes(NamedTuple):
    """States and parameters, with one of each for every probe."""

    x: Array
    params: dict[str, Array]

    def words(self, i: int) -> str:
        values = {"x": self.x, **self.params}
        return ", ".join(f"{name} = {x[i]:.3g}" for name, x in values.items())

    def call(self, role: str, function: Callable[..., Any], first: Any, size: int) -> Array:
        """With `size` entries for each probe."""
        x = np.repeat(self.x[:, None], size, axis=1)
        params = {name: values[:, None] + 0 * x for name, values in self.params.items()}
        try:
            with np.errstate(all="ignore"):
                found = np.asarray(function(first, x, **params), float)
        except Exception as error:  # a user's function may raise anything
            raise InputError(
                f"{role} fails on arrays of states and parameters{user_line(error)}: {error}."
            ) from None
        if found.shape != x.shape:
            raise InputError(f"{role} must give one value for each entry of x; make it do so.")
        return found


def character_of(law: Law, density: PathDensity, typical: Mapping[str, Array]) -> Character:
    """`typical` has a few values of each parameter, the most usual first."""
    usual = {name: x[0] for name, x in typical.items()}
    measured = _is_location(law, usual)
    states = np.append(_STATES, _LOCATIONS[:2]) if measured else _STATES
    count = max(map(len, typical.values()), default=1)
    params = {name: np.repeat(x, len(states)) for name, x in typical.items()}
    domain, probes, table = _domain(law, _Probes(np.tile(states, count), params))
    if law.cdf:
        _check_cdf(law.cdf, probes, table)
    if law.draw:
        _check_draw(law.draw, probes, table, law.discrete)
    smooth = not measured and not density.kinked and _is_concave(law, probes, table, len(states))
    return Character(domain, measured, density.quadratic or smooth)


def _is_location(law: Law, params: Mapping[str, float]) -> bool:
    """Whether a value is likeliest at a state near itself, however large it is."""
    with np.errstate(all="ignore"):
        heights = law.log_density(_LOCATIONS, _LOCATIONS * np.array([[1], [0.5], [2]]), **params)
    return bool(np.sum(np.isfinite(heights[0]) & (heights[0] > heights[1:]).all(axis=0)) > 1)


def _domain(law: Law, probes: _Probes) -> tuple[Domain, _Probes, Table]:
    """With the probes at which the law is defined, and its table there.

    It is the first on which the density integrates to one. A wider one that also does takes its
    place if the formula holds there too, since other states may put their mass there.
    """
    found = None
    misses = []
    for domain in _by_draws(law, probes):
        if found and not _holds_at(law, probes, domain.beyond(found[0])):
            continue
        table = tabulate(law, domain, probes.x, probes.params)
        defined = table.total > 0
        errors = np.abs(table.total - 1)
        if defined.mean() >= 0.5 and (errors[defined] < _TOLERANCE).all():
            kept = _Probes(probes.x[defined], {k: x[defined] for k, x in probes.params.items()})
            found = domain, kept, Table(*(x[defined] for x in table))
        with np.errstate(all="ignore"):
            unevenness = np.nan_to_num(np.ptp(np.log(table.total[: len(_STATES)])), nan=np.inf)
        misses.append((unevenness + errors.max() / 100, domain, np.argmax(errors), table.total))
    if found:
        return found
    _, domain, worst, totals = min(misses, key=lambda miss: miss[0])
    verb, other = ("sums", "no whole numbers") if law.discrete else ("integrates", "whole numbers")
    raise InputError(
        f"The density {verb} to {totals[worst]:.3g} over {domain.words} at "
        f"{probes.words(int(worst))}, and not to one; give it all its constants, or if its values "
        f"are {other}, use discrete={not law.discrete}."
    )


def _by_draws(law: Law, probes: _Probes) -> list[Domain]:
    """The candidates, with those first that hold what `draw` gives. That tells angles apart."""
    domains = candidates(law.discrete)
    if not law.draw:
        return domains
    drawn = probes.call("draw", law.draw, generator(0), _DRAWS)
    return sorted(domains, key=lambda domain: bool(domain.excludes(drawn).any()))


def _holds_at(law: Law, probes: _Probes, y: Array) -> bool:
    with np.errstate(all="ignore"):
        return bool(np.isfinite(law.log_density(y[:, None], probes.x, **probes.params)).any())


def _quantiles(table: Table) -> tuple[Array, Array]:
    """Nodes at about the levels, and the distribution function there."""
    places = np.transpose([np.argmax(table.mass >= level, axis=1) for level in _PROBABILITIES])
    return np.take_along_axis(table.nodes, places, 1), np.take_along_axis(table.mass, places, 1)


def _check_cdf(cdf: Callable[..., Any], probes: _Probes, table: Table) -> None:
    y, expected = _quantiles(table)
    given = probes.call("cdf", cdf, y, len(_PROBABILITIES))
    _require_near(given, expected, _TOLERANCE, y, probes, "cdf disagrees with the density: it puts")


def _check_draw(draw: Callable[..., Any], probes: _Probes, table: Table, discrete: bool) -> None:
    drawn = probes.call("draw", draw, generator(0), _DRAWS)
    if discrete and (drawn % 1).any():
        raise InputError("draw gives values that are not whole, though the law is discrete.")
    y, expected = _quantiles(table)
    shares = np.mean(drawn[:, None] <= y[..., None], axis=2)
    opening = "draw disagrees with the density: it puts"
    _require_near(shares, expected, _FURTHEST_DRAWN, y, probes, opening)


def _require_near(
    given: Array, expected: Array, room: float, y: Array, probes: _Probes, opening: str
) -> None:
    errors = np.nan_to_num(np.abs(given - expected), nan=np.inf)
    i, k = np.unravel_index(np.argmax(errors), errors.shape)
    if errors[i, k] > room:
        raise InputError(
            f"{opening} {given[i, k]:.0%} of the values at or below {y[i, k]:.3g} at "
            f"{probes.words(int(i))}, where the density has {expected[i, k]:.0%}; make them "
            "describe one distribution."
        )


def _is_concave(law: Law, probes: _Probes, table: Table, count: int) -> bool:
    """At the usual parameters, for likely values and states near the one that made them."""
    y = _quantiles(table)[0][:count, :, None]
    x = probes.x[:count, None, None] + _SHIFTS
    params = {name: values[:count, None, None] for name, values in probes.params.items()}
    with np.errstate(all="ignore"):
        below, here, above = (law.log_density(y, x + k * _DIFFERENCE, **params) for k in (-1, 0, 1))
    bends = above - 2 * here + below
    usual = -np.mean(bends, axis=(1, 2))
    return bool((bends.max(axis=(1, 2)) < _MOST_CONVEX * usual).all())
