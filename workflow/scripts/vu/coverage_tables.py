"""Tables 2 and S3, and Figures 7 and S14 to S16: the coverage study."""

import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from scripts.common import measurements as material
from scripts.common.engines import beside
from scripts.common.job import Job, run
from scripts.common.measurements import (
    Measurement,
    Spread,
    cut,
    experiment,
    finding,
    other_length,
    over_runs,
    run_by,
)
from scripts.common.plots import legend, panels, style
from scripts.common.published import published_values
from scripts.common.runs import HIGHEST_R_HAT, LEAST_ESS

_FIGURES = {0.9: "figure-7", 0.7: "figure-s14", 0.8: "figure-s15", 0.99: "figure-s16"}
_SERIES = 100  # in the published study
_SHOWN = ("rvga", "rvga-refined", "hmc-whittle", "hmc-exact")
_MOST_FAILED = 0.05  # of the series, beyond which their intervals could move a coverage materially


def _intervals(table: pd.DataFrame) -> Figure:
    figure, grid = panels(2, 1, 10, 2.4)
    for axes, (name, rows) in zip(grid.flat, table[table["series"] <= 25].groupby("parameter")):
        for i, (variant, own) in enumerate(rows.groupby("method", sort=False)):
            at = own["series"] + 0.18 * (i - 1.5)
            axes.vlines(at, own["q2.5"], own["q97.5"], color=style(variant)["color"], linewidth=1)
            axes.plot(at, own["mean"], "o", markersize=3, **style(variant))
        axes.axhline(rows["truth"].iloc[0], color="black", linestyle="--", linewidth=1)
        axes.set(ylabel=name, xlabel="series")
    return legend(figure)


def _binomial_error(share: float, count: int) -> float:
    """With two successes and two failures added, so that a share of one still has an error."""
    share = (count * share + 2) / (count + 4)
    return math.sqrt(share * (1 - share) / count)


def coverage_claims(
    phi: float, method: str, name: str, rows: pd.DataFrame
) -> Iterator[Measurement]:
    key = "table-2", f"phi = {phi}, {method}, coverage of {name}"
    count = len(rows)
    note = f"From {count} series; the paper has {_SERIES}."
    failed = np.mean((rows["r_hat"] > HIGHEST_R_HAT) | (rows["ess"] < LEAST_ESS))
    doubt = f"{failed:.0%} of the fits have not converged." if failed > _MOST_FAILED else ""
    doubt = doubt or cut(count, _SERIES, "series")
    share = rows["covered"].mean()
    error = _binomial_error(share, count)
    theirs = _binomial_error(published_values("vu")[key], _SERIES)
    parts = *key, share, error, "simulated", note
    yield Measurement(*parts, material.COVERAGE, 0, theirs, doubt, smaller=count < _SERIES)
    if method == "rvga":
        yield finding("covers", f"phi = {phi}, {name}", share, error, "simulated", doubt)


def _mixing_claims(phi: float, method: str, name: str, rows: pd.DataFrame) -> Iterator[Measurement]:
    length = int(published_values("vu")["table-s2", f"sv, {method}, draws"])
    count, draws = len(rows), int(rows["draws"].max()) if len(rows) else length
    note = f"From {count} series of {draws:,} draws; the paper has {_SERIES} series."
    doubt = other_length(draws, length) or cut(count, _SERIES, "series")
    smaller = count < _SERIES or draws < length
    for statistic, column, (margin, share) in (
        ("R-hat", "r_hat", (material.R_HAT, 0)),
        ("ESS", "ess", (0, material.MIXING_SHARE)),
    ):
        x = over_runs(rows[column]) if count else Spread(math.nan, 0, 0)
        quantity = f"phi = {phi}, {method}, {statistic} of {name}"
        parts = "table-s3", quantity, x.mean, x.error, "simulated", note, margin, share
        yield Measurement(*parts, x.sd / math.sqrt(_SERIES), doubt, smaller)


def _longer_chains(phi: float, name: str, rows: pd.DataFrame) -> Measurement:
    ess, draws = rows["ess"].mean(), rows["draws"].max()
    cause = (
        f"The authors' script for this phi keeps {draws:,} draws, and not the 4,000 of Table S2. "
        f"With as many we get {ess:,.0f}."
    )
    return experiment("table-s3", f"phi = {phi}, hmc-whittle, ESS of {name}", ess, cause)


def _engine(rows: pd.DataFrame) -> str:
    return beside(*rows["engine"])


def _claims(table: pd.DataFrame) -> Iterator[Measurement]:
    for (phi, name), own in table.groupby(["phi", "parameter"]):
        rows = defaultdict(lambda: table[:0], list(own.groupby("method")))
        for method in ("rvga", "hmc-whittle", "hmc-exact"):
            fits = rows[method]
            yield from run_by(_engine(fits), coverage_claims(phi, method, name, fits))
        for method, variant in (("hmc-whittle", "hmc-whittle"), ("hmc-exact", "hmc-centred")):
            fits = rows[variant]
            yield from run_by(_engine(fits), _mixing_claims(phi, method, name, fits))
        if len(rows["hmc-whittle-long"]):
            yield _longer_chains(phi, name, rows["hmc-whittle-long"])


def main(job: Job) -> None:
    table = pd.concat(map(pd.read_csv, job.inputs), ignore_index=True)
    table["covered"] = table["truth"].between(table["q2.5"], table["q97.5"])
    job.measured(_claims(table))
    groups = table.groupby(["phi", "method", "parameter"], sort=False)
    means = groups[["covered", "r_hat", "ess", "draws"]].mean().assign(series=groups.size())
    means["engine"] = groups["engine"].agg(lambda names: beside(*names))
    chains = means.drop(columns="covered").round({"r_hat": 4, "ess": 0}).reset_index()
    job.table("table-s3", chains[chains["method"].str.match("hmc-(whittle|centred)")])
    coverage = means.set_index(["series", "engine"], append=True)["covered"].unstack("parameter")
    coverage = coverage.add_prefix("coverage of ").reset_index()
    job.table("table-2", coverage[coverage["method"].isin(_SHOWN)])
    table = table[table["method"].isin(_SHOWN)]
    for phi, rows in table.groupby("phi"):
        job.figure(_FIGURES[phi], _intervals(rows))


run(main, globals())
