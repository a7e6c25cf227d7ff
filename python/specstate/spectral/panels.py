"""Panels of Fourier frequencies, and a quadrature for each. See docs/compression.md."""

from collections.abc import Iterable
from itertools import pairwise

import numpy as np

from specstate.numerics.arrays import Array
from specstate.numerics.compiled import compiled
from specstate.spectral.periodogram import Periodogram

Layout = tuple[int, ...]  # the panels' edges, as indices of frequencies

ORDER = 16
_CHUNK = 256


@compiled(reassociate=True)
def _moments(values: Array, order: int) -> Array:
    """Sums of each Chebyshev polynomial over even points: alone, then times each column."""
    n, columns = values.shape
    out = np.zeros((order, 1 + columns))
    chunk = np.empty((1 + columns, _CHUNK))
    x = np.empty(_CHUNK)
    now = np.empty(_CHUNK)
    before = np.empty(_CHUNK)
    for first in range(0, n, _CHUNK):
        size = min(_CHUNK, n - first)
        for t in range(size):
            x[t] = before[t] = (2 * (first + t) + 1) / n - 1
            now[t] = chunk[0, t] = 1.0
            for c in range(columns):
                chunk[1 + c, t] = values[first + t, c]
        for j in range(order):
            for c in range(1 + columns):
                total = 0.0
                for t in range(size):
                    total += now[t] * chunk[c, t]
                out[j, c] += total
            for t in range(size):
                now[t], before[t] = 2.0 * x[t] * now[t] - before[t], now[t]
    return out


class Panels:
    """Compressions of one plain periodogram. Each panel is summed once, and remembered."""

    def __init__(self, full: Periodogram, order: int = ORDER) -> None:
        self.full = full
        self.order = order
        self._step = full.nodes[0]
        self._values = np.ascontiguousarray(full.ordinates).reshape(len(full.nodes), -1).view(float)
        self._known: dict[tuple[int, int], Periodogram] = {}
        angles = np.pi * (np.arange(order)[::-1] + 0.5) / order
        self._points = np.cos(angles)
        self._to_nodes = np.cos(np.outer(angles, np.arange(order))) * 2 / order
        self._to_nodes[:, 0] /= 2

    def base(self) -> Layout:
        """Widths that double away from frequency zero, up to an eighth of the range."""
        count = len(self.full.nodes)
        edges = [0]
        while edges[-1] < count:
            edges.append(min(edges[-1] + max(min(edges[-1], -(-count // 8)), self.order), count))
        return tuple(edges)

    def _span(self, low: Array, high: Array) -> tuple[Array, Array]:
        """The centre and half-width of panels."""
        return self._step * (low + high + 1) / 2, self._step * (high - low) / 2

    def clearances(self, layout: Layout, singular: Array) -> Array:
        """For each row of singularities and each panel, the largest Bernstein ellipse free of them.

        The interpolation error falls as this number to the power of minus the order.
        """
        low = np.array(layout[:-1])
        high = np.array(layout[1:])
        centre, half = self._span(low, high)
        x = singular.real[..., None] - centre
        height = singular.imag[..., None] ** 2
        to_foci = np.sqrt((x - half) ** 2 + height) + np.sqrt((x + half) ** 2 + height)
        major = np.min(to_foci, axis=-2, initial=np.inf) / (2 * half)
        return np.where(
            high - low > self.order, major + np.sqrt(np.maximum(major**2 - 1, 0)), np.inf
        )

    def refined(self, layout: Layout, singular: Array, clearance: float) -> Layout:
        """Halve panels until each has that clearance, or is small enough to keep as it is."""
        # Conjugate roots coincide here, and those far from the real axis suit every panel.
        widest = self._step * max(np.diff(layout)) / 2
        near = np.unique(singular[singular.imag < clearance * widest / 2])
        while (tight := np.flatnonzero(self.clearances(layout, near) < clearance)).size:
            layout = halved(layout, tight)
        return layout

    def _panel(self, low: int, high: int) -> Periodogram:
        if high - low <= self.order:
            return Periodogram(*(x[low:high] for x in self.full))
        sums = self._to_nodes @ _moments(self._values[low:high], self.order)
        centre, half = self._span(np.array(low), np.array(high))
        kind = self.full.ordinates
        ordinates = sums[:, 1:].copy().view(kind.dtype).reshape(-1, *kind.shape[1:])
        return Periodogram(centre + half * self._points, sums[:, 0], ordinates)

    def compress(self, layout: Layout) -> Periodogram:
        for ends in pairwise(layout):
            if ends not in self._known:
                self._known[ends] = self._panel(*ends)
        parts = [self._known[ends] for ends in pairwise(layout)]
        return Periodogram(*map(np.concatenate, zip(*parts)))


def halved(layout: Layout, which: Iterable[int]) -> Layout:
    return tuple(sorted({*layout, *((layout[i] + layout[i + 1]) // 2 for i in which)}))
