"""The three HESSIAN approximations on simulated series, at one value of phi."""

import json
from collections.abc import Mapping
from itertools import islice
from typing import Any

import numpy as np

import specstate
from scripts.common.job import Job, run
from specstate.models.kinds.sv import NORMAL_DENSITY
from specstate.numerics.arrays import Array
from specstate.numerics.lanerandom import new_stream
from specstate.numerics.lanes import WIDTH
from specstate.numerics.weights import independence_chain, log_mean, normalise
from specstate.statespace.hessian.published import Smoother, state_chain
from specstate.statespace.hessian.published_passes import SECOND

VARIATIONS = (0.25, 0.75, 2.5)


def published_smoother(phi: float, variation: float, n: int, seed: int) -> Smoother:
    """At the true parameters of a fresh series, with the published skew and no defensive steps."""
    variance = (1 - phi**2) * np.log1p(variation)
    y = specstate.simulate("sv", n, {"mu": -9, "phi": phi, "sigma": np.sqrt(variance)}, seed)
    smoother = Smoother(NORMAL_DENSITY, y, SECOND, defence=0)
    smoother.centre_at(np.tile([-9, np.arctanh(phi), np.log(variance)], (WIDTH, 1)), np.full(n, -9))
    return smoother


def log_weights_by_order(smoother: Smoother, draws: int, rng: np.random.Generator) -> Array:
    weights = []
    for smoother.order in range(3):
        weights.append(smoother.log_weights(draws, rng))
    return np.array(weights)


def _efficiency(smoother: Smoother, batches: int, length: int, rng: np.random.Generator) -> float:
    """The states' relative numerical efficiency by batch means, averaged over time."""
    chain = state_chain(smoother, rng)
    means = []
    squares = np.zeros(len(smoother.paths))
    for _ in range(batches):
        total = np.zeros(len(squares))
        for path in islice(chain, length):
            total += path
            squares += path**2 / (batches * length)
        means.append(total / length)
    variances = squares - np.mean(means, axis=0) ** 2
    return float(1 / np.mean(length * np.var(means, axis=0, ddof=1) / variances))


def _rejections(
    smoother: Smoother, proposals: Array, rng: np.random.Generator
) -> list[list[float]]:
    """For each order, the chances of 0 to 50 rejections before the next acceptance."""
    stream = new_stream(rng)
    current = np.empty((3, -(-proposals.shape[1] // WIDTH), WIDTH))
    for batch in range(current.shape[1]):
        current[SECOND, batch] = smoother.draw(stream)
        for smoother.order in range(2):
            current[smoother.order, batch] = smoother.evaluate(smoother.paths)
        smoother.order = SECOND
    chances = []
    for now, offered in zip(current.reshape(3, -1), proposals):
        accept = np.array([np.exp(np.minimum(offered - x, 0)).mean() for x in now])[:, None]
        geometric = accept * (1 - accept) ** np.arange(51)
        chances.append((normalise(current[SECOND].ravel()) @ geometric).tolist())
    return chances


def _setting(phi: float, variation: float, settings: Mapping[str, int]) -> dict[str, Any]:
    rng = np.random.default_rng([settings["seed"], round(100 * phi), round(100 * variation)])
    sds = []
    errors = []
    efficiencies = []
    for seed in rng.integers(2**31, size=settings["series"]).tolist():
        smoother = published_smoother(phi, variation, settings["n"], seed)
        weights = log_weights_by_order(smoother, settings["draws"], rng)
        sds.append(weights.std(axis=1, ddof=1).tolist())
        errors += [log_mean(hundred).error for hundred in weights[SECOND].reshape(-1, 100)]
        stays = np.bincount(independence_chain(weights[SECOND], rng))
        efficiencies.append(stays.sum() / np.sum(stays**2))
    return {
        "phi": phi,
        "variation": variation,
        "sds": sds,
        "errors": errors,
        "efficiencies": efficiencies,
        "efficiency": _efficiency(smoother, settings["batches"], settings["batch_length"], rng),
        "rejections": _rejections(smoother, weights, rng),
    }


def main(job: Job) -> None:
    results = [_setting(float(job.wildcards["phi"]), x, job.settings) for x in VARIATIONS]
    job.outputs[0].write_text(json.dumps(results))


run(main, globals())
