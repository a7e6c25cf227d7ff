"""Table 8 and Figure 12: US inflation, with the particle sampler run here."""

import time
from itertools import product
from typing import Any

import numpy as np

from scripts.common.job import Job, run
from scripts.common.runs import Run
from scripts.tan.chains import NAMES, beats_asis, chain_doubt, tabulate, volatility
from specstate.models.catalogue import find_model
from specstate.models.priors import make_prior
from specstate.statespace import particles

_SCALES = (0.6, 0.7, 0.8, 0.9, 1.0, 1.1)
_PARTICLES = (50, 100, 150, 200)
_CHOSEN = (0.7, 150)  # by the paper, from that grid


def _particle_chain(
    job: Job, guide: Run, scale: float, count: int, draws: int
) -> tuple[dict, float]:
    """As published, it starts at BSR's means, with steps `scale` times BSR's sds."""
    model = find_model("sv")
    theta = model.unconstrain(guide.draws)[0]
    prior = make_prior(model, guide.settings["prior"])
    y = guide.data.iloc[:, 0].to_numpy()
    warmup = job.settings["warmup"]
    rng = np.random.default_rng([job.settings["seed"], count, round(10 * scale)])
    steps = scale * theta.std(axis=0)
    began = time.process_time()
    chain = particles.sample(y, prior, theta.mean(axis=0), steps, count, warmup + draws, rng)
    return model.constrain(chain[warmup:]), time.process_time() - began


def _tuning(job: Job, guide: Run) -> list[dict[str, Any]]:
    rows = []
    for scale, count in product(_SCALES, _PARTICLES):
        draws, seconds = _particle_chain(job, guide, scale, count, job.settings["tuning_draws"])
        row, _ = tabulate("", draws, seconds, chain_doubt(draws), "", "")
        kept = {key: x for key, x in row.items() if key not in ("run", *NAMES)}
        rows.append({"scale": scale, "particles": count} | kept)
    return rows


def main(job: Job) -> None:
    fits = job.fits()["cpi"]
    runs = {name: (fit.draws, fit.seconds, fit.doubt) for name, fit in fits.items()}
    draws, seconds = _particle_chain(job, fits["bsr"], *_CHOSEN, job.settings["draws"])
    runs["pmmh"] = draws, seconds, chain_doubt(draws)
    rows, claims = zip(*(tabulate(name, *own, "table-8", "table-8") for name, own in runs.items()))
    job.table("table-8", rows)
    job.table("table-particles", _tuning(job, fits["bsr"]))
    job.figure("figure-12", volatility(fits["bsr"]), {"BSR": fits["bsr"]})
    job.measured([*(claim for some in claims for claim in some), *beats_asis("cpi", fits)])


run(main, globals())
