"""Tan's Gaussian series, of which no study has a Whittle fit."""

import specstate
from scripts.common.job import Job, run
from scripts.common.runs import Run
from scripts.exactness.comparison import compare
from scripts.tan.data import ibm_prices, robot


def main(job: Job) -> None:
    seed = job.settings["seed"]
    rows = []
    for read, path in zip((robot, ibm_prices), job.inputs):
        whittle = Run(specstate.fit(read(path), "lgss", "rvga", seed=seed, threads=1))
        rows.append({"example": path.stem} | compare(whittle, "default", seed))
    job.table("table-tan", rows)


run(main, globals())
