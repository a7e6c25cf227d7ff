"""The guess at the states, around which parabolas stand for the law."""

import numpy as np

from specstate.lanes.doubles import WIDTH, aligned_empty
from specstate.lanes.random import new_stream
from specstate.numerics.arrays import Array
from specstate.numerics.seeds import generator
from specstate.transport.passes import fill_normals
from specstate.transport.paths import Series, Transport
from specstate.transport.riccati import GUESS

_AVERAGED = 15  # values in the moving average that is the first guess, where the noise is large
_FIRST_SPREAD = 0.3
_SETTLING_STEPS = 25
_LONGEST_STEP = 1.5  # of a logarithm's guess; a longer one may overshoot
_SETTLED = 0.02  # the root mean square of a step, in sds
_SPREAD_BATCHES = 4


def settle(transport: Transport, theta: Array) -> None:
    """Move the series' guess to the mean and the sd that its own parabolas give at `theta`."""
    series = transport.series
    if not series.guess.any():
        series.set_guess(*_first_guess(series))
    longest = np.inf if series.model.law.additive else _LONGEST_STEP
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


def _first_guess(series: Series) -> tuple[Array, Array]:
    z = series.model.linearise(series.rough_errors)
    times = np.arange(len(z))
    width = min(_AVERAGED, len(z)) if series.model.law.noise_variance > 1 else 1
    for own in z.T:
        seen = np.isfinite(own)
        filled = np.interp(times, times[seen], own[seen]) if seen.any() else np.zeros(len(z))
        own[:] = np.convolve(filled, np.ones(width), "same")
        own /= np.convolve(np.ones(len(z)), np.ones(width), "same")
    return z.ravel(), np.full(z.size, _FIRST_SPREAD)
