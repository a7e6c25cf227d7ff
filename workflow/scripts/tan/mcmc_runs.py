"""The four samplers on simulated series, for one model and one setting."""

import numpy as np
import pandas as pd

import specstate
from scripts.common.inefficiency import inefficiency
from scripts.common.job import Job, run
from scripts.common.runs import Run


def main(job: Job) -> None:
    settings = job.settings
    model = job.wildcards["model"]
    phi = float(job.wildcards["phi"])
    variance = float(job.wildcards["variance"])
    labels = {"model": model, "true phi": phi, "true sigma^2": variance}
    params = {"mu": -10, "phi": phi, "sigma": np.sqrt(variance)}
    prior = {
        "mu": f"normal(-10, {np.sqrt(10)})",
        "phi": f"beta(40, {80 / (1 + phi) - 40})",
        "sigma": f"half_normal({params['sigma']})",
    }
    sizes = {"chains": 1, "draws": settings["draws"], "warmup": settings["warmup"], "threads": 1}
    streams = [settings["seed"], len(model), round(100 * phi), round(100 * variance)]
    rows = []
    for seed in np.random.default_rng(streams).integers(2**31, size=settings["series"]).tolist():
        y = specstate.simulate(model, settings["n"], params, seed)
        for sampler in ("ncp", "cp", "asis", "bsr"):
            fit = Run(specstate.fit(y, model, sampler, prior, seed=seed, **sizes))
            mu, rho, sigma = (fit.draws[name][0] for name in params)
            factors = {
                "mu": inefficiency(mu),
                "sigma^2": inefficiency(sigma**2),
                "phi": inefficiency(rho),
            }
            costs = {"seconds": fit.seconds, "draws": len(mu)}
            rows.append(labels | {"sampler": sampler} | factors | costs)
    pd.DataFrame(rows).to_csv(job.outputs[0], index=False)


run(main, globals())
