"""Independent proposals of the parameters and the standardised shocks, weighed together.

Often z is so nearly a standard normal that no chain is needed. A draw then takes three passes,
where a chain's step takes about ten. Each z is offered with -z, which cancels the law's cubic term
in their mean weight (Durbin and Koopman, 1997).
"""

from itertools import chain
from typing import NamedTuple

import numpy as np

from specstate.latent.bands import PATHS
from specstate.latent.transport.paths import Batch, Transport, batches_of
from specstate.latent.transport.shocks import Shocks
from specstate.latent.transport.summaries import Ends, PathBands, StateDraws, paths_of
from specstate.latent.transport.target import TASKS_A_WAVE, Target
from specstate.numerics.arrays import Array
from specstate.numerics.lanes.doubles import WIDTH
from specstate.numerics.progress import progress
from specstate.numerics.seeds import spread_evenly
from specstate.numerics.threads import run_all
from specstate.sampling.adaptive import sound
from specstate.sampling.newton import Mode
from specstate.sampling.proposal import fit_surrogate
from specstate.sampling.weights import (
    LEAD,
    Estimate,
    log_mean,
    or_impossible,
    resampled_chains,
    smooth,
)

_PILOT = 160  # proposals
_PILOT_WIDTH = 0.7  # in the mode's sds, so that none falls far out in a tail
_EVEN = 0.55  # effective draws a proposal, in the pilot,
_EVEN_ENOUGH = 0.3  # and in all
_AIM = 0.65  # effective draws for each that is kept
_MOST_THINNING = 2
_MOST_CURVED = 4  # dimensions of the proposal
_MOST_SUMMARISED = 2 * PATHS  # weighted paths count for less than equal ones


class _Offers(NamedTuple):
    """By row: the log weights of z alone, of z with -z, and under the quadratics; and the ends."""

    single: Array
    paired: Array
    quadratic: Array
    ends: Ends


_Offered = tuple[_Offers, dict[str, Array]]  # a batch's, with the paths of its z if they are wanted


def _offer(
    transport: Transport, batch: Batch, z: Array, with_paths: bool, rng: np.random.Generator
) -> _Offered:
    """The ends are those of z or of -z, chosen by their weights."""
    quadratic = transport.centre_on(batch)
    single = transport.weigh(z)
    ends = Ends.of(transport)
    paths = paths_of(transport) if with_paths else {}
    mirrored = transport.weigh(np.negative(z, out=z))
    swapped = mirrored + rng.logistic(size=WIDTH) > single
    for kept, other in zip(ends, Ends.of(transport)):
        kept[swapped] = other[swapped]
    paired = np.logaddexp(single, mirrored) - np.log(2)
    return _Offers(single, paired, quadratic, ends), paths


def _offers(
    target: Target,
    x: Array,
    log_ratios: Array,
    bands: PathBands,
    summarised: int,
    rng: np.random.Generator,
) -> _Offers:
    """The weights gain `log_ratios`. The bands get the paths of so many first rows."""
    theta = target.theta(x)

    def of_task(task: tuple[Array, np.random.Generator]) -> list[_Offered]:
        rows, stream = task
        shocks = Shocks(target.series, stream)
        offered: list[_Offered] = []
        for batch, first in zip(batches_of(target.series, theta[rows]), rows[::WIDTH]):
            if offered:
                shocks.redraw()
            offered.append(_offer(target.transport, batch, shocks.z, first < summarised, stream))
        return offered

    shares = target.tasks(x)
    tasks = list(zip(shares, rng.spawn(len(shares))))
    by_batch = log_ratios[np.concatenate(shares)].reshape(-1, WIDTH)
    found: list[_Offers] = []
    for first in progress(range(0, len(tasks), TASKS_A_WAVE), "Sampling"):
        wave = run_all(of_task, tasks[first : first + TASKS_A_WAVE], target.threads)
        for offers, paths in chain.from_iterable(wave):
            if paths:
                bands.add(paths, offers.single + by_batch[len(found)])
            found.append(offers)
    *weights, ends = zip(*found)
    single, paired, quadratic = (
        or_impossible(np.concatenate(each)[: len(x)] + log_ratios) for each in weights
    )
    return _Offers(single, paired, quadratic, Ends.joined(list(ends)))


def _efficiency(log_weights: Array) -> float:
    return smooth(log_weights).effective_size / len(log_weights)


def sample_independently(
    target: Target, modes: list[Mode], chains: int, draws: int, rng: np.random.Generator
) -> StateDraws | None:
    """None unless the weights are even, first in a pilot near the mode and then in all."""
    bands = PathBands(target.series.model.series)
    near = modes[0].theta + rng.normal(0, _PILOT_WIDTH, (_PILOT, target.dim)) @ modes[0].root.T
    pilot = _offers(target, near, np.zeros(_PILOT), bands, 0, rng)
    with np.errstate(invalid="ignore"):
        of_single, of_pairs = (_efficiency(w - pilot.quadratic) for w in pilot[:2])
    if of_pairs < _EVEN:
        return None

    surrogate = fit_surrogate(target.log_density, modes, min(target.dim, _MOST_CURVED), rng)
    # Where the weights will be uneven, more is proposed than is kept.
    more = np.clip(_AIM / (of_pairs * surrogate.efficiency + 1e-9), 1, _MOST_THINNING)
    x, log_proposal, error = surrogate.propose(rng, chains * (LEAD + int(more * draws)))
    summarised = int(min(more * PATHS / of_single, _MOST_SUMMARISED))
    offers = _offers(target, x, target.log_prior(x) - log_proposal, bands, summarised, rng)
    weights = smooth(offers.paired)
    if weights.effective_size < _EVEN_ENOUGH * len(x) or not sound(weights):
        return None
    held, acceptance = resampled_chains(offers.paired, chains, LEAD, rng)
    rows = held[:, spread_evenly(held.shape[1], draws)].ravel()
    diagnostics = {"acceptance": acceptance, "k_hat": weights.k_hat}
    diagnostics |= {"jump_acceptance": acceptance, "leapfrog_steps": 0, "thinning": float(more)}
    kept = Ends(*(column[rows] for column in offers.ends))
    mean = log_mean(offers.paired)
    evidence = Estimate(mean.value, float(np.hypot(mean.error, error)))
    return StateDraws(kept, x[rows], bands.summaries(), evidence, diagnostics)
