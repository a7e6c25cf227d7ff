"""A `System` in the `layout` of the compiled passes."""

import numpy as np

from specstate.latent.transport.space import StateSpace, System
from specstate.numerics.arrays import Array
from specstate.numerics.lanes.doubles import WIDTH, aligned_empty


def pack(series: StateSpace, system: System) -> tuple[Array, Array]:
    """The sizes, and the numbers for each group of eight rows: (groups, rows, WIDTH)."""
    form = system.form
    m, count = system.start.shape
    known, leading = len(series.names), series.leading
    first = leading + form.first
    r, general, drifting = len(form.loadings), len(form.impacts), len(system.steps)
    q = general + drifting

    numbers = np.zeros((m * (4 + r + q + m) + r + 2, count))
    rows = numbers[: -r - 2].reshape(-1, m, count)
    rows[0, first:] = np.vstack([form.ar, form.poles])
    rows[1, first + len(form.ar) :] = form.gains
    rows[2 : 2 + r + general, leading:] = np.vstack([form.loadings, form.impacts])
    rows[2 + r + general + np.arange(drifting), np.arange(known, leading)] = system.steps
    rows[2 + r + q : -2] = system.roots
    rows[-2] = 1
    rows[-2, series.diffuse] = 0
    rows[-1] = system.start
    numbers[-r - 2 : -2] = system.shifts
    numbers[-2] = system.rho
    groups = aligned_empty(count // WIDTH, len(numbers), WIDTH)
    groups[:] = numbers.reshape(len(numbers), -1, WIDTH).swapaxes(0, 1)

    roots = len(form.walk)
    spans = [(first, first + len(form.ar) if len(form.ar) else m)] * (general - roots)
    spans += [(i, i + 1) for i in (*range(leading, leading + roots)[::-1], *range(known, leading))]
    slope = leading if roots == 2 else first
    sizes = [m, known, slope, first, len(form.ar), r, q, series.model.leverage]
    return np.append(sizes, spans), groups
