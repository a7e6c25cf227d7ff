"""The states, given parameters that another method draws."""

from collections.abc import Iterator

import numpy as np

from specstate.latent.bands import PATHS
from specstate.latent.smoothed import LastStates, Smoothed
from specstate.latent.transport.guesses import settle
from specstate.latent.transport.paths import Transport
from specstate.latent.transport.shocks import Shocks, first_step_size
from specstate.latent.transport.space import StateSpace
from specstate.latent.transport.summaries import Ends, PathBands, paths_of
from specstate.numerics.arrays import Array
from specstate.numerics.lanes.doubles import WIDTH
from specstate.numerics.progress import progress
from specstate.numerics.seeds import spread_evenly

_SMOOTHED_TERMS = 2e7  # values times paths: a few seconds' work
_FEWEST_PATHS = 200
_TUNING_MOVES = 20
_MOVES = 2  # after each change of the parameters, on which z hardly depends


def smooth_states(
    series: StateSpace, theta: Array, rng: np.random.Generator, paths: int = PATHS
) -> Smoothed:
    """Given draws of all coordinates, (draws, dim), of a series that has no prior."""
    count = int(min(max(_SMOOTHED_TERMS / series.y.size, _FEWEST_PATHS), paths)) // WIDTH * WIDTH
    used = spread_evenly(len(theta), count)
    bands = PathBands(series.model.series)
    ends: list[Ends] = []
    for transport in moved_paths(series, theta[used], np.median(theta, axis=0), rng):
        bands.add(paths_of(transport))
        ends.append(Ends.of(transport))
    _, last, vector = Ends.joined(ends)
    return Smoothed(bands.summaries(), LastStates(used, last, vector))


def moved_paths(
    series: StateSpace, theta: Array, typical: Array, rng: np.random.Generator
) -> Iterator[Transport]:
    """The transport, each time with the paths of the next eight rows."""
    transport = Transport(series)
    settle(transport, typical)
    shocks = Shocks(series, rng)
    step_size = first_step_size(series)
    tuning = _TUNING_MOVES
    for rows in progress(np.split(theta, len(theta) // WIDTH), "Smoothing"):
        transport.centre(rows)
        if series.density.quadratic:
            shocks.redraw()
        else:
            step_size = shocks.equilibrate(transport, step_size, tuning)
            tuning = 0
            for _ in range(_MOVES):
                shocks.move(transport, step_size)
        transport.weigh(shocks.z)
        yield transport
