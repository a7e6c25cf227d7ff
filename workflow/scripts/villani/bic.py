"""One data set's column of Table 1, on the Whittle likelihood as published."""

import numpy as np
import pandas as pd

import specstate
from scripts.common.job import Job, run
from scripts.common.series import origin


def main(job: Job) -> None:
    ((name, fits),) = job.fits().items()
    y = fits["taylor"].data
    models = [f"{kind}({p},{q})" for p, q in job.params["orders"] for kind in ("varma", "vartfima")]
    if name == "temperature":
        models.append("vartfima(2,0,diagonal)")
    # The paper's spectra carry a factor 1 / (2 pi), which adds a constant.
    constant = y.shape[1] * ((len(y) - 1) // 2) * np.log(2 * np.pi)
    labels = {"example": name, "data": origin(job.settings[name])}
    rows = []
    for model in models:
        fit = specstate.fit(y, model, "mle-whittle", draws=200, threads=job.threads)
        penalty = len(fit.summary()) * np.log(len(y)) / 2
        evidence = constant + fit.diagnostics["loglik"] - penalty
        rows.append(labels | {"model": model, "evidence": evidence})
    pd.DataFrame(rows).to_csv(job.outputs[0], index=False)


run(main, globals())
