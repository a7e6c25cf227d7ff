"""Prior densities of single parameters, held as densities of the unconstrained coordinate.

Every distribution that a user can name comes down to one of three forms in theta, so the Stan
programs and the compiled samplers need to know only those.
"""

import math
import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import digamma, expit, polygamma

from specstate.errors import InputError
from specstate.models.forms import BETA, GAMMA, NORMAL
from specstate.models.links import Link
from specstate.numerics.arrays import Array


class Density(NamedTuple):
    """One of three forms.

    NORMAL  theta has mean a and standard deviation b
    BETA    (tanh(theta) + 1) / 2 is Beta(a, b)
    GAMMA   exp(k theta) is gamma with shape a and rate b
    """

    form: int
    a: float
    b: float
    k: float = 1.0

    def log_density(self, theta: Array) -> Array:
        """Normalised."""
        form, a, b, k = self
        if form == NORMAL:
            return -(((theta - a) / b) ** 2) / 2 - math.log(b * math.sqrt(2 * math.pi))
        if form == BETA:
            constant = math.log(2) + math.lgamma(a + b) - math.lgamma(a) - math.lgamma(b)
            size = np.abs(theta)
            return constant + (a - b) * theta - (a + b) * (size + np.log(1 + np.exp(-2 * size)))
        constant = math.log(abs(k)) + a * math.log(b) - math.lgamma(a)
        return constant + a * k * theta - b * np.exp(np.minimum(k * theta, 500))

    def derivatives(self, theta: Array) -> tuple[Array, Array, Array]:
        """That, and its first two derivatives."""
        form, a, b, k = self
        value = self.log_density(theta)
        if form == NORMAL:
            return value, (a - theta) / b**2, 0 * theta - 1 / b**2
        if form == BETA:
            x = expit(2 * theta)
            rest = expit(-2 * theta)
            return value, 2 * (a * rest - b * x), -4 * (a + b) * x * rest
        x = b * np.exp(np.minimum(k * theta, 500))
        return value, k * (a - x), -k * k * x

    def moments(self) -> tuple[float, float]:
        """The mean and variance of theta."""
        form, a, b, k = self
        if form == NORMAL:
            return a, b * b
        if form == BETA:
            return (digamma(a) - digamma(b)) / 2, (polygamma(1, a) + polygamma(1, b)) / 4
        return (digamma(a) - math.log(b)) / k, polygamma(1, a) / k**2

    def draw(self, rng: np.random.Generator, size: int) -> Array:
        form, a, b, k = self
        if form == NORMAL:
            return rng.normal(a, b, size)
        if form == BETA:
            return (_log_gamma_draws(rng, a, size) - _log_gamma_draws(rng, b, size)) / 2
        return (_log_gamma_draws(rng, a, size) - math.log(b)) / k


def _log_gamma_draws(rng: np.random.Generator, shape: float, size: int) -> Array:
    """Raising the shape by one keeps draws for a small shape from underflowing to zero."""
    return np.log(rng.gamma(shape + 1, size=size)) - rng.exponential(size=size) / shape


def gaussian(mean: float, variance: float) -> str:
    """The setting for a normal prior on a coordinate, given as the papers give it."""
    return f"transformed_normal({mean}, {math.sqrt(variance)})"


class _Named(NamedTuple):
    arguments: tuple[str, ...]
    support: str
    build: Callable[..., Density]  # of the link's power, then the arguments


_NAMED = {
    "normal": _Named(("mean", "sd"), "real", lambda k, m, s: Density(NORMAL, m, s)),
    "uniform": _Named((), "bounded", lambda k: Density(BETA, 1, 1)),
    "beta": _Named(("a", "b"), "bounded", lambda k, a, b: Density(BETA, a, b)),
    "half_normal": _Named(
        ("scale",), "positive", lambda k, s: Density(GAMMA, 0.5, 0.5 / s**2, 2 * k)
    ),
    "exponential": _Named(("rate",), "positive", lambda k, r: Density(GAMMA, 1, r, k)),
    "gamma": _Named(("shape", "rate"), "positive", lambda k, a, r: Density(GAMMA, a, r, k)),
    "log_normal": _Named(("mean", "sd"), "positive", lambda k, m, s: Density(NORMAL, m / k, s / k)),
    "squared_gamma": _Named(
        ("shape", "rate"), "positive", lambda k, a, r: Density(GAMMA, a, r, 2 * k)
    ),
    "squared_inverse_gamma": _Named(
        ("shape", "scale"), "positive", lambda k, a, s: Density(GAMMA, a, s, -2 * k)
    ),
    "transformed_normal": _Named(("mean", "sd"), "any", lambda k, m, s: Density(NORMAL, m, s)),
}


def support_of(text: str) -> str:
    """Of the family that a setting names: real, positive, bounded or any."""
    family = _NAMED.get(text.partition("(")[0])
    return family.support if family else "any"


def parse_density(name: str, text: str, link: Link) -> Density | float:
    """The prior that `text` gives the parameter `name`; for "fixed(x)", the number x."""
    support = "positive" if link.power else "bounded" if np.isfinite(link.high) else "real"
    usable = {key: n.arguments for key, n in _NAMED.items() if n.support in (support, "any")}
    usable["fixed"] = ("value",)
    call = re.fullmatch(r"(\w+)(?:\((.*)\))?", re.sub(r"\s", "", text.lower()))
    try:
        numbers = [float(x) for x in call[2].split(",")] if call and call[2] else []
    except ValueError:
        call = None
    if not call or call[1] not in usable or len(numbers) != len(usable[call[1]]):
        choices = ", ".join(f"{key}({', '.join(arguments)})" for key, arguments in usable.items())
        raise InputError(f"Bad prior {text!r} for {name}; write one of {choices}.")
    for argument, x in zip(usable[call[1]], numbers):
        low, high = {"value": (link.low, link.high), "mean": (-np.inf, np.inf)}.get(
            argument, (0, np.inf)
        )
        if not (low < x < high or (argument == "value" and link.may_vanish and x == 0)):
            raise InputError(
                f"Bad prior {text!r} for {name}; its {argument} must lie between {low} and {high}."
            )
    if call[1] == "fixed":
        return numbers[0]
    try:
        return _NAMED[call[1]].build(link.power, *numbers)
    except ArithmeticError:
        raise InputError(f"Bad prior {text!r} for {name}; use less extreme numbers.") from None
