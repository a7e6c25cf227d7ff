"""The coverage study's fits by one method, to some of the series at one value of phi."""

import numpy as np
import pandas as pd

import specstate
from scripts.common.job import Job, run
from scripts.vu.samplers import ess_and_r_hat_as_published, sample


def main(job: Job) -> None:
    settings = job.settings
    phi, variant = float(job.wildcards["phi"]), job.wildcards["variant"]
    truth = {"phi": phi, "sigma": settings["sigma"]}
    first = int(np.random.default_rng([settings["seed"], round(100 * phi)]).integers(2**31))
    example = {"model": "sv", "prior": "vu"}
    rows = []
    for number in job.params["series"]:
        y = specstate.simulate("sv", settings["n"], truth | {"mu": np.log(4)}, first + number)
        rng = np.random.default_rng([first, number])
        sampled = sample(example, y, settings["fits"][variant], rng)
        for name, x in sampled.draws.items():
            row = {"phi": phi, "method": variant, "series": number + 1, "parameter": name}
            row |= {
                "truth": truth[name],
                "mean": x.mean(),
                "draws": x.size,
                "engine": sampled.engine,
            }
            row |= dict(zip(("q2.5", "q97.5"), np.quantile(x, [0.025, 0.975])))
            rows.append(row | dict(zip(("ess", "r_hat"), ess_and_r_hat_as_published(x))))
    pd.DataFrame(rows).to_csv(job.outputs[0], index=False)


run(main, globals())
