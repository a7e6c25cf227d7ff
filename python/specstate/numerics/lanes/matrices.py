"""Small complex matrices on lanes, whose size r is known only at run time.

A matrix is a bank of 2 r^2 lanes, row by row, with each real part before its imaginary part.
"""

from specstate.numerics.compiled import inlined, subroutine
from specstate.numerics.lanes.doubles import Bank, Lanes, splat
from specstate.numerics.lanes.elementary import clear

PLAIN, ADJOINT = range(2)


@subroutine
def product(x: Bank, x_form: int, y: Bank, y_form: int, r: int, out: Bank) -> None:
    """x y, with each factor as it is, or conjugated and transposed."""
    x_row, x_step = (2 * r, 2) if x_form == PLAIN else (2, 2 * r)
    y_column, y_step = (2, 2 * r) if y_form == PLAIN else (2 * r, 2)
    x_sign, y_sign = -1.0 if x_form == ADJOINT else 1.0, -1.0 if y_form == ADJOINT else 1.0
    for i in range(r):
        for k in range(r):
            aa = bb = ab = ba = splat(0.0)
            for m in range(r):
                left, right = i * x_row + m * x_step, k * y_column + m * y_step
                aa, bb = aa + x[left] * y[right], bb + x[left + 1] * y[right + 1]
                ab, ba = ab + x[left] * y[right + 1], ba + x[left + 1] * y[right]
            out[2 * (i * r + k)] = aa - x_sign * y_sign * bb
            out[2 * (i * r + k) + 1] = y_sign * ab + x_sign * ba


@subroutine
def invert(x: Bank, r: int) -> Lanes:
    """Invert in place by Gauss-Jordan elimination, and return the old |determinant|^2.

    Lanes cannot swap rows apart, so there is no pivoting.
    """
    volume = splat(1.0)
    for i in range(r):
        at = 2 * (i * r + i)
        size = x[at] * x[at] + x[at + 1] * x[at + 1]
        volume *= size
        size = 1.0 / size
        a, b = x[at] * size, -x[at + 1] * size
        x[at], x[at + 1] = splat(1.0), splat(0.0)
        for k in range(2 * i * r, 2 * (i + 1) * r, 2):
            x[k], x[k + 1] = a * x[k] - b * x[k + 1], a * x[k + 1] + b * x[k]
        for m in range(r):
            if m != i:
                at, shift = 2 * (m * r + i), 2 * (m - i) * r
                a, b = x[at], x[at + 1]
                x[at] = x[at + 1] = splat(0.0)
                for k in range(2 * i * r, 2 * (i + 1) * r, 2):
                    x[k + shift] = x[k + shift] - a * x[k] + b * x[k + 1]
                    x[k + shift + 1] = x[k + shift + 1] - a * x[k + 1] - b * x[k]
    return volume


@inlined
def identity(x: Bank, r: int) -> None:
    clear(x, 2 * r * r)
    for i in range(r):
        x[2 * (i * r + i)] = splat(1.0)


@inlined
def copy(x: Bank, size: int, out: Bank) -> None:
    for i in range(size):
        out[i] = x[i]
