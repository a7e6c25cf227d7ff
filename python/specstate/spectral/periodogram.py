"""The weighted periodogram, and Welch's smoothed one."""

from typing import NamedTuple

import numpy as np

from specstate.numerics.arrays import Array
from specstate.spectral.fourier import half_transform


class Periodogram(NamedTuple):
    """Nodes and weights (n,), with ordinates (n,) or Hermitian (n, series, series).

    The plain periodogram has unit weights. Any subset, regrouping or quadrature of it is one too.
    """

    nodes: Array
    weights: Array
    ordinates: Array


def periodogram(z: Array) -> Periodogram:
    """I = |DFT|^2 / T at the Fourier frequencies strictly between zero and pi."""
    transform = half_transform(z - z.mean(axis=0))
    return from_transform(transform[1 : (len(z) + 1) // 2], len(z))


def from_transform(dft: Array, length: int) -> Periodogram:
    """From the transform at those frequencies, (n,) or (n, series)."""
    power = dft.real**2 + dft.imag**2 if dft.ndim == 1 else dft[:, :, None] * dft.conj()[:, None]
    power /= length
    nodes = np.arange(1.0, len(dft) + 1)
    nodes *= 2 * np.pi / length
    return Periodogram(nodes, np.ones(len(dft)), power)


def welch(z: Array, segments: int) -> tuple[Array, Array]:
    """Frequencies and power from half-overlapping Hamming windows of len(z) / segments points.

    The series is centred as a whole, not by segment, and the zero frequency is left out.
    """
    width = len(z) // segments
    window = np.hamming(width + 1)[:-1]
    pieces = np.lib.stride_tricks.sliding_window_view(z - z.mean(), width)[:: width - width // 2]
    bins = np.arange(1, (width - 1) // 2 + 1)
    power = np.mean(np.abs(np.fft.rfft(pieces * window)[:, bins]) ** 2, axis=0)
    return 2 * np.pi * bins / width, power / np.sum(window**2)


def welch_cutoff(z: Array, segments: int, power: float = 0.5) -> int:
    """The number of Fourier frequencies up to the first Welch bin under `power` times the peak.

    For several series it is the largest of theirs.
    """
    count = (len(z) - 1) // 2
    segments = min(segments, max(len(z) // 8, 1))
    cutoffs = []
    for column in z.reshape(len(z), -1).T:
        smoothed = welch(column, segments)[1]
        below = np.flatnonzero(smoothed < power * smoothed.max())
        cutoffs.append(segments * (int(below[0]) + 1) if len(below) else count)
    return min(max(cutoffs), count)
