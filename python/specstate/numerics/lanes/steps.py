"""The interpreter of a `tape`'s steps, for eight rows of inputs at once, one a lane.

A step is a loop over four axes. It is held as its kind and the four lengths, and then for each of
`out`, `x` and `y` the first cell and the four strides. `out` has no stride on the last axis.
"""

from typing import NamedTuple

import numpy as np

from specstate.numerics.arrays import Array
from specstate.numerics.compiled import compiled, subroutine
from specstate.numerics.lanes.doubles import WIDTH, Bank, bank_in, load, splat, sqrt, store
from specstate.numerics.lanes.elementary import clear, exp, log

ADD, SUBTRACT, EXP, LOG, INVERSE_ROOT = range(5)  # out += x y; out -= x y; out = f(x)
AXES = 4
ONE, HALF = range(2)  # the cells that hold these numbers
_LENGTH = 4 * (1 + AXES)


@subroutine
def run_steps(steps: Array, first: int, stop: int, cells: Bank) -> None:
    """Those between these entries of `steps`."""
    cells[ONE] = splat(1.0)
    cells[HALF] = splat(0.5)
    for at in range(first, stop, _LENGTH):
        kind, rows, terms = steps[at], steps[at + 3], steps[at + 4]
        out_down, x_down, y_down = steps[at + 8], steps[at + 13], steps[at + 18]
        x_along, y_along = steps[at + 14], steps[at + 19]
        for a in range(steps[at + 1]):
            for b in range(steps[at + 2]):
                out = steps[at + 5] + a * steps[at + 6] + b * steps[at + 7]
                x = steps[at + 10] + a * steps[at + 11] + b * steps[at + 12]
                y = steps[at + 15] + a * steps[at + 16] + b * steps[at + 17]
                for _ in range(rows):
                    total = cells[x] * cells[y]
                    for k in range(1, terms):
                        total += cells[x + k * x_along] * cells[y + k * y_along]
                    if kind == ADD:
                        cells[out] += total
                    elif kind == SUBTRACT:
                        cells[out] -= total
                    elif kind == INVERSE_ROOT:
                        cells[out] = 1.0 / sqrt(total)
                    else:
                        cells[out] = exp(total) if kind == EXP else log(total)
                    out += out_down
                    x += x_down
                    y += y_down


@compiled(allocates=False)
def _run_columns(
    steps: Array,
    inputs: Array,
    outputs: Array,
    known: Array,
    values: Array,
    table: Array,
    room: Array,
    out: Array,
) -> None:
    cells = bank_in(room)
    for column in range(0, table.shape[1], WIDTH):
        clear(cells, len(room) // WIDTH - 1)
        for i in range(len(known)):
            cells[known[i]] = splat(values[i])
        for i in range(len(inputs)):
            cells[inputs[i]] = load(table, i, column)
        run_steps(steps, 0, len(steps), cells)
        for i in range(len(outputs)):
            store(out, i, column, cells[outputs[i]])


class Program(NamedTuple):
    """Steps on `size` cells, which start at zero but for the `inputs` and the `known` `values`."""

    size: int
    steps: Array
    inputs: Array
    outputs: Array
    known: Array
    values: Array

    def run(self, rows: Array) -> Array:
        """A row of the outputs for each of the inputs."""
        table = np.zeros((len(self.inputs), len(rows) + -len(rows) % WIDTH))
        table[:, : len(rows)] = rows.T
        out = np.empty((len(self.outputs), table.shape[1]))
        _run_columns(*self[1:], table, np.empty(WIDTH * (self.size + 1)), out)
        return out[:, : len(rows)].T
