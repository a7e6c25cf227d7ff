"""Both variants of R-VGA against quadrature, on every currency with a full history."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from scripts.common.job import Job, run
from scripts.common.plots import legend, panels, style
from scripts.common.quadrature import grid_posterior, moments
from scripts.common.runs import Run
from scripts.common.series import exchange_rates
from specstate import FitError
from specstate.models.catalogue import find_model
from specstate.models.priors import make_prior, prior_settings
from specstate.report.drawing import GREY
from specstate.spectral.periodogram import periodogram
from specstate.spectral.posterior import WhittlePosterior


def full_histories() -> pd.DataFrame:
    return exchange_rates().loc["2000":"2025"].dropna(axis=1)


def compare(prices: pd.Series, prior: str, seed: int, refine: bool = True) -> list[dict[str, Any]]:
    """The error of each mean, in posterior standard deviations, and the ratio of the sds."""
    fit = Run.warned(prices, "sv", "rvga", prior, True, seed=seed, threads=1, refine=refine)
    model = find_model("sv")
    summary = fit.summary()
    z = model.linearise(fit.data.iloc[:, 0].to_numpy())
    density = make_prior(model, prior_settings(model, prior, z)).select(model.dynamics)
    posterior = WhittlePosterior(model.family, density, periodogram(z), 1)
    nodes, weights = grid_posterior(posterior.log_density, np.array([-1, -14]), np.array([8, 4]))
    rows = []
    for name, x in zip(model.dynamics, nodes.T):
        mean, sd = moments(model.links[name].natural(x), weights)
        rows.append(
            {
                "parameter": name,
                "mean": mean,
                "sd": sd,
                "error": (summary["mean"][name] - mean) / sd,
                "sd_ratio": summary["sd"][name] / sd,
                "k_hat": min(fit.diagnostics["k_hat"], 99),
                "warned": fit.approximate,
            }
        )
    return rows


def _figure(table: pd.DataFrame) -> Figure:
    figure, grid = panels(2, 2, 5.5, 2.7)
    currencies = list(table["currency"].unique())
    for (errors, ratios), (name, rows) in zip(grid.T, table.groupby("parameter")):
        for variant, own in rows.groupby("method"):
            at = own["currency"].map(currencies.index)
            errors.plot(at, own["error"], "o", **style(variant))
            ratios.plot(at, own["sd_ratio"], "o", **style(variant))
        errors.set_yscale("symlog", linthresh=1)
        errors.set(title=name, ylabel="error of the mean, in sds")
        ratios.set(ylabel="sd over the true sd", yscale="log")
        for axes, band in ((errors, (-0.25, 0.25)), (ratios, (0.8, 1.2))):
            axes.axhspan(*band, color=GREY, alpha=0.3, linewidth=0)
            axes.set_xticks(range(len(currencies)), currencies, rotation=90)
    return legend(figure)


def main(job: Job) -> None:
    rows = []
    for currency, prices in full_histories().iloc[:, : job.settings["limit"]].items():
        for variant, refine in (("rvga", False), ("rvga-refined", True)):
            try:
                found = compare(prices, "vu", job.settings["seed"], refine)
            except FitError:
                found = [{"parameter": name, "warned": "refused"} for name in ("phi", "sigma")]
            rows += [{"currency": currency, "method": variant} | row for row in found]
    job.table("table-currencies", rows)
    job.figure("figure-currencies", _figure(pd.DataFrame(rows)))


run(main, globals())
