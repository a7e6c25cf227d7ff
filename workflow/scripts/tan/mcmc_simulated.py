"""Tables 4 to 6: inefficiency factors and times on simulated series."""

import math

import numpy as np
import pandas as pd

from scripts.common.job import Job, Measurement, run

_CELL = ["true phi", "true sigma^2", "sampler"]
_NAMES = ["mu", "sigma^2", "phi"]
_SERIES = 10


def main(job: Job) -> None:
    runs = pd.concat(map(pd.read_csv, job.inputs))
    claims = []
    for table, model in (("table-4", "sv"), ("table-5", "scd")):
        own = runs[runs["model"] == model]
        cells = own.groupby(_CELL, sort=False)[_NAMES]
        count = int(cells.size().iloc[0])
        draws = own["draws"].iloc[0]
        # A factor's spread between series grows with it, so pool the spread of its logarithm.
        spread = np.sqrt(cells.agg(lambda x: np.log(x).var()).mean())
        note = f"From {count} series of {draws} draws each." * (count != _SERIES)
        for (phi, variance, sampler), row in cells.mean().iterrows():
            for name, x in row.items():
                quantity = f"phi = {phi}, sigma^2 = {variance:g}, {sampler}, inefficiency of {name}"
                error = x * spread[name] * math.sqrt(1 / count + 1 / _SERIES)
                claims.append(Measurement(table, quantity, x, error, "simulated", note))
        wide = cells.mean().round().unstack(sort=False)
        job.table(table, wide.set_axis([", ".join(pair) for pair in wide], axis=1).reset_index())
    seconds = runs.groupby(["model", "sampler"], sort=False)["seconds"].median()
    for (model, sampler), x in seconds.items():
        claims.append(
            Measurement("table-6", f"{model}, {sampler}, seconds", x, None, "simulated", "A time.")
        )
    job.table("table-6", seconds.round(2).unstack(sort=False).reset_index())
    job.measured(claims)


run(main, globals())
