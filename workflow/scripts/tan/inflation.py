"""Table 8 and Figure 12: US inflation, with the particle sampler run here."""

import time

import numpy as np

from job import Job, run, running_time
from specstate import Fit
from specstate.models.catalogue import find_model
from specstate.models.priors import make_prior
from specstate.statespace import particles
from tan_common import tabulate, volatility


def _particle_chain(job: Job, guide: Fit) -> tuple[dict, float]:
    """As published, it starts at BSR's means, with steps 0.7 times BSR's sds and 150 particles."""
    model, record, settings = find_model("sv"), guide._record, job.settings
    theta = model.unconstrain(record.draws)[0]
    prior, y = make_prior(model, record.run["settings"]["prior"]), record.data.iloc[:, 0].to_numpy()
    size, rng = settings["warmup"] + settings["draws"], np.random.default_rng(settings["seed"])
    began = time.process_time()
    draws = particles.sample(y, prior, theta.mean(axis=0), 0.7 * theta.std(axis=0), 150, size, rng)
    return model.constrain(draws[settings["warmup"] :]), time.process_time() - began


def main(job: Job) -> None:
    fits = job.fits()["cpi"]
    runs = {name: (fit._record.draws, running_time(fit)) for name, fit in fits.items()}
    runs["pmmh"] = _particle_chain(job, fits["bsr"])
    rows, claims = zip(*(tabulate(name, *own, "table-8", "table-8") for name, own in runs.items()))
    job.table("table-8", rows)
    job.figure("figure-12", volatility(fits["bsr"]))
    job.measured(claim for some in claims for claim in some)


run(main, globals())
