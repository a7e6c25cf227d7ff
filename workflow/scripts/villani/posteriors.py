"""Figures 1, 5 to 14 and 19 to 23: groups, chains, marginals, spectra and predictive checks."""

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure

import specstate
from scripts.common.job import Job, run
from scripts.common.plots import labelled, legend, panels, style
from scripts.common.runs import Run
from scripts.common.subsampling import densities, published_fits, reference, titled, truth_of
from specstate.models.catalogue import find_model
from specstate.numerics.arrays import Array
from specstate.report.drawing import BLUE, GOLD, density
from specstate.report.spectra import band, frequency_grid, predictive_check
from specstate.spectral.bands import spectral_bands, spectral_draws
from specstate.spectral.control import systematic_groups
from specstate.spectral.periodogram import periodogram

_BEST_SD = 2.16  # over the root of 1 - rho^2, where successive estimates have correlation rho
_SKETCH = {"ar[1]": 0.8, "sigma": 1}
_MARGINALS = {
    7: "water",
    8: "temperature",
    10: "water-varma",
    12: "temperature-varma",
    23: "pollution-varma",
}
_MATRICES = {
    9: "water",
    11: "water-varma",
    13: "temperature-varma",
    21: "temperature",
    22: "pollution",
}
_CHECKS = {6: "water", 19: "temperature", 20: "pollution"}


def _spectra(fit: Run) -> tuple[Array, Array]:
    data = fit.data
    model = find_model(fit.diagnostics["model"], data.shape[1])
    nodes = frequency_grid(len(data))
    return nodes, spectral_draws(model, fit.parameters, nodes)


def _pair(fits: Mapping[str, Run]) -> dict[str, Run]:
    """The reference, and the exact chain or else the subsampled one."""
    first, *others = published_fits(fits).items()
    return dict([first, *others[-1:]])


def _matrix(fits: Mapping[str, Run], title: str) -> Figure:
    names = reference(fits).data.columns
    figure, grid = panels(len(names), len(names), max(3.3, 8 / len(names)), 2.3)
    for order, (variant, fit) in enumerate(_pair(fits).items()):
        nodes, f = _spectra(fit)
        bands = spectral_bands(f, nodes)
        lines = {"linestyle": (0, (3, 4))} if order else {"linewidth": 2}  # which lies beneath
        for (i, k), axes in np.ndenumerate(grid):
            band(axes, nodes, bands[..., i, k], i == k, **style(variant) | lines)
    for (i, k), axes in np.ndenumerate(grid):
        if i == k:
            heading, unit = names[i], "spectral density"
        elif i < k:
            heading, unit = f"{names[i]} and {names[k]}", "squared coherence"
        else:
            heading, unit = f"{names[i]} behind {names[k]}", "delay, in time steps"
        axes.set_title(heading, fontsize=9)
        axes.set_ylabel(unit, fontsize=8)
    figure.supxlabel(title, fontsize=10)
    return legend(figure)


def _check(fit: Run, title: str) -> Figure:
    data = fit.data
    (nodes, f) = _spectra(fit)
    figure, grid = panels(data.shape[1], 1, 8, 2.1)
    for i, axes in enumerate(grid.flat):
        predictive_check(axes, data.iloc[:, i].to_numpy(), nodes, f[..., i, i].real)
        axes.set_ylabel(data.columns[i])
    figure.supxlabel(title, fontsize=10)
    return legend(figure)


def _chains(fits: Mapping[str, Run]) -> Figure:
    figure, grid = panels(2, 2, 5.2, 2.2)
    for (top, bottom), (title, fit) in zip(grid.T, fits.items()):
        variances = fit.group("sample_stats")["estimator_variance"][0]
        top.plot(np.sqrt(variances), linewidth=0.4, color=BLUE)
        correlation = 1 - 1 / fit.settings["options"]["blocks"]
        best = _BEST_SD / np.sqrt(1 - correlation**2)
        top.axhline(
            best, color="black", linestyle="--", label="the best sd for a blocked estimator"
        )
        top.set_ylabel("sd of the estimator")
        top.set_title(f"{title}\n{len(fit.data):,} hours", fontsize=9)
        bottom.plot(fit.draws["ar[1,1,1]"][0], linewidth=0.4, color=BLUE)
        bottom.set(xlabel="iteration", ylabel="ar[1,1,1]")
    return legend(figure)


def _memory(joint: Run, apart: Run, title: str) -> Figure:
    figure, grid = panels(2, 3, 3.2, 2)
    for (row, i), axes in np.ndenumerate(grid):
        name = f"{('d', 'lambda')[row]}[{i + 1}]"
        for fit, label, colour in ((joint, "VARTFIMA", BLUE), (apart, "an ARTFIMA each", GOLD)):
            draws = fit.draws
            axes.plot(
                *density(draws[name if name in draws else "lambda"]), color=colour, label=label
            )
        axes.set(title=name, yticks=[])
    figure.supxlabel(title, fontsize=10)
    return legend(figure)


def _groups() -> Figure:
    """A small case of the systematic groups."""
    count, size = 4, 8
    full = periodogram(specstate.simulate("arma(1,0)", 2 * count * size + 1, _SKETCH))
    figure, ((axes,),) = panels(1, 1, 8, 3)
    dealt = systematic_groups(full, count)
    for g, (nodes, _, power) in enumerate(zip(*(x.reshape(count, -1) for x in dealt))):
        axes.semilogy(nodes, power, "o", label=f"group {g + 1}")
    axes.set(xlabel="frequency", ylabel="periodogram")
    return legend(figure)


def main(job: Job) -> None:
    job.figure("figure-1", _groups())
    fits = job.fits()
    titles = {name: titled(name, job.settings) for name in fits}
    for number, name in _MARGINALS.items():
        names = list(reference(fits[name]).draws)
        some = [names[i] for i in np.unique(np.linspace(0, len(names) - 1, 12).astype(int))]
        job.figure(
            f"figure-{number}",
            densities(fits[name], some, titles[name], truth_of(job.settings[name])),
            labelled(published_fits(fits[name])),
        )
    for number, name in _MATRICES.items():
        job.figure(
            f"figure-{number}", _matrix(fits[name], titles[name]), labelled(_pair(fits[name]))
        )
    for number, name in _CHECKS.items():
        job.figure(
            f"figure-{number}",
            _check(reference(fits[name]), titles[name]),
            {"the fit": reference(fits[name])},
        )
    lengths = {name: fits[name]["taylor"] for name in ("temperature", "temperature-short")}
    job.figure("figure-5", _chains({titles[name]: fit for name, fit in lengths.items()}), lengths)
    pair = fits["temperature"]["taylor"], fits["temperature-apart"]["taylor"]
    job.figure(
        "figure-14",
        _memory(*pair, titles["temperature"]),
        dict(zip(("VARTFIMA", "an ARTFIMA each"), pair)),
    )


run(main, globals())
