"""The best linear forecasts of the ARMA family, at given parameters."""

import numpy as np

from specstate.gaussian import kalman
from specstate.models.process import Process, VectorProcess
from specstate.numerics.arrays import Array

_OVERSAMPLING = 4  # of the spectrum, so that the filters' wrapping round does not show
_LEAST_GRID = 2**14


def differencing(d: Array, damping: Array, length: int) -> Array:
    """The coefficients of (1 - damping L)^d, (length, series)."""
    k = np.arange(1, length)[:, None]
    return np.cumprod(np.vstack([np.ones(len(d)), (k - 1 - d) / k * damping]), axis=0)


def _filtered(taps: Array, x: Array) -> Array:
    """Causal convolution along the first axis, cut to the length of x."""
    size = 1 << (len(taps) + len(x)).bit_length()  # scipy.signal would take a second to import
    product = np.fft.rfft(taps, size, axis=0) * np.fft.rfft(x, size, axis=0)
    return np.fft.irfft(product, size, axis=0)[: len(x)]


def predict(process: VectorProcess, past: Array, steps: int) -> tuple[Array, Array]:
    """The means and variances, (steps, series), after a past with mean zero.

    The Kalman filter forecasts the differenced series, which is then integrated. For a VARMA that
    is exact. With long memory, it takes the series to have been at its mean before it began.
    """
    n, r = past.shape
    integration = differencing(-process.d, process.damping, n + steps)
    if process.d.any():
        past = _filtered(differencing(process.d, process.damping, n), past)
    model = kalman.system(process.ar, process.ma, process.covariance)
    _, mean, covariance = kalman.run_filter(model, np.ascontiguousarray(past))
    values, vectors = np.linalg.eigh(covariance - model.shock)
    # Columns: the mean, the effects of one shock, and the effects of what is unsure in the state.
    shock = model.loading @ np.linalg.cholesky(process.covariance)
    state = np.column_stack([mean, shock, vectors * np.sqrt(np.abs(values))])
    paths = np.empty((steps, r, state.shape[1]))
    for path in paths:
        path[:] = state[:r]
        state = model.transition @ state
    means = paths[..., 0]
    effects = paths[..., 1:]
    if process.d.any():
        means = _filtered(integration, np.vstack([past, means]))[n:]
        effects = _filtered(integration[:steps, :, None], effects)
    from_shocks = np.cumsum(np.sum(effects[..., :r] ** 2, axis=2), axis=0)
    from_state = np.sum(effects[..., r:] ** 2, axis=2)
    return means, from_shocks + from_state


def predict_noisy(process: Process, past: Array, steps: int) -> tuple[Array, Array]:
    """The best linear forecast of one series, from the cepstral factor of its spectral density."""
    n = len(past)
    size = 1 << (max(_OVERSAMPLING * (n + steps), _LEAST_GRID) - 1).bit_length()
    half_step = np.exp(1j * np.pi * np.arange(size) / size)  # keeps clear of a pole at zero
    log_f = np.log(process.spectral_density(2 * np.pi * (np.arange(size) + 0.5) / size))
    cepstrum = np.fft.ifft(log_f)
    variance = np.exp(cepstrum[0].real)
    cepstrum[0] = cepstrum[size // 2 :] = 0
    psi, pi = (
        (np.fft.ifft(np.exp(sign * np.fft.fft(cepstrum))) * half_step).real[: n + steps]
        for sign in (1, -1)
    )
    means = _filtered(psi, np.append(_filtered(pi[:n], past), np.zeros(steps)))[n:]
    return means, variance * np.cumsum(psi[:steps] ** 2)
