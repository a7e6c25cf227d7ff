"""Table 2 or 3, with its part of Figure 8: EM on a real series."""

import time

import numpy as np
import pandas as pd

from scripts.common import measurements as material
from scripts.common.job import Job, run
from scripts.common.measurements import Measurement, finding, unlike
from scripts.common.plots import legend, panels, style
from scripts.tan import data as tan_data
from specstate.methods.em import algorithm as em

_ESTIMATE_SHARE = 0.01  # no randomness enters, so even this is more than rounding would explain


def _claim(table: str, scheme: str, key: str, value: float) -> Measurement:
    quantity = f"{scheme}, {key}"
    if key == "seconds":
        return unlike(table, quantity, value, "original", "A time.")
    exact = Measurement(table, quantity, value, 0, "original", "The whole series.")
    if key == "log likelihood":
        return exact._replace(margin=material.LOG_LIKELIHOOD)
    return exact._replace(share=material.COUNT_SHARE if key == "iterations" else _ESTIMATE_SHARE)


def main(job: Job) -> None:
    table, picture = (path.stem for path in job.outputs[:2])
    data = em.scalar_observations(getattr(tan_data, job.params["series"])(job.inputs[0]))
    start = em.starting_point(data, np.full(4, np.nan))
    em.maximise(data, start, em.flat_prior(), iterations=2)  # loads the compiled code
    figure, ((axes,),) = panels(1, 1, 8, 3)
    rows = []
    claims = []
    costs = {}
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
        claims += [_claim(table, scheme, key, x) for key, x in row.items()]
        costs[scheme] = {"iterations": row["iterations"], "seconds": row["seconds"]}
        axes.plot(np.arange(1, len(objective) + 1), objective, **style(scheme))
    axes.set(xscale="log", xlabel="iteration", ylabel="log likelihood")
    axes.ticklabel_format(axis="y", useOffset=False)
    cost = pd.DataFrame(costs)
    gains = cost[["ncp", "cp"]].div(cost["pncp"], axis=0)
    for row in rows[:2]:
        row["speedup of pncp"] = f"{gains[row['scheme']]['seconds']:.1f}"
    series = job.params["series"]
    slower = gains.loc["seconds"].max()
    claims.append(
        finding("fewest-iterations", series, gains.loc["iterations"].min(), 0, "original")
    )
    claims.append(finding("less-time", series, slower, material.TIMING_SHARE * slower, "original"))
    job.table(table, rows)
    job.figure(picture, legend(figure))
    job.measured(claims)


run(main, globals())
