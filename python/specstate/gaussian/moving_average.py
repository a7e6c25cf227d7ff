"""On a tape, the Gram matrix of a VARMA's shocks, with the start integrated out.

Undoing the moving average from a start at zero leaves shocks that are linear in the true start
and in the levels. Only the data's own shocks take passes over the series. The others soon follow a
fixed linear recursion, whose squares are summed by doubling. Times run from the newest back.
"""

import numpy as np

from specstate.models.families import Recorded
from specstate.numerics.arrays import Array
from specstate.numerics.lanes.tape import Cells, cholesky

_DOUBLINGS = 40  # of the stationary covariance's sum, which then has a million million terms


def _filtered(lags: Cells, columns: Array) -> Cells:
    """Columns (count, n, series) through a filter (series, taps * series), with zeros before."""
    tape = lags.tape
    count, n, r = columns.shape
    padded = np.pad(columns.reshape(count, -1), ((0, 0), (0, lags.shape[1] - r)))
    windows = tape.constant(padded).windows(lags.shape[1], r)
    filtered = tape.zeros(count, n, r)
    filtered[:, :, :, None].add(lags, windows[:, :, None])
    return filtered


def _undone(lags: Cells, forcing: Cells) -> Cells:
    """The e for which e[t] + lags (e[t - 1], e[t - 2], ...) is `forcing`, (count, n, series)."""
    count, n, r = forcing.shape
    padded = lags.tape.zeros(count, n * r + lags.shape[1])
    shocks = padded[:, : n * r].windows(r, r).add(forcing)
    earlier = padded[:, r:].windows(lags.shape[1], r)
    shocks[:, ::-1, :, None].subtract(lags, earlier[:, ::-1, None])
    return shocks


def _gramian(transition: Cells, first: Cells, terms: int) -> Cells:
    """The sum of A^t `first` A'^t over so many terms, by the binary digits of their number."""
    total, power = first, transition
    for digit in bin(terms)[3:]:
        total = total.copy().add_product(power @ total, power.T)
        power = power @ power
        if digit == "1":
            total = first.copy().add_product(transition @ total, transition.T)
            power = power @ transition
    return total


def _start_covariance(recorded: Recorded, order: int) -> Cells:
    """Of what the past adds to each of the first `order` values of L^-1 y."""
    tape = recorded.factor.tape
    r = len(recorded.factor)
    lags = recorded.ar.filters[-1][:, r:]
    transition = tape.zeros(order * r, order * r)
    transition[:-r, r:].diagonal().add(tape.one)
    for at in range(0, lags.shape[1], r):
        transition[at : at + r, :r].subtract_product(lags[:, at : at + r], recorded.factor)
    impacts = transition[:, :r].copy()
    for at in range(0, recorded.ma.shape[1], r):
        impacts[at : at + r].add(recorded.ma[:, at : at + r])
    return _gramian(transition, impacts @ impacts.T, 2**_DOUBLINGS)


def _known_forcing(recorded: Recorded, level_sds: Array, order: int) -> Cells:
    """What each entry of the start, and then each level, adds to the first `order` + 1 values.

    The last of those is added to every later value too.
    """
    tape = recorded.factor.tape
    r = len(level_sds)
    of_start = np.eye((order + 1) * r, order * r).T.reshape(-1, order + 1, r)[:, ::-1]
    of_levels = np.repeat(np.diag(level_sds)[:, None], order + 1, axis=1)
    forcing = tape.zeros((order + 1) * r, order + 1, r)
    forcing[:-r].add(tape.constant(of_start))
    forcing[-r:].add(_filtered(recorded.ar.filters[-1], of_levels))
    return forcing


def _known_gram(ma: Cells, forcing: Cells, length: int) -> Cells:
    """Of that forcing's shocks. Later ones follow from the last few and the steady forcing."""
    tape = ma.tape
    r, width = ma.shape
    first = _undone(ma, forcing[:, 1:]).copy().reshape(len(forcing), -1)
    state = tape.zeros(len(forcing), width + r)
    state[:, :width].add(first[:, :width])
    state[:, width:].add(forcing[:, 0])
    shifts = np.eye(width + r, k=-r)
    shifts[width:] = shifts[:r] = np.eye(r, width + r, width)
    transition = tape.constant(shifts).copy()
    transition[:r, :width].subtract(ma)
    later = _gramian(transition.T, transition[:r].T @ transition[:r], length - first.shape[1] // r)
    return (first @ first.T).add_product(state @ later, state.T)


def _with_known(ma: Cells, forcing: Cells, shocks: Cells) -> Cells:
    """The products of the data's shocks with that forcing's, by the transposed recursion."""
    tape = ma.tape
    r = len(ma)
    order = forcing.shape[1] - 1
    transposed = ma.windows(r, r).transpose(2, 1, 0).copy().reshape(r, -1)
    adjoints = _undone(transposed, shocks[:, ::-1])[0]  # the oldest first
    products = tape.zeros(len(forcing))
    products[:, None, None].add(forcing[:, :0:-1], adjoints[:order])
    later = tape.zeros(r, 1).add(adjoints[order:].T)
    products[:, None].add_product(forcing[:, 0], later)
    return products


def gram_of_shocks(recorded: Recorded, y: Array, level_sds: Array) -> tuple[Cells, Cells]:
    """Its lower half, for each level in its sds and then y; and what the start adds to half of
    the log determinant.

    The start's covariance gets no root, since it is singular where the two parts cancel.
    """
    tape = recorded.factor.tape
    r = len(level_sds)
    ar, ma = recorded.ar.filters[-1], recorded.ma
    states = max(ar.shape[1] - r, ma.shape[1])
    forcing = _known_forcing(recorded, level_sds, states // r)
    shocks = _undone(ma, _filtered(ar, y[None, ::-1]))
    whole = tape.zeros(states + r + 1, states + r + 1)
    whole[:-1, :-1].add(_known_gram(ma, forcing, len(y)))
    whole[-1, :-1].add(_with_known(ma, forcing, shocks))
    whole[-1, -1].add(shocks.transpose(0, 2, 1), shocks.transpose(0, 2, 1))

    of_start = cholesky(whole[:states, :states])
    spread = of_start.lower.T @ _start_covariance(recorded, states // r)
    inflation = cholesky(tape.eye(states).add_product(spread, of_start.lower))
    explained = of_start.solve(whole[states:, :states].T)
    left = inflation.solve(explained)
    gram = whole[states:, states:].copy()
    gram.subtract_product(explained.T, explained)
    gram.add_product(left.T, left)
    return gram, tape.zeros().subtract(inflation.scales.log())
