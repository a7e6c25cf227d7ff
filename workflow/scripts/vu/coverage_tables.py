"""Tables 2 and S3, and Figures 7 and S14 to S16: the coverage study."""

import math
from collections.abc import Iterator

import pandas as pd
from matplotlib.figure import Figure

from scripts.common import measurements as material
from scripts.common.job import Job, run
from scripts.common.measurements import Measurement, cut, finding, other_length, unlike
from scripts.common.plots import legend, style
from scripts.common.published import published_values
from specstate.report.drawing import panels

_FIGURES = {0.9: "figure-7", 0.7: "figure-s14", 0.8: "figure-s15", 0.99: "figure-s16"}
_SERIES = 100  # in the published study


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


def claims_of(phi: float, method: str, name: str, rows: pd.DataFrame) -> Iterator[Measurement]:
    published = published_values("vu")
    label = f"phi = {phi}, {method}"
    count = len(rows)
    draws = int(rows["draws"].iloc[0])
    note = f"From {count} series of {draws:,} draws; the paper has {_SERIES} series."
    failed = (~rows["converged"]).sum()
    doubt = (
        f"The fits of {failed} series have not converged."
        if failed
        else cut(count, _SERIES, "series")
    )
    share = rows["covered"].mean()
    error = _binomial_error(share, count)
    if (key := ("table-2", f"{label}, coverage of {name}")) in published:
        theirs = _binomial_error(published[key], _SERIES)
        yield Measurement(
            *key, share, error, "simulated", note, material.COVERAGE, 0, theirs, doubt
        )
    if method == "rvga":
        yield finding("covers", f"phi = {phi}, {name}", share, error, "simulated", doubt)
    if not method.startswith("hmc"):
        return
    length = int(published["table-s2", f"sv, {method}, draws"])
    doubt = other_length(draws, length) or doubt
    for statistic, column, (margin, share) in (
        ("R-hat", "r_hat", (material.R_HAT, 0)),
        ("ESS", "ess_bulk", (0, material.MIXING_SHARE)),
    ):
        quantity = f"{label}, {statistic} of {name}"
        x = rows[column]
        if method == "hmc-exact":
            yield unlike(
                "table-s3", quantity, x.mean(), "simulated", "The paper's states are centred."
            )
        else:
            parts = "table-s3", quantity, x.mean(), x.sem(), "simulated", note
            yield Measurement(*parts, margin, share, x.std() / math.sqrt(_SERIES), doubt)


def main(job: Job) -> None:
    table = pd.concat(map(pd.read_csv, job.inputs), ignore_index=True)
    table["covered"] = table["truth"].between(table["q2.5"], table["q97.5"])
    groups = table.groupby(["phi", "method", "parameter"], sort=False)
    job.measured(
        claim
        for (phi, method, name), rows in groups
        for claim in claims_of(phi, method, name, rows)
    )
    means = (
        groups[["covered", "converged", "r_hat", "ess_bulk", "draws"]]
        .mean()
        .assign(series=groups.size())
    )
    coverage = means.set_index("series", append=True)["covered"].unstack("parameter")
    job.table("table-2", coverage.add_prefix("coverage of ").reset_index())
    job.table("table-s3", means.drop(columns="covered").reset_index().query("method.str[0] == 'h'"))
    for phi, rows in table.groupby("phi"):
        job.figure(_FIGURES[phi], _intervals(rows))


run(main, globals())
