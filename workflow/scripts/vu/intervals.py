"""The fits of the coverage study at one value of phi."""

import numpy as np
import pandas as pd

import specstate
from scripts.common.job import Job, run
from scripts.common.runs import Run


def main(job: Job) -> None:
    settings = job.settings
    params = {"phi": float(job.wildcards["phi"]), "sigma": settings["sigma"]}
    seeds = np.random.default_rng([settings["seed"], round(100 * params["phi"])]).integers(2**31)
    tables = []
    for variant, options in settings["fits"].items():
        for i in range(options.pop("replicates")):
            y = specstate.simulate("sv", settings["n"], params | {"mu": np.log(4)}, int(seeds) + i)
            fit = Run(specstate.fit(y, "sv", prior="vu", seed=i, threads=job.threads, **options))
            labels = {"phi": params["phi"], "method": variant, "series": i + 1}
            draws = fit.draws["phi"].size
            tables.append(
                fit.summary().assign(
                    truth=pd.Series(params), draws=draws, converged=not fit.doubt, **labels
                )
            )
    pd.concat(tables).to_csv(job.outputs[0])


run(main, globals())
