"""Table 1 and Figures 1 to 8."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes

import specstate
from job import Job, Measurement, run
from plots import legend, marginal, style
from specstate import Fit
from specstate.models.catalogue import find_model
from specstate.models.priors import make_prior
from specstate.paths import parameter_draws
from specstate.report.drawing import GREY, panels
from specstate.report.spectra import band, frequency_grid, ordinates
from specstate.spectral.bands import LEVELS, spectral_draws
from specstate.spectral.modes import find_modes
from specstate.spectral.periodogram import periodogram
from specstate.spectral.posterior import WhittlePosterior
from subsampling import (
    accuracy,
    densities,
    origin,
    published_draws,
    reference,
    relative_times,
    titled,
)

_ALL_MARGINALS = {
    "vancouver": "5",
    "stockholm": "6",
    "arma": "7",
    "bitcoin": "8a",
    "bitcoin-bars": "8b",
}


def _grouping(axes: Axes, fit: Fit, seed: int) -> None:
    """On the last 2,001 values: the estimator's variance without groups, over that with them."""
    model, y = find_model(fit.diagnostics["model"]), fit._record.data.iloc[-2001:, 0].to_numpy()
    short = specstate.fit(
        y, model.name, "mcmc-whittle", "salomone", draws=3000, chains=1, seed=seed, threads=1
    )
    prior = make_prior(model, short._record.run["settings"]["prior"]).select(model.dynamics)
    posterior = WhittlePosterior(model.family, prior, periodogram(model.linearise(y)), 1)
    mode, count = find_modes(posterior)[0].theta, (len(y) - 1) // 2 // 200 * 200
    theta = model.unconstrain(parameter_draws(short._record))[::30, 1:]
    terms, moves = posterior.whittle.terms(theta, 0, count), theta - mode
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


def _spectrum(axes: Axes, fits: Mapping[str, Fit]) -> None:
    record = fits["taylor"]._record
    model, nodes = find_model(record.run["model"]), frequency_grid(len(record.data), 300)
    ordinates(axes, model.linearise(record.data.iloc[:, 0].to_numpy()))
    for variant, fit, dashes in (("full", reference(fits), "-"), ("taylor", fits["taylor"], "--")):
        power = spectral_draws(model, parameter_draws(fit._record), nodes)[..., 0, 0]
        band(
            axes,
            nodes,
            np.quantile(power, LEVELS, axis=0),
            True,
            linestyle=dashes,
            **style(variant),
        )


def _settings(fits: Mapping[str, Fit]) -> dict[str, Any]:
    options, count = (
        fits["taylor"]._record.run["settings"]["options"],
        reference(fits).diagnostics["frequencies"],
    )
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
    everything, examples = job.fits(), job.settings
    selection, rows = panels(len(everything), 3, 3.3, 1.9)
    (grouping, first), (costs, second), (spectra, third) = (
        panels(3, 2, 5.2, 2.5) for _ in range(3)
    )
    table, checks, claims = [], [], []
    for i, (name, fits) in enumerate(everything.items()):
        title, names = titled(name, examples), list(fits["taylor"]._record.draws)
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
