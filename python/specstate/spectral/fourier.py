"""The Fourier transform of a long real series whose length has a large prime factor.

NumPy treats such a length by convolutions twice as long as the series. If it also has a small
factor, one Cooley-Tukey step leaves transforms that fit in the cache. If not, a convolution that is
a quarter shorter gives the lower half of the frequencies, which is all that a real series has.
"""

import numpy as np

from specstate.arrays import Array

_SHORTEST, _FEWEST_ROWS, _MOST_ROWS = 2**18, 3, 200


def half_transform(x: Array) -> Array:
    """`np.fft.rfft` down the rows of x, which is (n,) or (n, series)."""
    n = len(x)
    if n < _SHORTEST or _is_smooth(n):
        return np.fft.rfft(x, axis=0)
    if x.ndim > 1:
        return np.column_stack([half_transform(column) for column in x.T])
    rows = max(k for k in range(1, _MOST_ROWS) if n % k == 0)
    return _by_chirps(x) if rows < _FEWEST_ROWS else _by_rows(x, rows)


def _by_chirps(x: Array) -> Array:
    """Bluestein's identity, 2 t k = t^2 + k^2 - (k - t)^2."""
    from scipy.fft import fft, ifft, next_fast_len

    n, half = len(x), len(x) // 2 + 1
    size, chirp = next_fast_len(n + half), np.empty(n, complex)
    chirp[:half] = np.exp(1j * np.pi / n * (np.arange(half) ** 2 % (2 * n)))
    chirp[half:] = (-1) ** n * chirp[n - half : 0 : -1]
    kernel, product = np.zeros(size, complex), np.zeros(size, complex)
    kernel[:half], kernel[size - n + 1 :] = chirp[:half], chirp[:0:-1]
    np.multiply(x, np.conj(chirp, out=chirp), out=product[:n])
    product = fft(product, overwrite_x=True)
    product *= fft(kernel, overwrite_x=True)
    return ifft(product, overwrite_x=True)[:half] * chirp[:half]


def _by_rows(x: Array, rows: int) -> Array:
    from scipy.fft import fft  # which keeps its plan from row to row

    n = len(x)
    length, half = n // rows, rows // 2 + 1
    angles = -2 * np.pi / rows * (np.outer(np.arange(half), np.arange(rows)) % rows)
    real, imaginary = (wave(angles) @ x.reshape(rows, length) for wave in (np.cos, np.sin))
    turn, twiddle = np.exp(-2j * np.pi / n * np.arange(length)), np.ones(length, complex)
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
