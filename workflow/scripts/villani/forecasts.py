"""The paper's forecasts: those of the differenced series, integrated."""

import numpy as np

from specstate.models.linear import LinearForm
from specstate.numerics.arrays import Array


def differencing(d: Array, damping: Array, length: int) -> Array:
    """The coefficients of (1 - damping L)^d, (length, series)."""
    k = np.arange(1, length)[:, None]
    return np.cumprod(np.vstack([np.ones(len(d)), (k - 1 - d) / k * damping]), axis=0)


def _filtered(taps: Array, x: Array) -> Array:
    """Causal convolution along the first axis, cut to the length of x."""
    size = 1 << (len(taps) + len(x)).bit_length()  # scipy.signal would take a second to import
    product = np.fft.rfft(taps, size, axis=0) * np.fft.rfft(x, size, axis=0)
    return np.fft.irfft(product, size, axis=0)[: len(x)]


def predict(form: LinearForm, past: Array, steps: int) -> Array:
    """The means (steps, series) under one draw with no moving average, after a start from zero."""
    assert not form.ma.size
    n = len(past)
    ar, d, damping = form.ar[0], form.d[0], np.exp(-form.rate[0])
    changes = np.pad(_filtered(differencing(d, damping, n), past), ((0, steps), (0, 0)))
    for t in range(n, n + steps):
        changes[t] = np.einsum("lik,lk->i", ar[::-1], changes[t - len(ar) : t])
    return _filtered(differencing(-d, damping, n + steps), changes)[n:]
