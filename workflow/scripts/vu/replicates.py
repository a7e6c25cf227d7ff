"""One simulated example's three posteriors, on each of some fresh series."""

import pandas as pd

import specstate
from scripts.common.job import Job, run
from scripts.common.runs import Run
from scripts.common.series import as_fitted
from scripts.vu.parameters import moments


def main(job: Job) -> None:
    example = job.params["examples"][job.wildcards["example"]]
    seed = job.settings["seed"]
    sizes = {"chains": 1, "draws": job.settings["draws"]}
    asked = job.wildcards["scale"] == "paper" or job.params["hmc"] == "stan"
    by_stan = asked or example["model"] == "msv"  # which `hessian` does not fit
    methods = {
        "rvga": example["fits"]["rvga"],
        "hmc-whittle": {"method": "hmc-whittle", "chains": 1, "draws": 4 * sizes["draws"]},
        "hmc-exact": {"method": "hmc-exact" if by_stan else "hessian"} | sizes,
    }
    tables = []
    for number in job.params["series"]:
        y = as_fitted(example, seed + number)
        for variant, options in methods.items():
            arguments = {"prior": example["prior"], "seed": seed, "threads": 1} | options
            fit = Run(specstate.fit(y, example["model"], **arguments))
            labels = {"example": job.wildcards["example"], "series": number, "method": variant}
            tables.append(moments(fit).assign(**labels, engine=fit.engine))
    pd.concat(tables).to_csv(job.outputs[0], index=False)


run(main, globals())
