"""Table 8 and Figure 12: US inflation, with the particle sampler run here."""

import time

import numpy as np

from scripts.common.job import Job, run
from scripts.common.runs import Run
from scripts.tan.chains import tabulate, volatility
from specstate.models.catalogue import find_model
from specstate.models.priors import make_prior
from specstate.statespace import particles


def _particle_chain(job: Job, guide: Run) -> tuple[dict, float]:
    """As published, it starts at BSR's means, with steps 0.7 times BSR's sds and 150 particles."""
    model = find_model("sv")
    settings = job.settings
    theta = model.unconstrain(guide.draws)[0]
    prior = make_prior(model, guide.settings["prior"])
    y = guide.data.iloc[:, 0].to_numpy()
    size = settings["warmup"] + settings["draws"]
    rng = np.random.default_rng(settings["seed"])
    began = time.process_time()
    draws = particles.sample(y, prior, theta.mean(axis=0), 0.7 * theta.std(axis=0), 150, size, rng)
    return model.constrain(draws[settings["warmup"] :]), time.process_time() - began


def main(job: Job) -> None:
    fits = job.fits()["cpi"]
    runs = {name: (fit.draws, fit.seconds) for name, fit in fits.items()}
    runs["pmmh"] = _particle_chain(job, fits["bsr"])
    rows, claims = zip(*(tabulate(name, *own, "table-8", "table-8") for name, own in runs.items()))
    job.table("table-8", rows)
    job.figure("figure-12", volatility(fits["bsr"]))
    job.measured(claim for some in claims for claim in some)


run(main, globals())
