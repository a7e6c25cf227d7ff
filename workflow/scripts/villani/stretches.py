"""Other stretches of the temperatures: shorter ones, and one whose ends meet."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

import specstate
from scripts.common.job import Job, run
from scripts.common.measurements import Measurement, cut, finding
from scripts.common.runs import Run
from scripts.common.series import origin
from scripts.exactness.comparison import compare
from scripts.villani.tables import DRAWS

_LENGTHS = (20_001, 10_001, 5_001)
_SEARCHED = 2000  # last hours, among which an end is sought


def _ladder(job: Job, longest: Run) -> Iterator[dict[str, Any]]:
    sizes = {key: job.settings[key] for key in ("warmup", "draws", "seed")}
    model = longest.diagnostics["model"]
    shorter = (
        Run(specstate.fit(longest.data[-n:], model, "subsample", "villani", chains=1, **sizes))
        for n in _LENGTHS
    )
    for fit in (longest, *shorter):
        notes = fit.diagnostics
        yield {
            "length": len(fit.data),
            "draws": fit.size,
            "longest stay": notes["longest_stay"],
            "estimator variance": float(f"{notes['checked_variance']:.2g}"),
        }


def sticks(ladder: Sequence[dict[str, Any]], data: str) -> Measurement:
    worst = max(ladder, key=lambda row: row["longest stay"])
    doubt = cut(worst["draws"], DRAWS, "draws")
    return finding("sticks", f"{worst['length']:,} hours", worst["longest stay"], 0, data, doubt)


def _ends(job: Job, fit: Run) -> Iterator[dict[str, Any]]:
    """The whole series, and the same up to the late hour that is nearest to the first."""
    y: pd.DataFrame = fit.data
    jumps = np.linalg.norm(y - y.iloc[0], axis=1)
    seed = job.settings["seed"]
    for end in (len(y), len(y) - int(np.argmin(jumps[::-1][:_SEARCHED]))):
        options = {"draws": job.settings["draws"], "warmup": job.settings["warmup"], "chains": 1}
        arguments = y[:end], fit.diagnostics["model"], "mcmc-whittle", "villani"
        whittle = Run(specstate.fit(*arguments, seed=seed, threads=1, **options))
        row = {"hours left out": len(y) - end, "jump between the ends": round(jumps[end - 1], 1)}
        yield row | compare(whittle, "villani", seed)


def main(job: Job) -> None:
    fits = job.fits()
    ladder = list(_ladder(job, fits["temperature-short"]["taylor"]))
    job.table("table-lengths", ladder)
    job.table("table-ends", _ends(job, fits["temperature-varma"]["taylor"]))
    job.measured([sticks(ladder, origin(job.params["examples"]["temperature-short"]))])


run(main, globals())
