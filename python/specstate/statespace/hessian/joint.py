"""Independent proposals of the parameters and the whole path, accepted together."""

from functools import partial
from typing import NamedTuple

import numpy as np

from specstate.numerics.arrays import Array
from specstate.numerics.importance import adapt_proposal
from specstate.numerics.mixture import student
from specstate.numerics.newton import Peak
from specstate.numerics.weights import independence_chains
from specstate.statespace.bands import PATHS, Bands
from specstate.statespace.hessian.marginal import Marginal

_SAFETY_WIDTH = 4  # of the component that catches a missed tail, in the peak's sds
_PILOT_A_DIMENSION = 200
_ROUNDS = 3
_LEAD = 32  # proposals that each chain passes through before its first kept draw
_SUMMARISED = 2 * PATHS  # weighted paths, which are worth about half as many equal ones


class Joint(NamedTuple):
    """All coordinates (chains, draws, dim), their last states, and every proposal's log weight."""

    theta: Array
    last: Array
    acceptance: float
    log_weights: Array


def sample_jointly(
    marginal: Marginal, peak: Peak, bands: Bands, chains: int, draws: int, rng: np.random.Generator
) -> Joint:
    proposal = adapt_proposal(
        partial(marginal.log_density, rng=rng),
        student(peak.theta, peak.root),
        student(peak.theta, _SAFETY_WIDTH * peak.root),
        rng,
        size=_PILOT_A_DIMENSION * len(peak.theta),
        rounds=_ROUNDS,
    )
    x = proposal.draw(rng, chains * (_LEAD + draws))
    with np.errstate(all="ignore"):
        theta, log_prior = marginal.coordinates(x)
    log_weights = np.nan_to_num(log_prior - proposal.log_density(x), nan=-np.inf, neginf=-np.inf)
    last: Array = np.empty(len(x))
    for rows, values, paths in marginal.waves(theta, rng, _SUMMARISED):
        log_weights[rows] += values
        last[rows] = paths[-1]
        if rows.start < _SUMMARISED:
            bands.add(paths, log_weights[rows])
    held, acceptance = independence_chains(log_weights, chains, _LEAD, rng)
    return Joint(theta[held], last[held], acceptance, log_weights)
