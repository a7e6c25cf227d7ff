"""Fit one example by one method, and save the fit."""

import specstate
from job import Job, run
from series import load_series


def main(job: Job) -> None:
    example, seed = job.settings, job.settings["seed"]
    y, prices = load_series(
        example, seed, [path for path in job.inputs if path.parent.name != "stan"]
    )
    arguments = {"prior": example.get("prior", "default"), "prices": prices, "seed": seed}
    fit = specstate.fit(y, example["model"], threads=job.threads, **arguments | example["fit"])
    fit.save(job.outputs[0])
    print(fit)


run(main, globals())
