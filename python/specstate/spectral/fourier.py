"""The Fourier transform of a long real series whose length has a large prime factor.

NumPy treats such a length as if it were prime, by convolutions twice as long as the series. If it
also has a small factor, one Cooley-Tukey step leaves transforms that fit in the cache.
"""

import numpy as np

from specstate.numerics.arrays import Array

_SHORTEST = 2**18
_FEWEST_ROWS = 3
_MOST_ROWS = 200


def half_transform(x: Array) -> Array:
    """`np.fft.rfft` down the rows of x, which is (n,) or (n, series)."""
    n = len(x)
    rows = max(k for k in range(1, _MOST_ROWS) if n % k == 0)
    if n < _SHORTEST or rows < _FEWEST_ROWS or _is_smooth(n):
        return np.fft.rfft(x, axis=0)
    if x.ndim > 1:
        return np.column_stack([half_transform(column) for column in x.T])

    from scipy.fft import fft  # which keeps its plan from row to row

    length = n // rows
    half = rows // 2 + 1
    angles = -2 * np.pi / rows * (np.outer(np.arange(half), np.arange(rows)) % rows)
    real, imaginary = (wave(angles) @ x.reshape(rows, length) for wave in (np.cos, np.sin))
    turn = np.exp(-2j * np.pi / n * np.arange(length))
    twiddle = np.ones(length, complex)
    out = np.empty((rows, length // 2 + 1), complex)  # frequency k + rows j goes to [k, j]
    for k in range(half):
        row = fft((real[k] + 1j * imaginary[k]) * twiddle, overwrite_x=True)
        out[k] = row[: out.shape[1]]
        if 0 < k < rows - k:
            out[rows - k] = row[::-1][: out.shape[1]].conj()
        twiddle *= turn
    return out.T.ravel()[: n // 2 + 1]


def _is_smooth(n: int) -> bool:
    for factor in range(2, 30):
        while n % factor == 0:
            n //= factor
    return n == 1
