"""The guess at the states, around which quadratics stand for the law."""

import numpy as np

from specstate.latent.transport.passes import fill_normals
from specstate.latent.transport.paths import Transport
from specstate.latent.transport.riccati import GUESS
from specstate.latent.transport.space import StateSpace
from specstate.numerics.arrays import Array
from specstate.numerics.lanes.doubles import WIDTH, aligned_empty
from specstate.numerics.lanes.random import new_stream
from specstate.numerics.seeds import generator

_AVERAGED = 15  # values in the moving average that is the first guess, where the noise is large
_FIRST_SPREAD = 0.3
_SETTLING_STEPS = 25
_LONGEST_STEP = 1.5  # of a logarithm's guess; a longer one may overshoot
_SETTLED = 0.02  # the root mean square of a step, in sds
_SPREAD_BATCHES = 4


def settle(transport: Transport, theta: Array) -> None:
    """Move the series' guess to the mean and the sd that its own quadratics give at `theta`."""
    series = transport.series
    if not series.guess.any():
        series.set_guess(*_first_guess(series))
    longest = np.inf if series.model.measured else _LONGEST_STEP
    z = aligned_empty(series.shocks, WIDTH)
    for _ in range(_SETTLING_STEPS):
        if not np.isfinite(transport.centre(np.tile(theta, (WIDTH, 1)))[0]):
            return
        z[:] = 0
        transport.weigh(z)
        centre = transport.paths[:, 0].copy()
        stream = new_stream(generator(0))
        squares = np.zeros(len(centre))
        for _ in range(_SPREAD_BATCHES):
            fill_normals(stream, z)
            transport.weigh(z)
            transport.paths -= centre[:, None]
            squares += np.einsum("tw,tw->t", transport.paths, transport.paths)
        if not np.isfinite(squares).all():
            return
        sd = np.sqrt(squares / (_SPREAD_BATCHES * WIDTH)) + 1e-300
        step = np.clip(centre - series.guess[:, GUESS], -longest, longest)
        series.set_guess(series.guess[:, GUESS] + step, sd)
        if series.density.quadratic or np.mean((step / sd) ** 2) < _SETTLED**2:
            return


def _first_guess(series: StateSpace) -> tuple[Array, Array]:
    z = series.model.linearise(series.rough_errors, series.design.second)
    times = np.arange(len(z))
    width = min(_AVERAGED, len(z)) if series.model.law.noise_variance > 1 else 1
    for column in z.T:
        seen = np.isfinite(column)
        filled = np.interp(times, times[seen], column[seen]) if seen.any() else np.zeros(len(z))
        column[:] = np.convolve(filled, np.ones(width), "same")
        column /= np.convolve(np.ones(len(z)), np.ones(width), "same")
    return z.ravel(), np.full(z.size, _FIRST_SPREAD * series.unit)
