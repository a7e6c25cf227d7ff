"""What one series' stationary law gives the fast filter to start from, without any matrix.

The series is made in two stages. An ARMA turns the shocks into v, which then goes through the
sections (1 - b L) / (1 - a L), each with one state s. The filter's state holds those s, and the
forecasts of v for the next `order` steps. All shocks here have unit variance.
"""

import numpy as np

from specstate.numerics.arrays import Array
from specstate.numerics.compiled import subroutine


@subroutine
def used_lags(x: Array) -> Array:
    """As `np.flatnonzero`, which takes most of a second to compile."""
    places = np.empty(len(x), np.int64)
    count = 0
    for i in range(len(x)):
        places[count] = i
        count += x[i] != 0
    return places[:count]


@subroutine
def _autoregressive(ar: Array, count: int) -> Array:
    """An autoregression's autocovariances, by Levinson's recursion down and then up again."""
    p = len(ar)
    a = ar.copy()
    partials = np.zeros(p)
    spare = np.empty(p)
    variance = 1.0
    for m in range(p - 1, -1, -1):
        k = partials[m] = a[m]
        if k != 0:
            gain = 1 / ((1 - k) * (1 + k))
            variance *= gain
            for i in range(m):
                spare[i] = (a[i] + k * a[m - 1 - i]) * gain
            for i in range(m):
                a[i] = spare[i]
    gamma = np.zeros(max(count, p + 1))
    gamma[0] = variance if variance > 0 else np.nan
    for m in range(p):
        k = partials[m]
        for i in range(m):
            spare[i] = a[i] - k * a[m - 1 - i]
        spare[m] = k
        for i in range(m + 1):
            a[i] = spare[i]
            gamma[m + 1] += a[i] * gamma[m - i]
    lags = used_lags(ar)
    for h in range(p + 1, count):
        for lag in lags:
            gamma[h] += ar[lag] * gamma[h - 1 - lag]
    return gamma


@subroutine
def _of_arma(ar: Array, ma: Array, count: int) -> Array:
    """The autocovariances of v."""
    weights = np.empty(len(ma) + 1)
    weights[0] = 1.0
    for lag in range(len(ma)):
        weights[lag + 1] = ma[lag]
    of_ar = _autoregressive(ar, count + len(weights))
    lags = used_lags(weights)
    gamma = np.zeros(count)
    for i in lags:
        for k in lags:
            for h in range(count):
                gamma[h] += weights[i] * weights[k] * of_ar[abs(h + i - k)]
    return gamma


@subroutine
def _with_state(ar: Array, a: float, entering: Array) -> Array:
    """Cov(v[t + h], s[t]) by h, from the same of the signal `entering` the section.

    It is a times the next, plus the next of `entering`. The last is the one number at which the
    result follows v's autoregression, as it must beyond the moving average's reach.
    """
    top = len(entering) - 1
    cross = np.zeros(top + 1)
    for h in range(top - 1, -1, -1):
        cross[h] = a * cross[h + 1] + entering[h + 1]
    pulled = 0.0
    polynomial = 1.0
    power = 1.0
    for i in range(len(ar)):
        power *= a
        pulled += ar[i] * cross[top - 1 - i]
        polynomial -= ar[i] * power
    last = pulled / polynomial
    for h in range(top, -1, -1):
        cross[h] += last
        last *= a
    return cross


@subroutine
def first_gain(ar: Array, ma: Array, a: Array, b: Array) -> tuple[float, Array, Array]:
    """The variance of y[t]; and its covariances with the next sections' states and forecasts."""
    order = len(ar)
    count = len(a)
    with_signal = _of_arma(ar, ma, order + 2)  # Cov(v[t + h], the signal so far)
    # Signal k has passed k sections. These are its covariances with the states and the signals.
    states = np.zeros((count + 1, count))
    signals = np.zeros((count + 1, count + 1))
    signals[0, 0] = with_signal[0]
    for j in range(count):
        cross = _with_state(ar, a[j], with_signal)
        states[0, j] = cross[0]
        for h in range(order + 2):
            with_signal[h] += (a[j] - b[j]) * cross[h]
        signals[0, j + 1] = signals[j + 1, 0] = with_signal[0]
    for i in range(count):
        across = states[0, i]  # of signal j with state i
        for j in range(count):
            shared = a[i] * across + a[j] * states[i, j] + signals[i, j]
            shared /= (1 - a[i]) + a[i] * (1 - a[j])
            across += (a[j] - b[j]) * shared
            states[i + 1, j] = states[i, j] + (a[i] - b[i]) * shared
            signals[i + 1, j + 1] = signals[i + 1, j] + (a[j] - b[j]) * states[i + 1, j]
    of_sections = np.empty(count)
    for j in range(count):
        of_sections[j] = a[j] * states[count, j] + signals[j, count]
    return signals[count, count], of_sections, with_signal[1 : order + 1].copy()
