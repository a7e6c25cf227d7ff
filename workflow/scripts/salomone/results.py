"""Table 1 and Figures 1 to 8."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes

import specstate
from scripts.common.job import Job, Measurement, run
from scripts.common.plots import legend, marginal, style
from scripts.common.runs import Run
from scripts.common.subsampling import (
    accuracy,
    densities,
    origin,
    published_draws,
    reference,
    relative_times,
    titled,
)
from specstate.models.catalogue import find_model
from specstate.models.priors import make_prior
from specstate.report.drawing import GREY, panels
from specstate.report.spectra import band, frequency_grid, ordinates
from specstate.spectral.bands import LEVELS, spectral_draws
from specstate.spectral.modes import find_modes
from specstate.spectral.periodogram import periodogram
from specstate.spectral.posterior import WhittlePosterior

_ALL_MARGINALS = {
    "vancouver": "5",
    "stockholm": "6",
    "arma": "7",
    "bitcoin": "8a",
    "bitcoin-bars": "8b",
}


def _grouping(axes: Axes, fit: Run, seed: int) -> None:
    """On the last 2,001 values: the estimator's variance without groups, over that with them."""
    model = find_model(fit.diagnostics["model"])
    y = fit.data.iloc[-2001:, 0].to_numpy()
    sizes: dict[str, Any] = {"draws": 3000, "chains": 1, "seed": seed, "threads": 1}
    short = Run(specstate.fit(y, model.name, "mcmc-whittle", "salomone", **sizes))
    prior = make_prior(model, fit.settings["prior"]).select(model.dynamics)
    posterior = WhittlePosterior(model.family, prior, periodogram(model.linearise(y)), 1)
    mode = find_modes(posterior)[0].theta
    count = (len(y) - 1) // 2 // 200 * 200
    theta = model.unconstrain(short.parameters)[::30, 1:]
    terms = posterior.whittle.terms(theta, 0, count)
    moves = theta - mode
    for k, row in enumerate(terms):
        (value,), (slope,), (bend,) = posterior.derivatives(mode[None], False, k, k + 1)
        row -= value + np.sum(moves * (slope + moves @ bend / 2), axis=1)
    for size in (10, 100):
        grouped = terms.reshape(size, -1, len(theta)).sum(axis=0)
        ratio = size * terms.var(axis=0, ddof=1) / grouped.var(axis=0, ddof=1)
        axes.plot(
            30 * np.arange(len(theta)), np.log10(ratio), linewidth=0.8, label=f"groups of {size}"
        )
    axes.axhline(0, color=GREY, linewidth=1)
    axes.set(xlabel="iteration", ylabel="log10 variance reduction")


def _spectrum(axes: Axes, fits: Mapping[str, Run]) -> None:
    data = fits["taylor"].data
    model = find_model(fits["taylor"].diagnostics["model"])
    nodes = frequency_grid(len(data), 300)
    ordinates(axes, model.linearise(data.iloc[:, 0].to_numpy()))
    for variant, fit, dashes in (("full", reference(fits), "-"), ("taylor", fits["taylor"], "--")):
        power = spectral_draws(model, fit.parameters, nodes)[..., 0, 0]
        band(
            axes,
            nodes,
            np.quantile(power, LEVELS, axis=0),
            True,
            linestyle=dashes,
            **style(variant),
        )


def _settings(fits: Mapping[str, Run]) -> dict[str, Any]:
    options = fits["taylor"].settings["options"]
    count = reference(fits).diagnostics["frequencies"]
    row = {
        "frequencies": count,
        "groups": options["groups"],
        "group size": count / options["groups"],
    }
    row |= {key: options[key] for key in ("sampled", "blocks")}
    return row | (
        {"coreset size": fits["coreset"].diagnostics["coreset_size"]} if "coreset" in fits else {}
    )


def main(job: Job) -> None:
    everything = job.fits()
    examples = job.settings
    selection, rows = panels(len(everything), 3, 3.3, 1.9)
    (grouping, first), (costs, second), (spectra, third) = (
        panels(3, 2, 5.2, 2.5) for _ in range(3)
    )
    table = []
    checks = []
    claims = []
    for i, (name, fits) in enumerate(everything.items()):
        title = titled(name, examples)
        names = list(fits["taylor"].draws)
        for axes, parameter in zip(rows[i], (names[0], names[-3], names[-1])):
            marginal(axes, parameter, published_draws(fits))
            axes.set_xlabel(parameter)
        _grouping(first.flat[i], fits["taylor"], examples["seed"])
        for variant in [key for key in ("taylor", "coreset") if key in fits]:
            second.flat[i].plot(names, relative_times(fits, variant), "o", **style(variant))
        second.flat[i].set(ylim=(0, 1.1 * second.flat[i].get_ylim()[1]), ylabel="relative time")
        second.flat[i].set_xticks(range(len(names)), names)
        _spectrum(third.flat[i], fits)
        for axes in (rows[i, 1], first.flat[i], second.flat[i], third.flat[i]):
            axes.set_title(title, fontsize=10)
        job.figure(f"figure-{_ALL_MARGINALS[name]}", densities(fits, names, title))
        row = _settings(fits)
        table.append({"example": title} | row)
        checks += accuracy(name, fits, examples)
        claims += [
            Measurement("table-1", f"{name}, {k}", x, 0, origin(examples[name]))
            for k, x in row.items()
        ]
    for grid in (first, second, third):
        grid.flat[-1].remove()
    for number, figure in enumerate((selection, grouping, costs, spectra), 1):
        job.figure(f"figure-{number}", legend(figure))
    job.table("table-1", table)
    job.table("table-accuracy", checks)
    job.measured(claims)


run(main, globals())
