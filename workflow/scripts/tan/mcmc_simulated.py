"""Tables 4 to 6: inefficiency factors and times on simulated series."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from scripts.common import measurements as material
from scripts.common.job import Job, run
from scripts.common.measurements import Measurement, cut, finding, unlike
from scripts.common.runs import LEAST_ESS

_CELL = ["true phi", "true sigma^2", "sampler"]
_NAMES = ["mu", "sigma^2", "phi"]
_SERIES = 10
_DRAWS = 20_000


def _doubt(factors: pd.Series, count: int, draws: int) -> str:
    """A slow chain's factor is underestimated, but at the published length so is the paper's."""
    if draws != _DRAWS and draws / factors.max() < LEAST_ESS:
        return f"The chains have not converged (ESS {draws / factors.max():.0f})."
    return cut(count, _SERIES, "series") or cut(draws, _DRAWS, "draws")


def cell_claims(table: str, runs: pd.DataFrame) -> Iterator[Measurement]:
    """A factor's spread between series grows with it, so that of its logarithm is pooled.

    The slowest chains are far more erratic than the rest, so a cell's own spread counts if larger.
    A few series may hide it, so such a run differs only by more than the most erratic cell allows.
    """
    cells = runs.groupby(_CELL, sort=False)[_NAMES]
    means = cells.mean()
    own = cells.std()
    count = int(cells.size().iloc[0])
    draws = int(runs["draws"].iloc[0])
    spread = np.sqrt(cells.agg(lambda x: np.log(x).var()).groupby("sampler").mean())
    widest = (own / means).max() * (count < _SERIES)
    smaller = count < _SERIES or draws < _DRAWS
    note = f"From {count} series of {draws:,} draws; the paper has {_SERIES} of {_DRAWS:,}."
    for (phi, variance, sampler), row in means.iterrows():
        doubt = _doubt(row, count, draws)
        setting = f"phi = {phi}, sigma^2 = {variance:g}"
        for name, x in row.items():
            sd = max(x * spread.loc[sampler, name], own.loc[(phi, variance, sampler), name])
            parts = table, f"{setting}, {sampler}, inefficiency of {name}", x, sd / math.sqrt(count)
            theirs = max(sd / math.sqrt(_SERIES), x * widest[name] / math.sqrt(count))
            tolerance = 0, material.MIXING_SHARE
            yield Measurement(*parts, "simulated", note, *tolerance, theirs, doubt, smaller)


def beats_worse(model: str, runs: pd.DataFrame) -> Iterator[Measurement]:
    """Series by series. A rival that has not converged is only worse than it looks."""
    for (phi, variance), own in runs.groupby(_CELL[:2]):
        by_sampler = {sampler: rows[_NAMES].to_numpy() for sampler, rows in own.groupby("sampler")}
        bsr = by_sampler["bsr"]
        doubt = _doubt(pd.Series(bsr.mean(axis=0)), len(bsr), int(own["draws"].iloc[0]))
        for k, name in enumerate(_NAMES):
            worse = max(by_sampler["cp"][:, k], by_sampler["ncp"][:, k], key=np.mean)
            logs = np.log(bsr[:, k] / worse)
            ratio = math.exp(logs.mean())
            error = ratio * logs.std(ddof=1) / math.sqrt(len(logs))
            case = f"{model}, phi = {phi}, sigma^2 = {variance:g}, {name}"
            yield finding("beats-worse", case, ratio, error, "simulated", doubt)


def sweep_cost(model: str, runs: pd.DataFrame) -> Measurement:
    bsr, cp = (runs.loc[runs["sampler"] == x, "seconds"].to_numpy() for x in ("bsr", "cp"))
    logs = np.log(bsr / cp)
    ratio = math.exp(logs.mean())
    return finding(
        "cheap-sweep", model, ratio, ratio * logs.std() / math.sqrt(len(logs)), "simulated"
    )


def main(job: Job) -> None:
    runs = pd.concat(map(pd.read_csv, job.inputs))
    claims = []
    for table, model in (("table-4", "sv"), ("table-5", "scd")):
        own = runs[runs["model"] == model]
        claims += [*cell_claims(table, own), *beats_worse(model, own), sweep_cost(model, own)]
        cells = own.groupby(_CELL, sort=False)[_NAMES]
        wide = cells.mean().round().unstack(sort=False)
        job.table(table, wide.set_axis([", ".join(pair) for pair in wide], axis=1).reset_index())
    seconds = runs.groupby(["model", "sampler"], sort=False)["seconds"].median()
    for (model, sampler), x in seconds.items():
        claims.append(unlike("table-6", f"{model}, {sampler}, seconds", x, "simulated", "A time."))
    job.table("table-6", seconds.round(2).unstack(sort=False).reset_index())
    job.measured(claims)


run(main, globals())
