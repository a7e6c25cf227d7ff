"""The three HESSIAN approximations on simulated series, at one value of phi."""

import json

import numpy as np

from scripts.common.job import Job, run
from scripts.mccausland.passes import SECOND
from scripts.mccausland.proposals import (
    BLOCK,
    VARIATIONS,
    Approximations,
    Noise,
    log_weights_by_order,
)
from specstate.numerics.arrays import Array
from specstate.numerics.lanes.doubles import WIDTH
from specstate.sampling.weights import independence_chain, log_mean, normalise

_LONGEST_WAIT = 50


def _weights_of_the_second(case: Approximations, count: int, rng: np.random.Generator) -> Array:
    """Draws of the second refinement, weighed under each order."""
    noise = Noise(len(case.mode))
    paths = np.empty_like(noise.normals)
    parts = []
    for _ in range(0, count, BLOCK):
        noise.renew(rng)
        own = case.draw(SECOND, noise, paths)
        for first in range(0, BLOCK, WIDTH):
            some = case.mode[:, None] + paths[:, first : first + WIDTH]
            part = []
            for case.smoother.order in range(SECOND):
                part.append(case.smoother.evaluate(some))
            parts.append([*part, own[first : first + WIDTH]])
    return np.hstack(parts)


def _rejections(current: Array, proposals: Array) -> list[list[float]]:
    """For each order, the chances of 0 to 50 rejections before the next acceptance."""
    chances = []
    for now, offered in zip(current, proposals):
        accept = np.array([np.exp(np.minimum(offered - x, 0)).mean() for x in now])[:, None]
        geometric = accept * (1 - accept) ** np.arange(_LONGEST_WAIT + 1)
        chances.append((normalise(current[SECOND]) @ geometric).tolist())
    return chances


def _efficiency(log_weights: Array, rng: np.random.Generator) -> float:
    """What repeating its states costs a short independence chain."""
    stays = np.bincount(independence_chain(log_weights, rng))
    return float(stays.sum() / np.sum(stays**2))


def main(job: Job) -> None:
    settings = job.settings
    phi = float(job.wildcards["phi"])
    rng = np.random.default_rng([settings["seed"], round(100 * phi)])
    series = []
    for seeds in rng.integers(2**31, size=(settings["series"], len(VARIATIONS))).tolist():
        cases = [Approximations(phi, x, settings["n"], seed) for x, seed in zip(VARIATIONS, seeds)]
        series.append(log_weights_by_order(cases, settings["draws"], rng))
    results = []
    for variation, case, weights in zip(VARIATIONS, cases, np.swapaxes(series, 0, 1)):
        second = weights[:, SECOND]
        current = _weights_of_the_second(case, settings["draws"], rng)
        results.append(
            {
                "phi": phi,
                "variation": variation,
                "sds": weights.std(axis=2, ddof=1).tolist(),
                "errors": [log_mean(hundred).error for hundred in second.reshape(-1, 100)],
                "efficiencies": [_efficiency(x, rng) for x in second],
                "rejections": _rejections(current, weights[-1]),
            }
        )
    job.outputs[0].write_text(json.dumps(results))


run(main, globals())
