"""A parameter in Stan's words: its name, its bounds, its link and its prior."""

import re
from typing import NamedTuple

import numpy as np

from specstate.models.densities import Density
from specstate.models.forms import BETA, NORMAL
from specstate.models.links import Link
from specstate.models.tracing.stan import stan_name

_LAG = re.compile(r"(s?ar|s?ma)\[(\d+)\]")
_MATRIX_LAG = re.compile(r"(ar|ma)\[\d+,")


class Declared(NamedTuple):
    name: str
    bounds: str
    prior: str


def number(x: float) -> str:
    """As a real, since Stan divides integers as such."""
    return repr(float(f"{x:.10g}"))


def identifier(name: str) -> str:
    """Of a coordinate. A lag's is its partial autocorrelation, or for several series a matrix's."""
    if lag := _LAG.fullmatch(name):
        return f"{lag[1]}_partial_{lag[2]}"
    plain = stan_name(re.sub(r"\W+", "_", name).strip("_"))
    return f"unconstrained_{plain}" if _MATRIX_LAG.match(name) else plain


def lag_groups(names: list[str]) -> dict[str, list[str]]:
    """The identifiers of each polynomial's partial autocorrelations."""
    groups: dict[str, list[str]] = {}
    for lag in filter(None, map(_LAG.fullmatch, names)):
        groups.setdefault(lag[1], []).append(identifier(lag[0]))
    return groups


def natural(link: Link, coordinate: str) -> str:
    """The formula of a parameter in its coordinate."""
    if link.power:
        return f"{link.low} + " * bool(link.low) + f"exp({link.power} * {coordinate})"
    if np.isfinite(link.high):
        return f"{link.low} + {link.high - link.low} * inv_logit(2 * {coordinate})"
    return coordinate


def declared(name: str, link: Link, density: Density, guess: float, width: float) -> Declared:
    """On its natural scale. An unbounded one is likely within a few widths of the guess."""
    x = identifier(name)
    if link.power:
        return Declared(x, f"<lower={link.low:g}>", _positive_prior(x, link, density))
    if np.isfinite(link.high):
        bounds = f"<lower={link.low:.10g}, upper={link.high:.10g}>"
        return Declared(x, bounds, _bounded_prior(x, link, density))
    bounds = f"<offset={guess:.4g}, multiplier={width:.2g}>"
    return Declared(x, bounds, f"{x} ~ normal({number(density.a)}, {number(density.b)})")


def _positive_prior(x: str, link: Link, density: Density) -> str:
    assert link.power is not None
    form, a, b, k = density
    excess = f"({x} - {link.low:g})" if link.low else x
    if form == NORMAL:
        return f"{excess} ~ lognormal({number(link.power * a)}, {number(link.power * b)})"
    power = k / link.power  # of the parameter, which has a gamma distribution
    if power == 1:
        return f"{excess} ~ gamma({number(a)}, {number(b)})"
    if (power, a) == (2, 0.5):
        return f"{excess} ~ normal(0, {number((2 * b) ** -0.5)})"
    gamma = f"gamma_lpdf({excess} ^ {power:g} | {number(a)}, {number(b)})"
    return f"target += {gamma} + {power - 1:g} * log({excess})"


def _bounded_prior(x: str, link: Link, density: Density) -> str:
    form, a, b, _ = density
    share = x
    if (link.low, link.high) != (0, 1):
        above = f"{x} {'+' if link.low < 0 else '-'} {abs(link.low):.10g}"
        share = f"({above}) / {number(link.high - link.low)}"
    if form == BETA:
        return f"{share} ~ beta({number(a)}, {number(b)})"
    normal = f"normal_lpdf(logit({share}) / 2 | {number(a)}, {number(b)})"
    return f"target += {normal} - log({share}) - log1m({share})"
