"""The distance between the Whittle and exact posteriors, by the kind of series and its length."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import specstate
from scripts.common.job import Job, run
from scripts.common.plots import legend, panels
from scripts.common.runs import Run
from scripts.exactness.comparison import compare
from specstate.methods.distance import FURTHEST
from specstate.report.drawing import GREY

_AR4 = {"ar[1]": 2.7607, "ar[2]": -3.8106, "ar[3]": 2.6535, "ar[4]": -0.9238}
_CASES = {
    "AR(1), 0.5": ("arma(1,0)", {"ar[1]": 0.5}),
    "AR(1), 0.99": ("arma(1,0)", {"ar[1]": 0.99}),
    "AR(2), 1.9 and -0.91": ("arma(2,0)", {"ar[1]": 1.9, "ar[2]": -0.91}),
    "AR(4), two sharp peaks": ("arma(4,0)", _AR4),
    "ARFIMA, d = 0.4": ("arfima(0,0)", {"d": 0.4}),
    "ARTFIMA, d = 1.6": ("artfima(0,0)", {"d": 1.6, "lambda": 0.01}),
}
_RESOLUTION = 0.03  # of a distance, from the Monte Carlo error of two fits


def _figure(table: pd.DataFrame) -> Figure:
    figure, ((axes,),) = panels(1, 1, 8, 4)
    for i, (label, rows) in enumerate(table.groupby("series", sort=False)):
        distances = rows["distance"].clip(lower=_RESOLUTION)
        axes.loglog(rows["length"] * 1.04 ** (i - 2), distances, ".", color=f"C{i}", alpha=0.5)
        axes.loglog(distances.groupby(rows["length"]).median(), color=f"C{i}", label=label)
    axes.axhline(FURTHEST, color=GREY, linestyle="--")
    axes.set(xlabel="length of the series", ylabel="distance, in posterior sds")
    return legend(figure, 3)


def main(job: Job) -> None:
    settings = job.settings
    rng = np.random.default_rng(settings["seed"])
    lengths = 10 ** np.arange(2, round(np.log10(settings["longest"])) + 1)
    rows = []
    for label, (model, params) in list(_CASES.items())[: settings["cases"]]:
        for n in np.repeat(lengths, settings["series"]).tolist():
            seed = int(rng.integers(2**31))
            y = specstate.simulate(model, n, params | {"sigma": 1}, seed)
            whittle = Run(specstate.fit(y, model, "rvga", seed=seed, threads=1))
            rows.append({"series": label} | compare(whittle, "default", seed))
    table = pd.DataFrame(rows)
    medians = table.groupby(["series", "length"], sort=False)[["distance", "estimated"]].median()
    job.figure("figure-simulated", _figure(table))
    job.table("table-simulated", medians.reset_index())


run(main, globals())
