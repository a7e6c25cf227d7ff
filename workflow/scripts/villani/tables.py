"""Tables 1 and 2, and how far each fit lies from the full-data posterior."""

import math

import pandas as pd

from scripts.common.inefficiency import relative_error
from scripts.common.job import Job, Measurement, run
from scripts.common.subsampling import accuracy, origin, reference, relative_times, titled


def main(job: Job) -> None:
    fits = job.fits()
    examples = job.settings
    rows = []
    table = pd.concat(pd.read_csv(path) for path in job.inputs if path.suffix == ".csv")
    claims = []
    for x in table.itertuples():
        error, note = (0, "") if x.data == "original" else (None, "It depends on the series.")
        claims.append(
            Measurement("table-1", f"{x.example}, {x.model}", x.evidence, error, x.data, note)
        )
    table["example"] += " (" + table["data"] + " data)"
    wide = table.pivot(index="model", columns="example", values="evidence")
    job.table("table-1", wide.round().astype("Int64").reset_index())
    for name in ("water", "temperature"):
        ratios = relative_times(fits[name], "taylor").agg(["min", "mean", "max"])
        rows.append({"example": titled(name, examples)} | ratios.round().to_dict())
        full = reference(fits[name])
        draws = full.settings["draws"]
        factor = draws / full.summary()["ess_bulk"].mean()
        share = math.sqrt(2) * math.hypot(
            relative_error(factor, draws), relative_error(factor, 50_000)
        )
        for key, x in ratios.items():
            error = x * share / math.sqrt(len(full.summary()) if key == "mean" else 1)
            claims.append(
                Measurement(
                    "table-2",
                    f"{name}, {key}",
                    x,
                    error,
                    origin(examples[name]),
                    f"From {draws} draws.",
                )
            )
    job.table("table-2", rows)
    job.table(
        "table-accuracy",
        [
            row
            for name, own in fits.items()
            if len(own) > 1
            for row in accuracy(name, own, examples)
        ],
    )
    job.measured(claims)


run(main, globals())
