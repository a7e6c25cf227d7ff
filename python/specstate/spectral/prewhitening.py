"""A periodogram free of the leakage from joining a series' two ends.

Where the spectrum spans many decades, the jump from the last value to the first spreads over all
frequencies and buries the weak ones. The residuals of an autoregression have no such jump, and
dividing their transform by its filter gives the series' own spectrum back.
"""

import numpy as np

from specstate.numerics.arrays import Array
from specstate.numerics.seeds import spread_evenly
from specstate.spectral.fourier import half_transform
from specstate.spectral.periodogram import Periodogram, from_transform

_MOST_LAGS = 12
_VALUES_A_LAG = 15
_ROWS = 3000  # that the autoregression is fitted to
_HARMLESS = 30  # the join's squared residuals, in the others' variances, for each series
_PIECE = 2**15  # frequencies


def prewhitened(y: Array) -> Periodogram | None:
    """Of y, (n, series), with mean zero. None if the plain periodogram is as good."""
    n, r = y.shape
    lags = int(np.clip(n // (_VALUES_A_LAG * r), 1, _MOST_LAGS))
    units = np.abs(y[:: 1 + n // _ROWS]).mean(axis=0) + 1e-300
    times = lags + spread_evenly(n - lags, min(n - lags, _ROWS))
    past = np.hstack([y[times - k] / units for k in range(1, lags + 1)])
    slopes = np.linalg.lstsq(past, y[times] / units)[0]
    variances = np.mean((y[times] / units - past @ slopes) ** 2, axis=0) + 1e-300
    taps = np.concatenate([np.eye(r)[None], -slopes.reshape(lags, r, r).mT]) / units
    join = sum(y[np.arange(lags) - k] @ taps[k].T for k in range(lags + 1))
    if np.sum(join**2 / variances) < _HARMLESS * r:
        return None
    transform = half_transform(y)[1 : (n + 1) // 2]
    for first in range(0, len(transform), _PIECE):
        piece = transform[first : first + _PIECE]
        z = np.exp(-2j * np.pi / n * np.arange(first + 1, first + 1 + len(piece)))
        powers = np.vander(z, lags + 1, increasing=True)
        gain = np.tensordot(powers, taps, 1)
        leak = powers[:, :lags] @ join
        piece -= leak / gain[:, 0] if r == 1 else np.linalg.solve(gain, leak[..., None])[..., 0]
    return from_transform(transform[:, 0] if r == 1 else transform, n)
