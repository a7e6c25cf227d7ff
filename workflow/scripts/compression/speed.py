"""Effective draws a second, with and without compression, on the subsampling papers' data."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from scripts.common.job import Job, run
from scripts.common.plots import legend, panels, style
from scripts.common.runs import Run
from scripts.common.subsampling import titled

_VARIANTS = ("full", "taylor", "walk", "compressed", "nuts")


def _timed(job: Job, name: str, title: str, fits: Mapping[str, Run]) -> Iterator[dict[str, Any]]:
    """A full-data chain that was only timed takes the walk's steps, and so has its draws' worth."""
    for path in job.inputs:
        if path.parts[-3:] == ("timings", name, "full.json") and "walk" in fits:
            costs = json.loads(path.read_text())
            walk = fits["walk"]
            steps = walk.size + walk.settings["options"]["warmup"]
            seconds = costs["set-up"] + steps * costs["step"]
            rate = float(f"{walk.summary()['ess_bulk'].min() / seconds:.3g}")
            row = {"example": title, "fit": "full", "seconds": round(seconds, 1)}
            yield row | {"ESS a second": rate, "converged": not walk.doubt, "only timed": True}


def main(job: Job) -> None:
    examples = job.params["salomone"] | job.params["villani"]
    rows = []
    for name, fits in job.fits().items():
        for variant in (key for key in _VARIANTS if key in fits):
            summary = fits[variant].summary()
            notes = fits[variant].diagnostics
            seconds = fits[variant].seconds
            rows.append(
                {
                    "example": titled(name, examples),
                    "fit": variant,
                    "seconds": round(seconds, 1),
                    "least ESS": round(summary["ess_bulk"].min()),
                    "ESS a second": float(f"{summary['ess_bulk'].min() / seconds:.3g}"),
                    "worst R-hat": round(summary["r_hat"].max(), 3),
                    "nodes": notes.get("nodes"),
                    "certificate": f"{notes['compression_error']:.1e}"
                    if notes.get("compression_error")
                    else "",
                    "converged": not fits[variant].doubt,
                    "stuck": fits[variant].stuck,
                }
            )
        rows += _timed(job, name, titled(name, examples), fits)
    table = pd.DataFrame(rows).convert_dtypes()
    figure, ((axes,),) = panels(1, 1, 10, 4)
    order = list(table["example"].unique())
    for variant, own in table.groupby("fit", sort=False):
        axes.semilogx(own["ESS a second"], own["example"].map(order.index), "o", **style(variant))
    poor = table[~table["converged"]]
    axes.plot(poor["ESS a second"], poor["example"].map(order.index), "kx", label="not converged")
    axes.set_yticks(range(len(order)), order)
    axes.set(xlabel="effective draws a second, set-up included", ylim=(len(order) - 0.5, -0.5))
    axes.grid(axis="y", linewidth=0.3)
    job.figure("figure-speed", legend(figure, 3))
    job.table("table-speed", table)


run(main, globals())
