"""Table 2 or 3, with its part of Figure 8: EM on a real series."""

import time

import numpy as np

from scripts.common.job import Job, Measurement, run
from scripts.common.plots import legend, style
from scripts.tan import data as tan_data
from specstate.report.drawing import panels
from specstate.statespace.gaussian import em


def main(job: Job) -> None:
    table, picture = (path.stem for path in job.outputs[:2])
    data = em.scalar_observations(getattr(tan_data, job.params["series"])(job.inputs[0]))
    start = em.starting_point(data, np.full(4, np.nan))
    em.maximise(data, start, em.flat_prior(), iterations=2)  # loads the compiled code
    figure, ((axes,),) = panels(1, 1, 8, 3)
    rows = []
    claims = []
    for scheme in ("ncp", "cp", "pncp"):
        began = time.process_time()
        theta, objective, _ = em.maximise(data, start, em.flat_prior(), scheme)
        row = {
            "iterations": len(objective),
            "seconds": time.process_time() - began,
            "log likelihood": em.log_likelihood(data, theta[None])[0],
            "mu": theta[0],
            "sigma^2": np.exp(theta[2]),
            "phi": np.tanh(theta[1]),
            "sigma_noise^2": np.exp(theta[3]),
        }
        rows.append(
            {"scheme": scheme} | {key: f"{x:.3f}".removesuffix(".000") for key, x in row.items()}
        )
        for key, x in row.items():
            error, note = (None, "A time.") if key == "seconds" else (0, "")
            claims.append(Measurement(table, f"{scheme}, {key}", x, error, "original", note))
        axes.plot(np.arange(1, len(objective) + 1), objective, **style(scheme))
    axes.set(xscale="log", xlabel="iteration", ylabel="log likelihood")
    axes.ticklabel_format(axis="y", useOffset=False)
    job.table(table, rows)
    job.figure(picture, legend(figure))
    job.measured(claims)


run(main, globals())
