"""Figures 1, 2 and S1: periodograms and cutoffs."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from scripts.common import measurements as material
from scripts.common.job import Job, run
from scripts.common.measurements import Measurement, over_runs
from scripts.common.plots import legend, panels
from scripts.common.series import load_series
from specstate.models.catalogue import find_model
from specstate.numerics.arrays import Array
from specstate.report.drawing import BLUE, GOLD, GREEN, GREY, RED
from specstate.spectral.periodogram import periodogram, welch, welch_cutoff

_CUTOFFS = {"3 dB": (0.5, RED), "7 dB": (0.2, GOLD), "10 dB": (0.1, GREEN)}
_TITLES = {"lgss": "linear Gaussian model", "sv": "stochastic volatility"}
_TRAJECTORIES = {"lgss": "figure-3", "sv": "figure-5"}
_SERIES = 100
_BLOCK = 100  # frequencies, as published


def _linearised(example: Mapping[str, Any], seed: int) -> Array:
    y = load_series(example, seed)[0]
    return find_model(example["model"], y.size // len(y)).linearise(y).reshape(len(y), -1)


def _smoothed(axes: Axes, z: Array, segments: int, cutoffs: list[str]) -> None:
    nodes, _, power = periodogram(z)
    axes.plot(nodes, power, color=GREY, linewidth=0.4, label="periodogram")
    axes.plot(*welch(z, segments), color=BLUE, label="Welch")
    counts = {name: welch_cutoff(z, segments, _CUTOFFS[name][0]) for name in cutoffs}
    for order, (name, count) in enumerate(counts.items()):
        dashes = 3 * order, (3, max(3 * len(counts) - 3, 2))  # out of step, in case two coincide
        at, colour = nodes[count - 1], _CUTOFFS[name][1]
        axes.axvline(at, color=colour, linestyle=dashes, linewidth=2, label=f"{name} cutoff")
    listed = "\n".join(f"{name}: after {count} frequencies" for name, count in counts.items())
    axes.text(0.03, 0.04, listed, fontsize=8, transform=axes.transAxes)
    axes.set(xscale="log", yscale="log", xlabel="frequency", ylabel="power")
    axes.set_ylim(bottom=np.quantile(power, 0.02))


def _cutoff_claims(name: str, example: Mapping[str, Any], seed: int) -> Iterator[Measurement]:
    """The paper's series is one more from the same model."""
    series = [_linearised(example, seed + i) for i in range(_SERIES)]
    cutoffs = np.array([welch_cutoff(z, example["fits"]["rvga"]["segments"]) for z in series])
    blocks = np.ceil(((len(series[0]) - 1) // 2 - cutoffs) / _BLOCK)
    note = f"The mean over {_SERIES} series of {len(series[0]):,}."
    for key, values in (("cutoff", cutoffs), ("updates", cutoffs + blocks)):
        x = over_runs(values)
        parts = _TRAJECTORIES[name], f"{name}, {key}", x.mean, x.error, "simulated", note
        yield Measurement(*parts, 0, material.COUNT_SHARE, x.sd)


def main(job: Job) -> None:
    seed = job.settings["seed"]
    single = [(name, 0, title) for name, title in _TITLES.items()]
    pair = [("bivariate", i, f"bivariate volatility, series {i + 1}") for i in range(2)]
    for item, shown, cutoffs in (
        ("figure-1", single, ["3 dB"]),
        ("figure-2", pair, ["3 dB"]),
        ("figure-s1", single, list(_CUTOFFS)),
    ):
        figure, (line,) = panels(1, 2, 4.6, 3)
        for axes, (name, column, title) in zip(line, shown):
            example = job.settings[name]
            z = _linearised(example, seed)[:, column]
            _smoothed(axes, z, example["fits"]["rvga"]["segments"], cutoffs)
            axes.set_title(title)
        job.figure(item, legend(figure))
    job.measured(x for name in _TITLES for x in _cutoff_claims(name, job.settings[name], seed))


run(main, globals())
