"""From the coordinates of ARTFIMA(p, q) plus noise to the numbers that its spectrum is made of."""

from typing import NamedTuple

from specstate.models.families import Univariate
from specstate.numerics.arrays import Array
from specstate.numerics.compiled import inlined
from specstate.numerics.lanes.doubles import Bank, Lanes, load, splat
from specstate.numerics.lanes.elementary import exp, tanh
from specstate.spectral.kernels.partials import expand


class Shape(NamedTuple):
    """Which terms a family has. Kernels are compiled for one, so that absent terms are free."""

    p: int
    q: int
    fractional: bool
    tempered: bool
    noisy: bool
    student: bool
    free_noise: bool
    known_noise: float


class Point(NamedTuple):
    """d, lambda, rho = exp(-lambda), sigma^2 and the noise's variance."""

    d: Lanes
    rate: Lanes
    rho: Lanes
    variance: Lanes
    noise: Lanes


def shape_of(family: Univariate) -> Shape:
    return Shape(
        family.p,
        family.q,
        fractional=family.memory == "fractional",
        tempered=family.memory == "tempered",
        noisy=family.noise != "none",
        student=family.noise == "student",
        free_noise=family.noise == "free",
        known_noise=float(family.noise_variance),
    )


@inlined
def unpack(theta: Array, column: int, shape: Shape, partials: Bank, ar: Bank, ma: Bank) -> Point:
    """At the lanes' columns of `theta`. The banks get the signed partials and both polynomials."""
    at = shape.p + shape.q
    for a in range(at):
        partials[a] = (-1.0 if a < shape.p else 1.0) * tanh(load(theta, a, column))
    expand(partials, 0, shape.p, -1, -1, ar)
    expand(partials, shape.p, shape.q, -1, -1, ma)
    d = rate = splat(0.0)
    rho = splat(1.0)
    if shape.fractional:
        d = 0.5 * tanh(load(theta, at, column))
        at += 1
    if shape.tempered:
        d = load(theta, at, column)
        rate = exp(load(theta, at + 1, column))
        rho = exp(-rate)
        at += 2
    noise = splat(shape.known_noise)
    if shape.student:
        noise = 1.0 + 2.0 * exp(-load(theta, at + 1, column))
    if shape.free_noise:
        noise = exp(load(theta, at + 1, column))
    return Point(d, rate, rho, exp(load(theta, at, column)), noise)


@inlined
def link_slopes(
    shape: Shape, point: Point, partials: Bank, dim: int, slope: Bank, curve: Bank
) -> None:
    """The first and second derivatives in theta of the partials, d, rho and the log variances."""
    at_d = shape.p + shape.q
    for a in range(dim):
        slope[a] = splat(1.0)
        curve[a] = splat(0.0)
    for a in range(at_d + shape.fractional):
        factor = -1.0 if a < shape.p else 1.0 if a < at_d else 0.5
        x = (partials[a] if a < at_d else point.d) * (1.0 / factor)  # the tanh
        slope[a] = factor * (1.0 - x * x)
        curve[a] = -2.0 * x * slope[a]
    if shape.tempered:
        slope[at_d + 1] = -point.rate * point.rho
        curve[at_d + 1] = point.rate * point.rho * (point.rate - 1.0)
    if shape.student:
        slope[dim - 1] = 1.0 / point.noise - 1.0
        curve[dim - 1] = -slope[dim - 1] / point.noise
