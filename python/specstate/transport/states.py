"""The states, given parameters that another method draws."""

from typing import NamedTuple

import numpy as np

from specstate.gaussian.bands import PATHS
from specstate.lanes.doubles import WIDTH
from specstate.numerics.arrays import Array
from specstate.numerics.progress import progress
from specstate.numerics.seeds import spread_evenly
from specstate.transport.guesses import settle
from specstate.transport.paths import Series, Transport
from specstate.transport.shocks import Shocks, first_leap
from specstate.transport.summaries import Ends, PathBands, paths_of

_SMOOTHED_TERMS = 2e7  # values times paths: a few seconds' work
_FEWEST_PATHS = 200
_TUNING_MOVES = 20
_MOVES = 2  # after each change of the parameters, on which z hardly depends


class Smoothed(NamedTuple):
    """The states' summaries by time; which draws of the parameters gave them; and their ends."""

    bands: dict[str, Array]
    used: Array
    ends: Ends


def smooth_states(
    series: Series, theta: Array, rng: np.random.Generator, paths: int = PATHS
) -> Smoothed:
    """Given draws of all coordinates, (draws, dim), of a series that has no prior."""
    transport = Transport(series)
    settle(transport, np.median(theta, axis=0))
    count = int(min(max(_SMOOTHED_TERMS / series.y.size, _FEWEST_PATHS), paths)) // WIDTH * WIDTH
    used = spread_evenly(len(theta), count)
    shocks = Shocks(series, rng)
    bands = PathBands(series.model.process.diffuse, series.model.series)
    leap = first_leap(series)
    ends: list[Ends] = []
    for rows in progress(np.split(used, count // WIDTH), "Smoothing"):
        transport.centre(theta[rows])
        if series.density.quadratic:
            shocks.redraw()
        else:
            leap = shocks.equilibrate(transport, leap, 0 if ends else _TUNING_MOVES)
            for _ in range(_MOVES):
                shocks.move(transport, leap)
        transport.weigh(shocks.z)
        bands.add(paths_of(transport))
        ends.append(Ends.of(transport))
    return Smoothed(bands.summaries(), used, Ends.joined(ends))
