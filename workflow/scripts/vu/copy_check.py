"""Our single-precision copy of NUTS beside Stan, on the same series at the paper's lengths."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from scripts.common.engines import NUTS_COPY
from scripts.common.job import Job, run
from scripts.vu.parameters import Chains, draws_of, load_chains
from scripts.vu.samplers import ess_and_r_hat_as_published
from specstate.numerics.arrays import Array
from specstate.sampling.convergence import standard_error


def _posteriors(copy: Array, stan: Array) -> dict[str, float]:
    """Each argument has shape (chains, draws)."""
    sd = stan.std(ddof=1)
    return {
        "gap in means, in sds": round((copy.mean() - stan.mean()) / sd, 2),
        "its standard error": round(np.hypot(standard_error(copy), standard_error(stan)) / sd, 2),
        "sd over Stan's": round(copy.std(ddof=1) / sd, 2),
    }


def _mixing(name: str, engine: str, chains: Chains) -> dict[str, float]:
    """Averaged over the series."""
    sizes = [ess_and_r_hat_as_published(x)[0] for x in chains.draws[name]]
    return {f"ESS, {engine}": round(np.mean(sizes)), f"steps a draw, {engine}": round(chains.steps)}


def _beside_centred(copy: Chains, stan: Chains) -> Iterator[dict[str, Any]]:
    for name, x in copy.draws.items():
        row = {"Stan's sampler": "centred", "series": len(x), "parameter": name}
        row |= _posteriors(x[0], stan.draws[name][0])
        yield row | _mixing(name, "copy", copy) | _mixing(name, "Stan", stan)


def _beside_guided(copy: Chains, stan: Mapping[str, Array]) -> Iterator[dict[str, Any]]:
    """Where Stan's centred chains would take hours, only the posteriors can be compared."""
    for name, x in copy.draws.items():
        row = {"Stan's sampler": "guided", "series": 1, "parameter": name}
        yield row | _posteriors(x[0], stan[name])


def main(job: Job) -> None:
    kept = [path for path in job.inputs if path.parts[-3] == "chains"]
    copies = [path for path in job.inputs if path.parts[-3] == "copies"]
    rows = []
    for name, fits in job.fits().items():
        reported = load_chains(kept, name, job.settings[name])["hmc-exact"]
        if reported.timed:
            continue
        if reported.engine == NUTS_COPY:
            compared = _beside_guided(reported, draws_of(fits["hmc-exact"]))
        else:
            copy = load_chains(copies, name, job.settings[name])["hmc-exact"]
            compared = _beside_centred(copy, reported)
        rows += [{"example": name} | row for row in compared]
    job.table("table-copy", rows)


run(main, globals())
