"""Figures 1, 2 and S1: periodograms and cutoffs."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from scripts.common import measurements as material
from scripts.common.job import Job, run
from scripts.common.measurements import Measurement
from scripts.common.plots import legend
from scripts.common.series import load_series
from specstate.models.catalogue import find_model
from specstate.models.process import marginal_process
from specstate.numerics.arrays import Array
from specstate.report.drawing import BLUE, GOLD, GREEN, GREY, RED, panels
from specstate.spectral.periodogram import periodogram, welch, welch_cutoff

_CUTOFFS = {"3 dB": (0.5, RED), "7 dB": (0.2, GOLD), "10 dB": (0.1, GREEN)}


def _linearised(example: Mapping[str, Any], seed: int) -> Array:
    y = load_series(example, seed)[0]
    return find_model(example["model"], y.size // len(y)).linearise(y).reshape(len(y), -1)


def _smoothed(axes: Axes, z: Array, segments: int, cutoffs: list[str]) -> None:
    nodes, _, power = periodogram(z)
    axes.plot(nodes, power, color=GREY, linewidth=0.4, label="periodogram")
    axes.plot(*welch(z, segments), color=BLUE, label="Welch")
    for name in cutoffs:
        share, colour = _CUTOFFS[name]
        at = nodes[welch_cutoff(z, segments, share) - 1]
        axes.axvline(at, color=colour, linestyle="--", label=f"{name} cutoff")
    axes.set(xscale="log", yscale="log", xlabel="frequency", ylabel="power")
    axes.set_ylim(bottom=np.quantile(power, 0.02))


def main(job: Job) -> None:
    seed = job.settings["seed"]
    fits = job.fits()
    series = {name: _linearised(job.settings[name], seed) for name in fits}
    segments = {name: job.settings[name]["fits"]["rvga"]["segments"] for name in fits}

    figure, ((axes,),) = panels(1, 1, 7, 3)
    nodes, _, power = periodogram(series["lgss"][:, 0])
    process = marginal_process(find_model("lgss"), job.settings["lgss"]["data"]["simulate"])
    axes.plot(nodes, power, color=GREY, linewidth=0.5, label="periodogram")
    axes.plot(nodes, process.spectral_density(nodes), color=BLUE, label="spectral density")
    axes.set(xlabel="frequency", ylabel="power")
    job.figure("figure-1", legend(figure))

    figure, ((axes,),) = panels(1, 1, 7, 3)
    _smoothed(axes, series["lgss"][:, 0], segments["lgss"], ["3 dB"])
    job.figure("figure-2", legend(figure))

    figure, grid = panels(2, 2, 4.6, 2.8)
    columns = [(name, i) for name, z in series.items() for i in range(z.shape[1])]
    for axes, (name, i) in zip(grid.flat, columns):
        _smoothed(axes, series[name][:, i], segments[name], list(_CUTOFFS))
        axes.set_title(f"{name}, series {i + 1}" if name == "bivariate" else name)
    job.figure("figure-s1", legend(figure))

    claims = []
    for name, item in (("lgss", "figure-3"), ("sv", "figure-5")):
        others = [_linearised(job.settings[name], seed + i) for i in range(1, 41)]
        spread = float(np.std([welch_cutoff(z, segments[name]) for z in others]))
        note = f"From one series of {len(series[name]):,}; the error is the spread over 40 others."
        for key in ("cutoff", "updates"):
            parts = item, f"{name}, {key}", fits[name]["rvga"].diagnostics[key], spread, "simulated"
            claims.append(Measurement(*parts, note, 0, material.COUNT_SHARE, spread))
    job.measured(claims)


run(main, globals())
