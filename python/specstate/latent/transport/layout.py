"""What the compiled passes share. Each works on eight sets of parameters at once, one a lane.

The state is a `System`'s. Its start is written as one more shock for each entry, so that every
unknown is a shock. A table of shocks has a row for each of the steps' in turn, and then for each of
the start's. A step's shocks are those of the `StateForm`, and then one for each drifting entry.

sizes    the entries named below, and then for each of a step's shocks the span that it moves
numbers  (rows, WIDTH): the banks of `Form` in order
columns  (n, leading): what each of the first entries of the state adds to x
A table by time has a row for each time and series.
"""

from typing import NamedTuple

from specstate.numerics.arrays import Array
from specstate.numerics.compiled import inlined
from specstate.numerics.lanes.doubles import Bank, Lanes, bank_in, broadcast, part, splat

SIZE, KNOWN, SLOPE, FIRST, ORDER, SERIES, SHOCKS, LEVERAGE, SPANS = range(9)


class Form(NamedTuple):
    """The ARMA begins at `first`, and the chain at `chain`. With no slope, `slope` is `first`.

    `roots` has the impacts of the start's shocks, and `precisions` their priors', which are zero
    where the start is diffuse. `shifts` is added to x.
    """

    size: int
    slope: int
    first: int
    chain: int
    series: int
    shocks: int
    leverage: bool
    poles: Bank
    gains: Bank
    loadings: Bank
    impacts: Bank
    roots: Bank
    precisions: Bank
    start: Bank
    shifts: Bank
    rho: Lanes


@inlined
def span(sizes: Array, shock: int) -> tuple[int, int]:
    return sizes[SPANS + 2 * shock], sizes[SPANS + 2 * shock + 1]


@inlined
def unpack(sizes: Array, numbers: Array) -> Form:
    """The poles and gains have a place for every entry, and the ARMA's poles are its lags."""
    m = sizes[SIZE]
    poles = bank_in(numbers)
    loadings = part(poles, 2 * m)
    impacts = part(loadings, sizes[SERIES] * m)
    roots = part(impacts, sizes[SHOCKS] * m)
    precisions = part(roots, m * m)
    shifts = part(precisions, 2 * m)
    return Form(
        m,
        sizes[SLOPE],
        sizes[FIRST],
        sizes[FIRST] + sizes[ORDER],
        sizes[SERIES],
        sizes[SHOCKS],
        sizes[LEVERAGE] > 0,
        poles,
        part(poles, m),
        loadings,
        impacts,
        roots,
        precisions,
        part(precisions, m),
        shifts,
        shifts[sizes[SERIES]],
    )


@inlined
def load_columns(f: Form, columns: Array, t: int) -> None:
    for k in range(columns.shape[1]):
        f.loadings[k] = broadcast(columns, t, k)


@inlined
def dot(x: Bank, y: Bank, first: int, stop: int) -> Lanes:
    total = splat(0.0)
    for i in range(first, stop):
        total += x[i] * y[i]
    return total


@inlined
def add_multiple(x: Bank, scale: Lanes, first: int, stop: int, out: Bank) -> None:
    for i in range(first, stop):
        out[i] += scale * x[i]


@inlined
def advance(f: Form, w: Bank) -> None:
    """w becomes A w."""
    if f.slope < f.first:
        w[f.slope + 1] += w[f.slope]
    signal = splat(0.0)
    if f.chain > f.first:
        signal = w[f.first]
        for i in range(f.first, f.chain - 1):
            w[i] = f.poles[i] * signal + w[i + 1]
        w[f.chain - 1] = f.poles[f.chain - 1] * signal
    for i in range(f.chain, f.size):
        link = w[i]
        w[i] = f.poles[i] * link + signal
        signal += f.gains[i] * link


@inlined
def retreat_before_chain(f: Form, v: Bank, stride: int) -> None:
    """v, whose entries are `stride` apart, becomes A' v, as if it had no chain."""
    if f.slope < f.first:
        v[f.slope * stride] += v[(f.slope + 1) * stride]
    if f.chain > f.first:
        signal = f.poles[f.first] * v[f.first * stride]
        for i in range(f.chain - 1, f.first, -1):
            signal += f.poles[i] * v[i * stride]
            v[i * stride] = v[(i - 1) * stride]
        v[f.first * stride] = signal


@inlined
def retreat(f: Form, v: Bank) -> None:
    """v becomes A' v."""
    retreat_before_chain(f, v, 1)
    later = splat(0.0)
    for i in range(f.size - 1, f.chain - 1, -1):
        link = v[i]
        v[i] = f.poles[i] * link + f.gains[i] * later
        later += link
    if f.chain > f.first:
        v[f.first] += later
