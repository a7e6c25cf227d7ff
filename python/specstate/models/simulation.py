"""Drawing a process from its state space form."""

import math

import numpy as np

from specstate.errors import InputError
from specstate.models.linear import LinearForm
from specstate.models.singularities import inverse_roots
from specstate.numerics.arrays import Array

_FORGOTTEN = 20  # e-foldings after which a start, or a wrap-around, no longer shows
_LONGEST_MEMORY = 20_000_000
_NODES_A_PIECE = 2**15


def autoregression(phi: float, shocks: Array) -> Array:
    from scipy.signal import lfilter  # slow to import, and only simulation needs it

    return lfilter([1], [1, -phi], shocks)


def draw_linear(form: LinearForm, n: int, rng: np.random.Generator) -> Array:
    """From the form's only draw: (n,), or (n, series)."""
    from scipy.signal import lfilter

    if form.d.size > 1:
        return _periodic(form, n, rng)
    ar = np.append(1, -form.ar)
    ma = np.append(1, form.ma)
    sigma = math.sqrt(form.covariance.item())
    if len(ar) == 2 and len(ma) == 1 and not form.d.any() and abs(ar[1]) < 1:
        shocks = sigma * rng.standard_normal(n)
        shocks[0] /= math.sqrt(1 - ar[1] ** 2)
        return autoregression(-ar[1], shocks)
    length = n + _memory(np.abs(np.roots(ar)).max(initial=0)) + len(ar) + len(ma)
    shocks = sigma * _fractional_noise(form.d.item(), math.exp(-form.rate.item()), length, rng)
    return lfilter(ma, ar, shocks)[-n:]


def _periodic(form: LinearForm, n: int, rng: np.random.Generator) -> Array:
    """The start of a circular series so long that its wrapping round does not show."""
    from scipy.fft import next_fast_len

    tempering = 0 if form.memory == "short" else math.exp(-form.rate.min())
    slowest = np.abs(inverse_roots(form.ar)).max(initial=tempering)
    length = 2 * next_fast_len((n + form.ma.shape[1]) // 2 + _memory(slowest), real=True)
    shocks = np.fft.rfft(rng.standard_normal((length, form.d.size)), axis=0)[..., None]
    for first in range(0, len(shocks), _NODES_A_PIECE):
        piece = shocks[first : first + _NODES_A_PIECE]
        piece[:] = form.transfer(2 * np.pi * (first + np.arange(len(piece))) / length)[0] @ piece
    return np.fft.irfft(shocks[..., 0], axis=0)[:n]


def _memory(modulus: float) -> int:
    """The steps it takes to forget, at this rate of decay."""
    if modulus >= 1:
        raise InputError("The ar coefficients are not stationary; move their roots off the disc.")
    if modulus > math.exp(-_FORGOTTEN / _LONGEST_MEMORY):
        raise InputError("The process is too close to a unit root to simulate; damp it more.")
    return math.ceil(-_FORGOTTEN / math.log(max(modulus, 0.1)))


def _fractional_noise(d: float, damping: float, n: int, rng: np.random.Generator) -> Array:
    """(1 - damping L)^-d of unit white noise, by circulant embedding (Davies and Harte, 1987)."""
    from scipy.fft import next_fast_len

    if d == 0:
        return rng.standard_normal(n)
    half = next_fast_len(n + (_memory(damping) if damping < 1 else 0), real=True)
    lags = np.arange(half + 1)
    if damping < 1:
        power = np.abs(1 - damping * np.exp(-1j * np.pi * lags / half)) ** (-2 * d)
    else:
        ratios = (lags[:-1] + d) / (lags[1:] - d)
        variance = math.gamma(1 - 2 * d) / math.gamma(1 - d) ** 2
        covariance = variance * np.append(1, np.cumprod(ratios))
        power = np.maximum(np.fft.hfft(covariance)[: half + 1], 0)
    return np.fft.irfft(np.sqrt(power) * np.fft.rfft(rng.standard_normal(2 * half)))[:n]
