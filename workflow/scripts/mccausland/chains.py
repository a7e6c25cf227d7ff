"""A piece of Table 3's independence chains, for every setting at once.

The settings share their random numbers, which cost more than the rest of a proposal. Each chain is
still exactly the published one; only their errors are correlated.
"""

from itertools import product

import numpy as np

from scripts.common.job import Job, run
from scripts.mccausland.independence import IndependenceChain
from scripts.mccausland.proposals import BLOCK, VARIATIONS, Approximations, Noise


def main(job: Job) -> None:
    settings = job.settings
    cases = list(product(job.params["phis"], VARIATIONS))
    seeds = np.random.default_rng(settings["seed"]).integers(2**31, size=len(cases)).tolist()
    rng = np.random.default_rng([settings["seed"], 1, int(job.wildcards["first"])])
    noise = Noise(settings["n"])
    chains = [
        IndependenceChain(Approximations(phi, variation, settings["n"], seed))
        for (phi, variation), seed in zip(cases, seeds)
    ]
    paths = np.empty_like(noise.normals)
    batches = len(job.params["batches"])
    moments = np.zeros((len(cases), 3, settings["n"]))
    for _ in range(batches):
        for left in range(settings["batch_length"], 0, -BLOCK):
            noise.renew(rng)
            for chain in chains:
                chain.advance(min(left, BLOCK), noise, paths, rng)
        moments += [chain.end_batch() for chain in chains]
    np.savez(job.outputs[0], cases=cases, batches=batches, moments=moments.astype(np.float32))


run(main, globals())
