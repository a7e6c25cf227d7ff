"""Effective draws a second, with and without compression, on the subsampling papers' data."""

import pandas as pd

from scripts.common.job import Job, run
from scripts.common.plots import legend, style
from scripts.common.subsampling import titled
from specstate.report.drawing import panels

_VARIANTS = ("full", "taylor", "walk", "compressed", "nuts")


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
                    "stuck": "stuck" in str(notes["warnings"]),
                }
            )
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
