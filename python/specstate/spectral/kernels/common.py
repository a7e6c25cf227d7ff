"""What the Numba kernels share: the layout of their arguments, and the last chain rule.

A kernel is called as `kernel(theta, table, starts, size, across, plain, out, orders)`.

theta   (dim, n), n a multiple of the lane width; each lane takes one column
table   (rows, nodes): functions of each node, its weight, and its ordinates
starts  where each run of `size` nodes begins; each run is summed apart
across  if false, each lane sums the whole run; if true, lane i sums every eighth node from the
        i-th, and `size` must be a multiple of the lane width
plain   true promises that every weight is one, which saves a logarithm a term
out     n columns for each run in turn; a row of values, then any for gradient and Hessian
orders  the model's sizes, for the one kernel that is not compiled for them
"""

from specstate.numerics.arrays import Array
from specstate.numerics.compiled import inlined
from specstate.numerics.lanes.doubles import Bank, Lanes, broadcast, load, store

COS, SIN, WEIGHT, ORDINATE = range(4)


@inlined
def node(table: Array, row: int, j: int, across: bool) -> Lanes:
    """A row of the table at the node or nodes that the lanes are on."""
    return load(table, row, j) if across else broadcast(table, row, j)


@inlined
def mirror(hess: Bank, dim: int) -> None:
    """Fill the upper triangle from the lower."""
    for a in range(dim):
        for b in range(a):
            hess[b * dim + a] = hess[a * dim + b]


@inlined
def write_derivatives(
    grad: Bank, hess: Bank, slope: Bank, curve: Bank, dim: int, out: Array, column: int
) -> None:
    """Store derivatives in theta, given each link's first and second derivative."""
    for a in range(dim):
        store(out, 1 + a, column, grad[a] * slope[a])
        for b in range(dim):
            entry = hess[a * dim + b] * slope[a] * slope[b]
            if a == b:
                entry += grad[a] * curve[a]
            store(out, 1 + dim + a * dim + b, column, entry)
