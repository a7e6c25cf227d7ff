"""Table 1 and Figures 1 to 8."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes

import specstate
from scripts.common import measurements as material
from scripts.common.job import Job, run
from scripts.common.measurements import Measurement, is_stand_in, unlike
from scripts.common.plots import labelled, legend, marginal, panels, style
from scripts.common.runs import Run
from scripts.common.series import origin
from scripts.common.subsampling import (
    accuracy,
    densities,
    published_draws,
    published_fits,
    reference,
    relative_times,
    titled,
    truth_of,
)
from scripts.salomone import findings
from specstate.models.catalogue import find_model
from specstate.models.priors import make_prior
from specstate.models.process import as_draws
from specstate.numerics.arrays import Array
from specstate.report.drawing import GREY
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


def _grouping(axes: Axes, fit: Run, seed: int) -> Array:
    """On the last 2,001 values: each term's error under its Taylor expansion, along a chain."""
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
    for size in findings.GROUP_SIZES:
        gains = findings.grouping_gains(terms, size)
        axes.plot(30 * np.arange(len(theta)), gains, linewidth=0.8, label=f"groups of {size}")
    axes.axhline(0, color=GREY, linewidth=1)
    axes.set(xlabel="iteration", ylabel="log10 variance reduction")
    return terms


def _spectrum(axes: Axes, fits: Mapping[str, Run], truth: Mapping[str, float]) -> None:
    data = fits["taylor"].data
    model = find_model(fits["taylor"].diagnostics["model"])
    nodes = frequency_grid(len(data), 300)
    ordinates(axes, model.linearise(data.iloc[:, 0].to_numpy()))
    shown = list(published_fits(fits).items())[:2]
    for (variant, fit), dashes in zip(shown, ("-", "--")):
        power = spectral_draws(model, fit.parameters, nodes)[..., 0, 0].real
        quantiles = np.quantile(power, LEVELS, axis=0)
        band(axes, nodes, quantiles, True, linestyle=dashes, **style(variant))
    if truth:
        power = model.spectrum(as_draws(truth), nodes)[0, :, 0, 0].real
        axes.plot(np.log10(nodes / (2 * np.pi)), np.log10(power), "k:", label="truth")


def _claims(name: str, row: Mapping[str, Any], data: str) -> Iterator[Measurement]:
    for key, value in row.items():
        if key != "coreset size":
            yield unlike("table-1", f"{name}, {key}", value, data, "A setting, copied.")
        elif is_stand_in(data):
            yield unlike("table-1", f"{name}, {key}", value, data, "We lack the paper's series.")
        else:
            note = f"The mean over {row['groups']:,} groups of {row['group size']:.0f}."
            yield Measurement(
                "table-1", f"{name}, {key}", value, 0, data, note, share=material.COUNT_SHARE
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
    claims: list[Measurement] = []
    shown: dict[str, Run] = {}
    for i, (name, fits) in enumerate(everything.items()):
        title = titled(name, examples)
        truth = truth_of(examples[name])
        names = list(fits["taylor"].draws)
        for axes, parameter in zip(rows[i], (names[0], names[-3], names[-1])):
            marginal(axes, parameter, published_draws(fits), truth.get(parameter))
            axes.set_xlabel(parameter)
        errors = _grouping(first.flat[i], fits["taylor"], examples["seed"])
        for variant in [key for key in ("taylor", "coreset") if key in fits]:
            second.flat[i].plot(names, relative_times(fits, variant), "o", **style(variant))
        second.flat[i].set(ylim=(0, 1.1 * second.flat[i].get_ylim()[1]), ylabel="relative time")
        second.flat[i].set_xticks(range(len(names)), names)
        _spectrum(third.flat[i], fits, truth)
        for axes in (rows[i, 1], first.flat[i], second.flat[i], third.flat[i]):
            axes.set_title(title, fontsize=10)
        job.figure(
            f"figure-{_ALL_MARGINALS[name]}",
            densities(fits, names, title, truth),
            labelled(published_fits(fits)),
        )
        row = _settings(fits)
        table.append({"example": title} | row)
        checks += accuracy(name, fits, examples)
        claims += [*_claims(name, row, origin(examples[name]))]
        claims += findings.of_grouping(name, errors, origin(examples[name]))
        shown |= labelled(published_fits(fits), f"{name}, ")
    for grid in (first, second, third):
        grid.flat[-1].remove()
    for number, figure in enumerate((selection, grouping, costs, spectra), 1):
        job.figure(f"figure-{number}", legend(figure), None if figure is grouping else shown)
    job.table("table-1", table)
    job.table("table-accuracy", checks)
    job.measured(claims)


run(main, globals())
