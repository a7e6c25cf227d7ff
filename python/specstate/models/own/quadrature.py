"""A law's distribution function and moments, from its log density alone.

Each state and set of parameters gets its own nodes: even steps in u, where the domain's coordinate
is the mode plus a width times sinh(u). They are close near the mode, and reach far into both tails.
"""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from specstate.models.law import Law
from specstate.models.own.domains import Domain
from specstate.numerics.arrays import Array

_U = np.linspace(-8, 8, 257)
_STEPS = np.arange(len(_U)) - len(_U) // 2
_SEARCHED = np.arange(-25.0, 26)  # a mode is sought at start + _FINEST * sinh(these)
_FINEST = 1e-4
_ZOOMS = 8  # each four times as close
_LOG_WIDTHS = 32.0  # either side of one, within which a width is sought
_HALVINGS = 8
_FAR_TAIL = 1e-13  # in the tails of this mass, and in the
_OUTERMOST = 8  # nodes at each end, a moment that exists has
_NEGLIGIBLE = 0.02  # at most this share
_ROWS_A_TURN = 2000
_MOST_ROWS = 50_000  # that are tabulated at once
_STATE_BINS = 4096  # under one set of parameters, the states in a bin share a table


class Table(NamedTuple):
    """A row a distribution. `mass` and `below` sum up to each node, and `total` should be one."""

    nodes: Array
    mass: Array
    below: Array
    total: Array
    mean: Array
    sd: Array

    def at(self, sums: Array, rows: Array, y: Array) -> Array:
        """Those sums at y, by a binary search of each row's nodes."""
        last = self.nodes.shape[1] - 1
        low, high = np.zeros(len(rows), int), np.full(len(rows), last)
        for _ in range(last.bit_length()):
            middle = (low + high + 1) // 2
            passed = self.nodes[rows, middle] <= y
            low, high = np.where(passed, middle, low), np.where(passed, high, middle - 1)
        high = np.minimum(low + 1, last)
        left, right = self.nodes[rows, low], self.nodes[rows, high]
        with np.errstate(all="ignore"):
            share = np.clip(np.nan_to_num((y - left) / (right - left)), 0, 1)
        return np.where(y < left, 0, (1 - share) * sums[rows, low] + share * sums[rows, high])


def tabulate(law: Law, domain: Domain, x: Array, params: Mapping[str, Array]) -> Table:
    """For these states and parameters, which have one length."""
    parts = []
    for first in range(0, len(x), _ROWS_A_TURN):
        rows = slice(first, first + _ROWS_A_TURN)
        some = {name: values[rows, None] for name, values in params.items()}
        with np.errstate(all="ignore"):
            parts.append(_tabulated(law, domain, x[rows, None], some))
    return Table(*map(np.concatenate, zip(*parts)))


def _tabulated(law: Law, domain: Domain, x: Array, params: Mapping[str, Array]) -> Table:
    def log_density(y: Array) -> Array:
        values = law.log_density(y, x, **params)
        return np.where(np.isfinite(values), values, -np.inf)

    def log_height(v: Array) -> Array:
        return log_density(domain.value(v)) + domain.log_slope(v)

    mode = _mode(log_height, x if np.isinf(domain.low) else np.zeros(x.shape))
    mode = domain.value(mode) if domain.discrete else mode
    offsets = _width(log_height, mode, domain) * np.sinh(_U)
    if not domain.discrete:
        v = mode + offsets
        heights = np.exp(log_height(v)) * np.gradient(v, axis=1)
        return _summed(np.nan_to_num(domain.value(v)), np.nan_to_num(heights), 0.5, 0.5)
    nodes = domain.value(mode + np.sign(_STEPS) * np.maximum(np.abs(offsets), np.abs(_STEPS)))
    # The lowest count has a node of its own, since it may have a mass of its own.
    lowest = np.where(np.isfinite(domain.low), domain.low, nodes[:, :1] - 1)
    nodes = np.hstack([lowest, nodes])
    gaps = np.diff(nodes, axis=1)
    gaps[:, 0] = 1
    left, right = (np.where(gaps > 0, (gaps + side) / 2, 0) for side in (-1, 1))
    return _summed(nodes, np.exp(log_density(nodes)), left, right, first=1.0)


def _mode(log_height: Callable[[Array], Array], start: Array) -> Array:
    best = np.zeros(start.shape)
    offsets = _SEARCHED
    for zoom in range(_ZOOMS + 1):
        places = best + offsets
        highest = np.argmax(log_height(start + _FINEST * np.sinh(places)), axis=1)
        best = np.take_along_axis(places, highest[:, None], axis=1)
        offsets = np.array([0, -1, 1, -2, 2, -3, 3]) / 4 ** (zoom + 1)
    return start + _FINEST * np.sinh(best)


def _width(log_height: Callable[[Array], Array], mode: Array, domain: Domain) -> Array:
    """About where the wider side has fallen by one."""
    top = log_height(mode)
    log_width = np.zeros(mode.shape)
    for halving in range(1, _HALVINGS + 1):
        sides = mode + np.exp(log_width) * [-1, 1]
        inside = (domain.low < sides) & (sides <= domain.high) if domain.discrete else True
        high = (inside & (log_height(sides) > top - 1)).any(axis=1, keepdims=True)
        log_width += np.where(high, 1, -1) * _LOG_WIDTHS / 2**halving
    return np.exp(log_width)


def _summed(
    nodes: Array, heights: Array, left: Array | float, right: Array | float, first: float = 0.0
) -> Table:
    """Each step takes those shares of the heights at its two ends."""

    def running(terms: Array) -> Array:
        terms = np.where(heights > 0, terms, 0)
        steps = left * terms[:, :-1] + right * terms[:, 1:]
        return np.cumsum(np.hstack([first * terms[:, :1], steps]), axis=1)

    def exists(sums: Array) -> Array:
        ends = sums[:, -1] - sums[:, -1 - _OUTERMOST] + (sums[:, _OUTERMOST] - sums[:, 1])
        shares = mass / mass[:, -1:]
        far = np.minimum(shares[:, 1:], 1 - shares[:, :-1]) < _FAR_TAIL
        ends = np.maximum(ends, np.sum(np.diff(sums, axis=1), axis=1, where=far))
        return ends <= _NEGLIGIBLE * sums[:, -1]

    mass = running(heights)
    total = mass[:, -1:].copy()
    below = running(heights * nodes) / total
    away = nodes - below[:, -1:]
    squares = running(heights * away**2) / total
    mean = np.where(exists(running(heights * np.abs(away))), below[:, -1], np.nan)
    sd = np.where(exists(squares), np.sqrt(squares[:, -1]), np.nan)
    return Table(nodes, mass / total, below, total[:, 0], mean, sd)


class Quadrature:
    """The functions of a `Distribution`. A forecast asks many of them of one set of states."""

    def __init__(self, law: Law, domain: Domain) -> None:
        self._law = law
        self._domain = domain
        self._latest: tuple[Array, Table, Array] | None = None

    def _table(self, inputs: Array) -> tuple[Table, Array] | None:
        """With the row of each column of states and parameters; or None if there are too many."""
        latest = self._latest
        if latest and np.array_equal(latest[0], inputs):
            return latest[1:]
        rounded = inputs
        if inputs.shape[1] > _STATE_BINS and not np.ptp(inputs[1:], axis=1).any():
            step = np.ptp(inputs[0]) / _STATE_BINS or 1.0
            levels, rows = np.unique(np.rint(inputs[0] / step), return_inverse=True)
            rounded = np.vstack([levels * step, inputs[1:, : len(levels)]])
        elif inputs.shape[1] > _MOST_ROWS:
            return None
        else:
            rows = np.arange(inputs.shape[1])
        table = tabulate(
            self._law, self._domain, rounded[0], dict(zip(self._law.priors, rounded[1:]))
        )
        self._latest = inputs, table, rows
        return table, rows

    def _read(self, read: Callable[..., Array], params: Mapping[str, Any], *arrays: Any) -> Array:
        """`arrays` are the states and then any values."""
        names = self._law.priors
        state, *rest = np.broadcast_arrays(arrays[0], *(params[k] for k in names), *arrays[1:])
        inputs = np.array([state, *rest], float).reshape(1 + len(rest), -1)

        def of_columns(columns: Array) -> Array:
            if found := self._table(columns[: 1 + len(names)]):
                return read(*found, *columns[1 + len(names) :])
            return np.concatenate([of_columns(x) for x in np.array_split(columns, 2, axis=1)])

        return of_columns(inputs).reshape(state.shape)

    def _whole(self, y: Array) -> Array:
        return np.floor(y) if self._domain.discrete else y

    def cdf(self, params: Mapping[str, Any], state: Array, y: Array) -> Array:
        return self._read(lambda t, rows, y: t.at(t.mass, rows, y), params, state, self._whole(y))

    def below(self, params: Mapping[str, Any], state: Array, y: Array) -> Array:
        return self._read(lambda t, rows, y: t.at(t.below, rows, y), params, state, self._whole(y))

    def mean(self, params: Mapping[str, Any], state: Array) -> Array:
        """NaN if there is none."""
        return self._read(lambda table, rows: table.mean[rows], params, state)

    def sd(self, params: Mapping[str, Any], state: Array) -> Array:
        """Likewise."""
        return self._read(lambda table, rows: table.sd[rows], params, state)

    def rough(self, params: Mapping[str, Any], state: Array) -> tuple[Array, Array]:
        """The median and half the distance between the quartiles, which always exist."""

        def quantile(level: float) -> Array:
            def read(table: Table, rows: Array) -> Array:
                places = np.argmax(table.mass >= level, axis=1)
                return table.nodes[rows, places[rows]]

            return self._read(read, params, state)

        return quantile(0.5), (quantile(0.75) - quantile(0.25)) / 2
