"""Matrix arithmetic that is recorded once, and then run on lanes with or without its gradient.

The gradient comes by reverse accumulation (Griewank and Walther, 2008), as further steps of the
same kinds. A cell may be added to many times, but never once it has been read.
"""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from specstate.numerics.arrays import Array
from specstate.numerics.lanes.steps import (
    ADD,
    AXES,
    EXP,
    HALF,
    INVERSE_ROOT,
    LOG,
    ONE,
    SUBTRACT,
    Program,
)


class Cells:
    """An array on a tape. Its cells' `places` count from the first of its `block`.

    They are always a view of the block's own, so that their strides are the cells'.
    """

    def __init__(self, tape: "Tape", block: int, places: Array) -> None:
        self.tape = tape
        self.block = block
        self.places = places
        self.shape = places.shape

    def _view(self, places: Array) -> "Cells":
        return Cells(self.tape, self.block, places)

    @property
    def numbers(self) -> Array:
        """Of the cells, on the whole tape and in one row."""
        return self.block + self.places.ravel()

    def shifted(self, offset: int) -> "Cells":
        return Cells(self.tape, self.block + offset, self.places)

    def __len__(self) -> int:
        return self.shape[0]

    def __getitem__(self, index: Any) -> "Cells":
        """By slices, whole numbers and None."""
        return self._view(self.places[*np.index_exp[index], ...])

    @property
    def T(self) -> "Cells":
        return self._view(self.places.T)

    def transpose(self, *axes: int) -> "Cells":
        return self._view(self.places.transpose(axes))

    def diagonal(self) -> "Cells":
        return self._view(self.places.diagonal())

    def reshape(self, *shape: int) -> "Cells":
        assert self.places.flags.c_contiguous
        return self._view(self.places.reshape(shape))

    def windows(self, length: int, step: int) -> "Cells":
        """Overlapping runs of the last axis, which becomes two."""
        return self._view(sliding_window_view(self.places, length, -1)[..., ::step, :])

    def add(self, x: "Cells", y: "Cells | None" = None, kind: int = ADD) -> "Cells":
        """Add x y, which are broadcast, and summed along any axis that this array lacks.

        A `kind` that is a function sets the array to that function of x.
        """
        self.tape.steps.append(_Step(kind, self, x, self.tape.one if y is None else y))
        return self

    def subtract(self, x: "Cells", y: "Cells | None" = None) -> "Cells":
        return self.add(x, y, SUBTRACT)

    def add_product(self, x: "Cells", y: "Cells", kind: int = ADD) -> "Cells":
        self[:, :, None].add(x[:, None], y.T, kind)
        return self

    def subtract_product(self, x: "Cells", y: "Cells") -> "Cells":
        return self.add_product(x, y, SUBTRACT)

    def _blank(self) -> "Cells":
        return self.tape.zeros(*self.shape)

    def copy(self) -> "Cells":
        return self._blank().add(self)

    def __neg__(self) -> "Cells":
        return self._blank().subtract(self)

    def __mul__(self, other: "Cells") -> "Cells":
        return self.tape.zeros(*np.broadcast_shapes(self.shape, other.shape)).add(self, other)

    def __matmul__(self, other: "Cells") -> "Cells":
        return self.tape.zeros(len(self), other.shape[1]).add_product(self, other)

    def exp(self) -> "Cells":
        return self._blank().add(self, kind=EXP)

    def log(self) -> "Cells":
        return self._blank().add(self, kind=LOG)


class _Step(NamedTuple):
    kind: int
    out: Cells
    x: Cells
    y: Cells

    def encoded(self, backwards: bool = False) -> list[int]:
        """As `steps` describes it. The last axis that is summed becomes the innermost."""
        arrays = [cells.places for cells in self[1:]]
        lengths = [1] * (AXES + 1)
        strides = [[0] * (AXES + 1) for _ in arrays]
        for array, of_array in zip(arrays, strides):
            for axis, length in enumerate(array.shape, AXES + 1 - array.ndim):
                if length != 1:
                    assert lengths[axis] in (1, length)
                    lengths[axis] = length
                    of_array[axis] = array.strides[axis - AXES - 1] // array.itemsize
        if 0 in lengths:
            return []
        firsts = [cells.block + cells.places.item(-1 if backwards else 0) for cells in self[1:]]
        used = [axis for axis, length in enumerate(lengths) if length > 1]
        inner = max((axis for axis in used if not strides[0][axis]), default=0)
        outer = [axis for axis in used if axis != inner]
        assert len(outer) < AXES
        if self.out.block not in (self.x.block, self.y.block):  # else their order matters
            outer.sort(key=lengths.__getitem__)
        axes = [0] * (AXES - 1 - len(outer)) + outer + [inner]
        numbers = [self.kind, *(lengths[axis] for axis in axes)]
        for first, of_array in zip(firsts, strides):
            numbers += [first, *(-of_array[axis] if backwards else of_array[axis] for axis in axes)]
        return numbers


class Tape:
    """It begins with the `inputs`, and grows by what is done with them."""

    def __init__(self, inputs: int) -> None:
        self.size = 0
        self.steps: list[_Step] = []
        self._known: list[tuple[Array, Array]] = []
        numbers = self.zeros(2)
        self.one = numbers[ONE]
        self.half = numbers[HALF]
        self.inputs = self.zeros(inputs)

    def zeros(self, *shape: int) -> Cells:
        first = self.size
        self.size += max(math.prod(shape), 1)
        return Cells(self, first, np.arange(math.prod(shape)).reshape(shape))

    def eye(self, size: int) -> Cells:
        unit = self.zeros(size, size)
        unit.diagonal().add(self.one)
        return unit

    def constant(self, values: Array) -> Cells:
        cells = self.zeros(*values.shape)
        self._known.append((cells.numbers, values.ravel()))
        return cells

    def _needed(self, results: Sequence[Cells]) -> list[_Step]:
        blocks = {cells.block for cells in results}
        needed = []
        for step in reversed(self.steps):
            if step.out.block in blocks:
                blocks |= {step.x.block, step.y.block}
                needed.append(step)
        return needed[::-1]

    def forward(self, *results: Cells) -> Array:
        """The steps that lead to these."""
        return np.array([x for step in self._needed(results) for x in step.encoded()], np.int64)

    def backward(self, result: Cells) -> tuple[Array, int]:
        """Steps from a function's slopes in `result` to those in the inputs; and their offset.

        A cell's slope is held that far after it.
        """
        needed = self._needed([result])
        varying = {self.inputs.block}
        for step in needed:
            if {step.x.block, step.y.block} & varying:
                varying.add(step.out.block)
        offset = self.size
        self.size *= 2
        pulls = (
            pull
            for step in reversed(needed)
            if step.out.block in varying
            for pull in self._pulls(step, offset, varying)
        )
        steps = [x for pull in pulls for x in pull.encoded(backwards=True)]
        return np.array(steps, np.int64), offset

    def _pulls(self, step: _Step, offset: int, varying: set[int]) -> Iterator[_Step]:
        """y comes first, so that it may be earlier cells of `out`, as in a recursion."""
        kind, out, x, y = step
        slope = out.shifted(offset)
        if kind in (ADD, SUBTRACT):
            for cells, other in ((y, x), (x, y)):
                if cells.block in varying:
                    yield _Step(kind, cells.shifted(offset), slope, other)
            return
        derivative = out
        if kind == LOG:
            negative, derivative = out._blank(), out._blank()
            yield _Step(SUBTRACT, negative, out, self.one)
            yield _Step(EXP, derivative, negative, self.one)
        elif kind == INVERSE_ROOT:
            for factor, how in ((out, ADD), (out, ADD), (self.half, SUBTRACT)):
                earlier, derivative = derivative, out._blank()
                yield _Step(how, derivative, earlier, factor)
        yield _Step(ADD, x.shifted(offset), slope, derivative)

    def _program(self, steps: Array, outputs: Array, known: list[tuple[Array, Array]]) -> Program:
        places, values = zip((np.empty(0, np.int64), np.empty(0)), *known)
        inputs = self.inputs.numbers
        return Program(self.size, steps, inputs, outputs, np.hstack(places), np.hstack(values))

    def values_of(self, *results: Cells) -> Program:
        """Its outputs are theirs, flattened and end to end."""
        outputs = np.hstack([cells.numbers for cells in results])
        return self._program(self.forward(*results), outputs, self._known)

    def gradient_of(self, result: Cells) -> Program:
        """Its outputs are this one cell, and then its slope in each input."""
        backward, offset = self.backward(result)
        steps = np.append(self.forward(result), backward)
        outputs = np.append(result.numbers, self.inputs.numbers + offset)
        seed = result.numbers + offset, np.ones(1)
        return self._program(steps, outputs, [*self._known, seed])


class Root(NamedTuple):
    """A lower triangle, and the reciprocals of its diagonal."""

    lower: Cells
    scales: Cells

    def solve(self, columns: Cells) -> Cells:
        """The triangle's inverse times these."""
        rest = columns.copy()
        solution = columns.tape.zeros(*columns.shape)
        for i in range(len(columns)):
            rest[i : i + 1].subtract_product(self.lower[i : i + 1, :i], solution[:i])
            solution[i].add(rest[i], self.scales[i])
        return solution


def cholesky(matrix: Cells) -> Root:
    """Of the lower half. It has NaNs unless the matrix is positive definite."""
    rest = matrix.copy()
    lower = matrix.tape.zeros(*matrix.shape)
    scales = matrix.tape.zeros(len(matrix))
    for j in range(len(matrix)):
        rest[j:, j : j + 1].subtract_product(lower[j:, :j], lower[j : j + 1, :j].T)
        scales[j].add(rest[j, j], kind=INVERSE_ROOT)
        lower[j:, j].add(rest[j:, j], scales[j])
    return Root(lower, scales)
