"""Independent proposals of the parameters and the standardised shocks, weighed together.

Under counts, z is often so nearly a standard normal that no chain is needed. A draw then takes one
pass in each direction, where a chain's step takes about ten.
"""

from typing import NamedTuple

import numpy as np

from specstate.latent.bands import PATHS
from specstate.latent.transport.shocks import Shocks
from specstate.latent.transport.summaries import Ends, PathBands, StateDraws, paths_of
from specstate.latent.transport.target import Target
from specstate.numerics.arrays import Array
from specstate.numerics.lanes.doubles import WIDTH
from specstate.numerics.progress import progress
from specstate.numerics.threads import run_all
from specstate.sampling.adaptive import sound
from specstate.sampling.mixtures import StudentMixture
from specstate.sampling.weights import LEAD, log_mean, or_impossible, resampled_chains, smooth

_PILOT = 320  # proposals
_EVEN = 0.45  # effective draws a proposal, in the pilot,
_EVEN_ENOUGH = 0.3  # and in all
_SUMMARISED = 2 * PATHS  # weighted paths count for less than equal ones
_TASKS_A_WAVE = 8


class _Offer(NamedTuple):
    log_weights: Array
    ends: Ends
    paths: dict[str, Array]


def _offers(
    target: Target,
    proposal: StudentMixture,
    count: int,
    bands: PathBands | None,
    rng: np.random.Generator,
) -> tuple[Array, Array, Ends]:
    """So many rows of x, each with a path of its own; their log weights; and their ends."""
    x = proposal.draw(rng, count)
    log_ratios = target.log_prior(x) - proposal.log_density(x)
    rows = np.resize(np.arange(len(x)), (-(-len(x) // WIDTH), WIDTH))
    theta = target.theta(x)
    tasks = list(zip(rows, rng.spawn(len(rows))))

    def offer(task: tuple[Array, np.random.Generator]) -> _Offer:
        batch, of_batch = task
        transport = target.transport
        transport.centre(theta[batch])
        of_paths = transport.weigh(Shocks(target.series, of_batch).z)
        paths = paths_of(transport) if bands and batch[0] < _SUMMARISED else {}
        return _Offer(or_impossible(of_paths + log_ratios[batch]), Ends.of(transport), paths)

    log_weights, ends = [], []
    for first in progress(range(0, len(tasks), _TASKS_A_WAVE), "Sampling"):
        for found in run_all(offer, tasks[first : first + _TASKS_A_WAVE], target.threads):
            log_weights.append(found.log_weights)
            ends.append(found.ends)
            if bands and found.paths:
                bands.add(found.paths, found.log_weights)
    return x, np.concatenate(log_weights)[: len(x)], Ends.joined(ends)


def sample_independently(
    target: Target, proposal: StudentMixture, chains: int, draws: int, rng: np.random.Generator
) -> StateDraws | None:
    """None unless the weights are even, first in a pilot and then in all."""
    if smooth(_offers(target, proposal, _PILOT, None, rng)[1]).effective_size < _EVEN * _PILOT:
        return None
    bands = PathBands(1)
    x, log_weights, ends = _offers(target, proposal, chains * (LEAD + draws), bands, rng)
    weights = smooth(log_weights)
    if weights.effective_size < _EVEN_ENOUGH * len(x) or not sound(weights):
        return None
    held, acceptance = resampled_chains(log_weights, chains, LEAD, rng)
    rows = held.ravel()
    diagnostics = {"acceptance": acceptance, "k_hat": weights.k_hat}
    diagnostics |= {"jump_acceptance": acceptance, "leapfrog_steps": 0, "thinning": 1.0}
    kept = Ends(*(column[rows] for column in ends))
    return StateDraws(kept, x[rows], bands.summaries(), log_mean(log_weights), diagnostics)
