"""Draws of the log variances through time, given the parameters; and their summaries."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from specstate.latent.factor.chains import FactorChains
from specstate.latent.factor.panel import Panel
from specstate.numerics.arrays import Array
from specstate.numerics.lanes.doubles import WIDTH
from specstate.numerics.progress import progress
from specstate.numerics.seeds import spread_evenly

LEVELS = {"q2.5": 0.025, "q50": 0.5, "q97.5": 0.975}
_BURN_IN = 40
_SWEEPS = 3  # after each change of the parameters
_MEMORY = 8  # sweeps that the guess averages
_DRAWS = 320
_MOST_VALUES = 4e7
_FEWEST_DRAWS = 96


class Paths(NamedTuple):
    """As the sampler holds them: `logs` is (draws, components, n), and `loadings` goes with it."""

    panel: Panel
    logs: Array
    loadings: Array

    def _parts(self, i: int) -> tuple[Array, Array]:
        """A series' loadings, (draws, 1, factors), and its own variances, (draws, n)."""
        place = int(np.flatnonzero(self.panel.order == i)[0])
        return self.loadings[:, place, None], np.exp(self.logs[:, place], dtype=np.float32)

    def _factors(self) -> Array:
        return np.exp(self.logs[:, self.panel.series :], dtype=np.float32)

    def correlations(self, first: int, second: int) -> Array:
        """(draws, n)."""
        factors = self._factors()
        (a, noise_a), (b, noise_b) = self._parts(first), self._parts(second)
        shared = ((a * b) @ factors)[:, 0] + noise_a * (first == second)
        return shared / np.sqrt(
            ((a**2 @ factors)[:, 0] + noise_a) * ((b**2 @ factors)[:, 0] + noise_b)
        )

    def bands(self) -> dict[str, Array]:
        """(n, components): of each series' whole log variance, and then of each factor's."""
        tables = [summarise(x) for x in self.whole_logs()]
        return {name: np.column_stack([x[name] for x in tables]) for name in tables[0]}

    def whole_logs(self) -> Iterator[Array]:
        """The draws of those in turn, each (draws, n)."""
        panel = self.panel
        factors = self._factors()
        for i, shift in enumerate(panel.as_given(panel.shifts)[: panel.series]):
            loadings, idiosyncratic = self._parts(i)
            shared = (loadings.astype(np.float32) ** 2 @ factors)[:, 0]
            yield np.log(shared + idiosyncratic) + np.float32(shift)
        yield from np.log(factors.swapaxes(0, 1))

    def last(self) -> Array:
        """Each component's log variance on the last day, in the series' own order and units."""
        return self.panel.as_given(self.logs[:, :, -1] + self.panel.shifts)


def summarise(draws: Array) -> dict[str, Array]:
    """Along the first axis. The quantiles are plain order statistics, which one sort gives."""
    ordered = np.sort(np.ascontiguousarray(draws.T), axis=1)
    quantiles = {name: ordered[:, int(level * len(draws))].copy() for name, level in LEVELS.items()}
    return {"mean": ordered.mean(axis=1), "sd": ordered.std(axis=1)} | quantiles


def log_variances(panel: Panel, coordinates: Array, rng: np.random.Generator) -> Array:
    """`Paths.whole_logs` for each row, in no particular order: (n, rows, components)."""
    count = len(coordinates)
    paths = smooth_paths(panel, coordinates, rng, count + -count % WIDTH)[1]
    return np.stack([x[:count].T for x in paths.whole_logs()], axis=-1, dtype=float)


def smooth_paths(
    panel: Panel, coordinates: Array, rng: np.random.Generator, count: int | None = None
) -> tuple[Array, Paths]:
    """For some rows of the model's coordinates, which are returned too.

    Each lane takes a run of neighbouring rows, which mostly come from one chain and so one mode.
    """
    affordable = int(np.clip(_MOST_VALUES / panel.y.size, _FEWEST_DRAWS, _DRAWS))
    count = count or affordable // WIDTH * WIDTH
    used = spread_evenly(len(coordinates), count).reshape(WIDTH, -1).T
    chains = FactorChains(panel, *panel.held(coordinates[used[0]]), rng)
    logs = np.empty((*used.shape, *panel.y.shape[:2]), np.float16)
    for step in progress(range(len(used)), "Smoothing"):
        chains.place(*panel.held(coordinates[used[step]]))
        for _ in range(_SWEEPS if step else _BURN_IN):
            chains.tuning.resize(*chains.move_volatilities(fixed=True))
            chains.tuning.follow(chains.logs, _MEMORY if step else 2)
        logs[step] = chains.paths()
    loadings = panel.held(coordinates[used.ravel()])[1]
    return used.ravel(), Paths(panel, logs.reshape(count, *logs.shape[2:]), loadings)
