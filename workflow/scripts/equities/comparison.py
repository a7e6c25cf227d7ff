"""The four volatility models side by side: their evidence, their parameters and their paths."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from scripts.common.job import Job, run
from scripts.common.plots import legend
from scripts.common.runs import Run
from specstate.report.drawing import BLUE, GOLD, GREEN, GREY, RED, density, tidy

_COLOURS = (GOLD, GREEN, BLUE, RED)
_SHOWN = ("phi", "sigma", "nu", "rho")
_CRISIS = slice("2008-08-01", "2009-01-31")
_TRADING_DAYS = 252


def _row(model: str, fit: Run) -> dict[str, Any]:
    summary = fit.summary()
    row = {
        "model": model,
        "log marginal likelihood": fit.diagnostics["log_marginal_likelihood"],
        "its standard error": fit.diagnostics["log_marginal_likelihood_se"],
    }
    for name, (mean, sd) in summary[["mean", "sd"]].iterrows():
        row[name] = f"{mean:.4g} ({sd:.2g})"
    return row | {"least ESS": round(summary["ess_bulk"].min()), "seconds": round(fit.seconds, 2)}


def _figure(fits: dict[str, Run]) -> Figure:
    figure = Figure(figsize=(10, 5.5), layout="constrained")
    grid = figure.add_gridspec(2, len(_SHOWN), height_ratios=(3, 2))
    paths = tidy(figure.add_subplot(grid[0, :]))
    boxes = {name: tidy(figure.add_subplot(grid[1, i])) for i, name in enumerate(_SHOWN)}
    yearly = 100 * np.sqrt(_TRADING_DAYS)
    for (model, fit), colour in zip(fits.items(), _COLOURS):
        y = fit.data.iloc[:, 0]
        volatility = y.to_frame().assign(median=np.exp(fit.group("states")["q50"] / 2))["median"]
        paths.plot(yearly * volatility[_CRISIS], color=colour, label=model)
        for name in boxes.keys() & fit.draws.keys():
            boxes[name].plot(*density(fit.draws[name]), color=colour)
    paths.plot(yearly * y[_CRISIS].abs(), ".", color=GREY, label="absolute return")
    paths.set(ylabel="volatility, % a year", ylim=(0, None))
    for name, axes in boxes.items():
        axes.set(title=name, yticks=[], ylim=(0, None))
    return legend(figure)


def main(job: Job) -> None:
    fits = {model: variants["exact"] for model, variants in job.fits().items()}
    rows = [_row(model, fit) for model, fit in fits.items()]
    job.table("table-models", sorted(rows, key=lambda row: -row["log marginal likelihood"]))
    job.figure("figure-models", _figure(fits), fits)


run(main, globals())
