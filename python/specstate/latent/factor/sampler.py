"""The chains' warm-up and run, and their draws once they are weighed and labelled."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple, TypeVar

import numpy as np

from specstate.latent.factor import judging
from specstate.latent.factor.chains import Draw, FactorChains
from specstate.latent.factor.labels import component_order, relabelled, settle_labels
from specstate.latent.factor.panel import NU, Panel
from specstate.latent.factor.starts import scattered
from specstate.numerics.arrays import Array
from specstate.numerics.lanes.doubles import WIDTH
from specstate.numerics.progress import progress
from specstate.numerics.seeds import generator, spread_evenly
from specstate.numerics.threads import run_all
from specstate.sampling.schedule import Schedule
from specstate.sampling.stacking import left_out_densities, stacking_weights
from specstate.sampling.weights import resample

Result = TypeVar("Result")

_BATCHES = 2
_MOST_SCOUTS = 4  # further batches, which start too, since more factors make more modes
_SCOUTED_VALUES = 4e5  # in all of those
_WINDOWS = (15, 25, 40, 60, 100)  # sweeps of warm-up, after each of which proposals are refitted
_CHOSEN_AFTER = 2  # the window after which only the best of the starts go on
_CULLED_AFTER = 3  # the window after which hopeless chains are replaced
_HOPELESS = 0.3  # a weight, as a share of an even one
_CLEAR = 3  # standard errors behind the best chain
_FAR = 0.02  # and log units a day, for each root of the number of components
_SCORED = 24  # sweeps of a run whose likelihoods weigh the chains
_PATHS = 320  # that are kept for the summaries,
_MOST_PATH_VALUES = 1.6e8  # if they hold no more numbers than this
_APART = 1.2  # an R-hat at which chains are in different modes, and not merely slow
_FEWEST_SWEEPS = 100  # with fewer, R-hat would pass that by chance
_PATIENCE = 600  # sweeps, after which more would not bring such chains together
_KEPT_ESS = 0.15  # effective draws for each that is kept
_MOST_THINNING = 6
_MOST_WORK = 1.5e9  # values times draws, beyond which no more are made than are kept
_FEWEST_FOR_THREADS = 400  # days; for fewer, Python's share of a sweep dominates


class FactorDraws(NamedTuple):
    """`draw` has a row for each draw, chain by chain. `paths` is (some draws, components, n).

    `path_draws` go with those. `weights` are the chains', if they
    stay apart.
    """

    draw: Draw
    paths: Array
    path_draws: Draw
    weights: Array | None
    diagnostics: dict[str, float]


class _Run:
    def __init__(self, panel: Panel, seed: int, threads: int) -> None:
        self.rng = generator(seed, 0)
        self.count = _BATCHES * WIDTH
        scouts = min(panel.factors, _MOST_SCOUTS, int(_SCOUTED_VALUES / panel.y.size))
        batches = _BATCHES + scouts // _BATCHES * _BATCHES
        starts = zip(*(np.split(x, batches) for x in scattered(panel, batches * WIDTH, self.rng)))
        self._batches = [
            FactorChains(panel, theta, loadings, generator(seed, 1, i))
            for i, (theta, loadings) in enumerate(starts)
        ]
        self._threads = threads if panel.y.shape[1] > _FEWEST_FOR_THREADS else 1

    def each(self, work: Callable[[FactorChains], Result]) -> list[Result]:
        return run_all(work, self._batches, self._threads)

    def joined(self, work: Callable[[FactorChains], Array]) -> Array:
        return np.concatenate(self.each(work))

    def warm_up(self) -> int:
        """Returns the number of chains that were replaced."""
        steps = [(window, step) for window, size in enumerate(_WINDOWS) for step in range(size)]
        visited = []
        scores = []
        replaced = 0
        for window, step in progress(steps, "Warming up"):
            memory = 2 + (sum(_WINDOWS[:window]) + step) / 8
            visited.append(self.each(partial(_adapt, memory=memory)))
            if window in (_CHOSEN_AFTER, _CULLED_AFTER) and step >= _WINDOWS[window] - _SCORED:
                scores.append(self.joined(FactorChains.log_likelihoods))
            if step < _WINDOWS[window] - 1:
                continue
            for chains, points in zip(self._batches, zip(*visited)):
                chains.tuning.refit(np.array(points))
                if window == len(_WINDOWS) - 1:
                    chains.tuning.share_turns(np.array(points))
            if window == _CHOSEN_AFTER:
                self._choose(left_out_densities(np.array(scores)))
            elif window == _CULLED_AFTER:
                replaced = self._cull(left_out_densities(np.array(scores)))
            visited.clear()
            scores.clear()
        return replaced

    def _copy(self, sources: Array, places: Array) -> None:
        for source, place in zip(sources, places):
            arrays = (self._batches[chain // WIDTH].lanes() for chain in (place, source))
            for target, other in zip(*arrays):
                target[..., place % WIDTH] = other[..., source % WIDTH]

    def _choose(self, densities: Array) -> None:
        """Keep the chains that stacking values most, so a good mode that few have found stays."""
        best = np.argsort(-stacking_weights(densities))[: self.count]
        self._copy(best[best >= self.count], np.setdiff1d(np.arange(self.count), best))
        del self._batches[_BATCHES:]

    def _far_behind(self, densities: Array) -> Array:
        """Which chains predict so much worse than the best that their modes can hold no mass."""
        behind = densities[densities.sum(axis=1).argmax()] - densities
        clearly = behind.sum(axis=1) > _CLEAR * behind.std(axis=1) * np.sqrt(behind.shape[1])
        return clearly & (behind.mean(axis=1) > _FAR * np.sqrt(len(self._batches[0].theta)))

    def weights(self, densities: Array) -> Array:
        """By stacking, which alone would give such a mode a share whenever a seed finds it."""
        kept = ~self._far_behind(densities)
        weights = np.zeros(self.count)
        weights[kept] = stacking_weights(densities[kept])
        return weights

    def _cull(self, densities: Array) -> int:
        """A chain in a mode that predicts nothing best starts again from where another stands."""
        weights = stacking_weights(densities)
        hopeless = self._far_behind(densities) & (weights < _HOPELESS / self.count)
        sources = resample(
            weights * ~hopeless / weights[~hopeless].sum(), max(hopeless.sum(), 1), self.rng
        )
        self._copy(sources, np.flatnonzero(hopeless))
        return int(hopeless.sum())

    def sweep(self) -> Draw:
        def step(chains: FactorChains) -> Draw:
            chains.sweep()
            return chains.draw()

        return Draw(*map(np.concatenate, zip(*self.each(step))))


def _adapt(chains: FactorChains, memory: float) -> Array:
    chains.tuning.resize(*chains.sweep())
    chains.tuning.follow(chains.logs, memory)
    return chains.theta[:, :NU].copy()


def _by_chain(draws: list[Draw]) -> Draw:
    return Draw(*(np.stack(x, axis=1) for x in zip(*draws)))


def _rows(weights: Array, each: int, count: int) -> tuple[Array, Array]:
    """So many draws by their chains' weights, as chains and places in them."""
    shares = np.cumsum(np.repeat(weights / each, each))
    rows = np.searchsorted(shares, (np.arange(count) + 0.5) / count).clip(max=len(shares) - 1)
    return np.divmod(rows, each)


def sample(panel: Panel, total: int, seed: int, threads: int) -> FactorDraws:
    run = _Run(panel, seed, threads)
    replaced = run.warm_up()
    kept = max(-(-total // run.count), _FEWEST_SWEEPS)
    most = int(kept * np.clip(_MOST_WORK / (panel.y.size * total), 1, _MOST_THINNING))
    paths_each = max(int(min(_PATHS, _MOST_PATH_VALUES / panel.y.size)) // run.count, 4)
    with_paths = set(spread_evenly(kept, paths_each))
    scored = set(spread_evenly(kept, _SCORED))
    draws: list[Draw] = []
    paths, path_draws, scores = [], [], []
    schedule = Schedule(kept, most, _KEPT_ESS * total)
    while schedule.due:
        for _ in schedule.sweeps():
            draws.append(run.sweep())
            if len(draws) - 1 in with_paths:
                paths.append(run.joined(FactorChains.paths))
                path_draws.append(draws[-1])
            if len(draws) - 1 in scored:
                scores.append(run.joined(FactorChains.log_likelihoods))
        thinned = _by_chain([draws[i] for i in spread_evenly(len(draws), kept)])
        quantities = judging.identified(thinned)
        ess, r_hat = judging.worst_mixing(quantities)
        if r_hat > _APART and len(draws) > _PATIENCE:
            break
        schedule.plan(ess)

    apart = r_hat > _APART
    weights = np.full(run.count, 1 / run.count)
    if apart:
        weights = run.weights(left_out_densities(np.array(scores)))
    rows = _rows(weights, kept, total)
    drawn = Draw(*(x[rows] for x in thinned))
    rows = _rows(weights, len(paths), len(paths) * run.count)
    chosen = np.array([paths[place][chain] for chain, place in zip(*rows)])
    residuals = run.each(lambda x: [judging.common_residual(x.residuals(i)) for i in range(WIDTH)])
    diagnostics = {
        "covariance_ess": ess,
        "covariance_r_hat": r_hat,
        "restarted_chains": replaced,
        "thinning": len(draws) / kept,
        "weakest_factor": judging.least_shared(drawn),
        "residual_eigenvalue": float(weights @ np.ravel(residuals)),
    }
    of_paths = Draw(*(x[rows] for x in _by_chain(path_draws)))
    if panel.exchangeable:
        drawn, of_paths, chosen = _labelled(
            drawn, of_paths, chosen, thinned.loadings[weights.argmax(), -1]
        )
    return FactorDraws(drawn, chosen, of_paths, weights if apart else None, diagnostics)


def _labelled(
    drawn: Draw, path_draws: Draw, paths: Array, reference: Array
) -> tuple[Draw, Draw, Array]:
    """The draws, and the paths with their `path_draws`, all under one labelling."""
    both = Draw(*map(np.concatenate, zip(drawn, path_draws)))
    order, signs = settle_labels(judging.typical_loadings(both), reference)
    m = len(reference)
    places = component_order(order, m)
    both = Draw(
        np.take_along_axis(both.theta, places[:, None], axis=2),
        relabelled(both.loadings, order, signs),
        *(np.take_along_axis(x, places, axis=1) for x in both[2:]),
    )
    first = len(drawn.theta)
    paths[:, m:] = np.take_along_axis(paths[:, m:], order[first:, :, None], axis=1)
    return Draw(*(x[:first] for x in both)), Draw(*(x[first:] for x in both)), paths
