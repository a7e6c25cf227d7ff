"""Tables 2 and S3, and Figures 7 and S14 to S16: the coverage study."""

import math
from collections.abc import Iterator

import pandas as pd
from matplotlib.figure import Figure

from scripts.common.job import Job, Measurement, run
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


def _claims(phi: float, method: str, name: str, rows: pd.DataFrame) -> Iterator[Measurement]:
    published = published_values("vu")
    label = f"phi = {phi}, {method}"
    count = len(rows)
    note = f"From {count} series, where the paper has {_SERIES}." * (count != _SERIES)
    both = math.sqrt(1 / count + 1 / _SERIES)
    if (key := ("table-2", f"{label}, coverage of {name}")) in published:
        pooled = (rows["covered"].sum() + _SERIES * published[key]) / (count + _SERIES)
        error = both * math.sqrt(pooled * (1 - pooled))
        yield Measurement(*key, rows["covered"].mean(), error, "simulated", note)
    if method.startswith("hmc"):
        length = published["table-s2", f"sv, {method}, draws"]
        draws = rows["draws"].iloc[0]
        rescaled = f" Rescaled from {draws} draws." * int(draws != length)
        for statistic, x, remark in (
            ("R-hat", rows["r_hat"], note),
            ("ESS", rows["ess_bulk"] * length / draws, note + rescaled),
        ):
            quantity = f"{label}, {statistic} of {name}"
            yield Measurement("table-s3", quantity, x.mean(), both * x.std(), "simulated", remark)


def main(job: Job) -> None:
    table = pd.concat(map(pd.read_csv, job.inputs), ignore_index=True)
    table["covered"] = table["truth"].between(table["q2.5"], table["q97.5"])
    groups = table.groupby(["phi", "method", "parameter"], sort=False)
    job.measured(
        claim for (phi, method, name), rows in groups for claim in _claims(phi, method, name, rows)
    )
    means = groups[["covered", "r_hat", "ess_bulk", "draws"]].mean().assign(series=groups.size())
    coverage = means.set_index("series", append=True)["covered"].unstack("parameter")
    job.table("table-2", coverage.add_prefix("coverage of ").reset_index())
    job.table("table-s3", means.drop(columns="covered").reset_index().query("method.str[0] == 'h'"))
    for phi, rows in table.groupby("phi"):
        job.figure(_FIGURES[phi], _intervals(rows))


run(main, globals())
