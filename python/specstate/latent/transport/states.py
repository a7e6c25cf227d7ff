"""The states, given parameters that another method draws."""

import numpy as np

from specstate.latent.bands import PATHS
from specstate.latent.smoothed import LastStates, Smoothed
from specstate.latent.transport.guesses import settle
from specstate.latent.transport.paths import StateSpace, Transport
from specstate.latent.transport.shocks import Shocks, first_step_size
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
    transport = Transport(series)
    settle(transport, np.median(theta, axis=0))
    count = int(min(max(_SMOOTHED_TERMS / series.y.size, _FEWEST_PATHS), paths)) // WIDTH * WIDTH
    used = spread_evenly(len(theta), count)
    shocks = Shocks(series, rng)
    bands = PathBands(series.model.process.parts, series.model.series)
    step_size = first_step_size(series)
    ends: list[Ends] = []
    for rows in progress(np.split(used, count // WIDTH), "Smoothing"):
        transport.centre(theta[rows])
        if series.density.quadratic:
            shocks.redraw()
        else:
            step_size = shocks.equilibrate(transport, step_size, 0 if ends else _TUNING_MOVES)
            for _ in range(_MOVES):
                shocks.move(transport, step_size)
        transport.weigh(shocks.z)
        bands.add(paths_of(transport))
        ends.append(Ends.of(transport))
    _, last, vector = Ends.joined(ends)
    return Smoothed(bands.summaries(), LastStates(used, last, vector))
