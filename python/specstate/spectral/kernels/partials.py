"""Lag polynomials from partial autocorrelations, and the chain rule back, on lanes."""

from specstate.numerics.compiled import inlined
from specstate.numerics.lanes.doubles import Bank, splat
from specstate.numerics.lanes.elementary import clear


@inlined
def expand(r: Bank, at: int, order: int, i: int, j: int, b: Bank) -> None:
    """Put in b[0 : order + 1] the polynomial whose partials are r[at : at + order].

    The recursion is linear in each partial, so it also gives the derivative in partial i, or in
    i and another j. Pass -1 for an index that is not wanted.
    """
    clear(b, order + 1)
    b[0] = splat(1.0)
    for m in range(order):
        for k in range((m + 3) // 2):
            low, high = b[k], b[m + 1 - k]
            if m == i or m == j:  # noqa: SIM109
                b[k], b[m + 1 - k] = high, low
            else:
                b[k], b[m + 1 - k] = low + r[at + m] * high, high + r[at + m] * low


@inlined
def pull_back(
    r: Bank, at: int, order: int, grad: Bank, hess: Bank, dim: int, jac: Bank, b: Bank
) -> None:
    """Turn derivatives in the coefficients at `at` into derivatives in their partials, in place.

    `jac` and `b` are scratch, of order^2 and order + 1 lanes.
    """
    for i in range(order):
        expand(r, at, order, i, -1, b)
        for k in range(order):
            jac[i * order + k] = b[k + 1]
    for a in range(dim):
        _rotate(hess, a * dim + at, 1, order, jac, b)
    for a in range(dim):
        _rotate(hess, at * dim + a, dim, order, jac, b)
    for i in range(order):
        for j in range(i):
            expand(r, at, order, i, j, b)
            for k in range(order):
                hess[(at + i) * dim + at + j] += grad[at + k] * b[k + 1]
            hess[(at + j) * dim + at + i] = hess[(at + i) * dim + at + j]
    _rotate(grad, at, 1, order, jac, b)


@inlined
def _rotate(x: Bank, at: int, stride: int, order: int, jac: Bank, scratch: Bank) -> None:
    clear(scratch, order)
    for i in range(order):
        for k in range(order):
            scratch[i] += jac[i * order + k] * x[at + k * stride]
    for i in range(order):
        x[at + i * stride] = scratch[i]
