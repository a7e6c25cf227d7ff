"""Fit one example by one method or several, and save the fits."""

import specstate
from scripts.common.job import Job, run
from scripts.common.runs import fit_options
from scripts.common.series import load_series


def main(job: Job) -> None:
    example = job.settings
    seed = job.settings["seed"]
    y, prices = load_series(example, seed, job.downloads)
    arguments = {"prior": example.get("prior", "default"), "prices": prices, "seed": seed}
    for folder in job.outputs:
        options = arguments | fit_options(example["fits"][folder.name])
        fit = specstate.fit(y, example["model"], threads=job.threads, **options)
        fit.save(folder)
        print(fit)


run(main, globals())
