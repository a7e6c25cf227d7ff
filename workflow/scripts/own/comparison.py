"""Several methods on one series: a table of their posteriors and costs, and their marginals."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.figure import Figure

from scripts.common.job import Job, run
from scripts.common.plots import legend, panels
from scripts.common.runs import Run
from specstate.report.drawing import density

_SHOWN = ["mean", "sd", "q2.5", "q97.5"]  # a heavy tail can make two exact methods' sds differ
_ACROSS = 4  # panels
_LINES = ("-", "--", "-.", ":")  # so that posteriors which coincide can all be seen


def _rows(name: str, fit: Run) -> pd.DataFrame:
    """Only a Markov chain has effective draws, or anything to converge."""
    summary = fit.summary()
    table = summary[_SHOWN].assign(fit=name, method=fit.diagnostics["method"])
    table["seconds"] = fit.seconds
    if fit.markov:
        table["effective draws"] = summary["ess_bulk"].round()
        table["effective draws a second"] = summary["ess_bulk"] / fit.seconds
        table["R-hat"] = summary["r_hat"].round(3)
        table["converged"] = "no" if fit.doubt else "yes"
    table["warnings"] = " ".join(fit.diagnostics["warnings"])
    return table.rename_axis("parameter").reset_index()


def comparison(fits: Mapping[str, Run]) -> pd.DataFrame:
    """Each parameter's rows stand together, and each mean's gap is from the first of them."""
    table = pd.concat([_rows(name, fit) for name, fit in fits.items()], ignore_index=True)
    table = table.iloc[np.argsort(pd.factorize(table["parameter"])[0], kind="stable")]
    first = table.groupby("parameter")[["mean", "sd"]].transform("first")
    table["gap, in sds"] = ((table["mean"] - first["mean"]) / first["sd"]).round(2)
    columns = ["parameter", "fit", "method", *_SHOWN, "gap, in sds", "seconds"]
    columns += ["effective draws", "effective draws a second", "R-hat", "converged", "warnings"]
    return table.reindex(columns=columns)


def overlaid(fits: Mapping[str, Run]) -> Figure:
    names = list(dict.fromkeys(name for fit in fits.values() for name in fit.draws))
    across = min(len(names), _ACROSS)
    figure, grid = panels(-(-len(names) // across), across, max(2.6, 8 / across), 2.2)
    for axes, name in zip(grid.flat, names):
        for i, (label, fit) in enumerate(fits.items()):
            if name in fit.draws:
                line = {"color": colormaps["tab10"](i % 10), "linestyle": _LINES[i % len(_LINES)]}
                axes.plot(*density(fit.draws[name]), label=label, **line)
        axes.set(title=name, yticks=[], ylim=(0, None))
    for axes in grid.flat[len(names) :]:
        axes.remove()
    return legend(figure)


def main(job: Job) -> None:
    (fits,) = job.fits().values()
    job.table("table", comparison(fits))
    job.figure("posteriors", overlaid(fits), fits)


run(main, globals())
