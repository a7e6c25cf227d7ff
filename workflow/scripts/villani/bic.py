"""One data set's column of Table 1."""

import numpy as np

import specstate
from scripts.common.job import Job, run
from scripts.common.subsampling import origin


def main(job: Job) -> None:
    ((name, fits),) = job.fits().items()
    y = fits["taylor"].data
    table = specstate.select(y, "varma", orders=job.params["orders"], threads=job.threads)
    if name == "temperature":
        fit = specstate.fit(y, "vartfima(2,0,diagonal)", "mle-whittle", threads=job.threads)
        count = len(fit.summary())
        loglik = fit.diagnostics["loglik"]
        table.loc["vartfima(2,0,diagonal)"] = (
            count,
            loglik,
            count * np.log(len(y)) - 2 * loglik,
            True,
        )
    # The paper's spectra carry a factor 1 / (2 pi), which adds a constant.
    constant = y.shape[1] * ((len(y) - 1) // 2) * np.log(2 * np.pi)
    labels = {"example": name, "data": origin(job.settings[name])}
    table.assign(evidence=constant - table["bic"] / 2, **labels).to_csv(job.outputs[0])


run(main, globals())
