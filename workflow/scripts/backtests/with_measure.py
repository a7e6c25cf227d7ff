"""One series' forecasts, given bars or realised variances: by sv-skew, and by its rivals."""

import warnings
from importlib import import_module
from pathlib import Path

import numpy as np
import pandas as pd

import specstate
from scripts.backtests.measured import all_tables
from scripts.backtests.rivals import PERCENT
from scripts.common.job import Job, run
from specstate.data.series.bars import as_bars


def of_bars(name: str) -> tuple[pd.Series, pd.DataFrame]:
    """The returns and the bars of one that a package ships."""
    if name == "GOOG":
        table = specstate.example("google-bars")
    else:
        table = import_module(f"arch.data.{name.lower()}").load()
    price, bars = as_bars(pd.DataFrame(table))
    return np.log(price.iloc[:, 0]).diff()[1:], bars[1:]


def of_variances(path: Path) -> tuple[pd.Series, pd.DataFrame]:
    import rdata

    with warnings.catch_warnings(action="ignore"):
        (matrix,) = rdata.read_rda(path).values()
    table = matrix.to_pandas()
    table = table.set_axis(pd.DatetimeIndex(table.index))
    return table["r"] / PERCENT, table[["rv"]]


def main(job: Job) -> None:
    settings = job.settings
    name = job.wildcards["series"].partition("-")[0]
    y, realised = of_variances(job.inputs[0]) if job.inputs else of_bars(name)
    rows = slice(-(settings["longest"] or len(y)), None)
    y, realised = y[rows], realised[rows]
    start = len(y) - min(settings["targets"], len(y) // 2)
    options = {"draws": settings["draws"], "seed": settings["seed"], "threads": job.threads}
    all_tables(y, realised, start, settings["refit"], **options).to_csv(job.outputs[0])


run(main, globals())
