"""Figures 5 to 7, and Tables 1 and S1: EM on simulated series."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from scripts.common.job import Job, run
from scripts.common.measurements import Measurement, cut, finding, unlike
from scripts.common.plots import panels

_SCHEMES = ("ncp", "cp", "pncp")
_NAMES = ["mu", "sigma^2", "phi", "sigma_noise^2"]
_SETTING = ["true phi", "gamma"]
_SERIES = 20
_SPREADS = 1  # a mean estimate is materially off by one sd of a single series' estimate


def em_findings(runs: pd.DataFrame, count: int) -> Iterator[Measurement]:
    """Ratios of means over the same series, with errors by the delta method."""
    doubt = cut(count, _SERIES, "series")
    for (phi, gamma), own in runs.groupby(_SETTING):
        for key, cost, pick in (
            ("fewest-iterations", "iterations", min),
            ("less-time", "seconds", max),
        ):
            ncp, cp, pncp = (own.loc[own["scheme"] == x, cost].to_numpy() for x in _SCHEMES)
            rival = pick(ncp, cp, key=np.mean)
            ratio = rival.mean() / pncp.mean()
            error = np.std(rival - ratio * pncp) / pncp.mean() / math.sqrt(max(count - 1, 1))
            yield finding(key, f"phi = {phi}, gamma = {gamma:g}", ratio, error, "simulated", doubt)


def _iterations(runs: pd.DataFrame, timed: bool) -> Figure:
    figure, (line,) = panels(1, 3, 3.7, 3.6)
    means = runs.groupby(["scheme", *_SETTING])[["iterations", "seconds"]].mean()
    scale = {"norm": "log", "vmin": 1, "vmax": 3 * means["iterations"].max()}
    for axes, scheme in zip(line, _SCHEMES):
        counts, seconds = (means.loc[scheme, key].unstack() for key in means)
        axes.imshow(counts, cmap="YlOrBr", alpha=0.6, aspect="auto", origin="lower", **scale)
        for i in range(counts.shape[0]):
            for k in range(counts.shape[1]):
                text = f"{counts.iloc[i, k]:.0f}" + f" ({seconds.iloc[i, k]:.2f})" * timed
                axes.text(k, i, text, ha="center", va="center", fontsize=8)
        axes.set_xticks(range(counts.shape[1]), [f"{x:g}" for x in counts.columns])
        axes.set_yticks(range(len(counts)), counts.index)
        axes.set(title=scheme.upper(), xlabel="gamma", ylabel="phi")
    return figure


def main(job: Job) -> None:
    runs = dict(list(pd.concat(map(pd.read_csv, job.inputs)).groupby("unknown")))
    for number, unknown in enumerate(("mu", "sigma", "all"), 5):
        job.figure(f"figure-{number}", _iterations(runs[unknown], unknown != "mu"))
    groups = runs["all"].groupby([*_SETTING, "scheme"])
    seconds = groups["seconds"].mean().unstack()
    estimates = groups[_NAMES].mean()
    speedups = seconds[["ncp", "cp"]].div(seconds["pncp"], axis=0)
    spread = runs["spread"].groupby(_SETTING)[_NAMES].std()
    count = int(groups.size().iloc[0])
    note = f"From {count} series; the paper has {_SERIES}."
    claims = list(em_findings(runs["all"], count))
    for (phi, gamma, scheme), row in estimates.iterrows():
        label = f"phi = {phi}, gamma = {gamma:g}, {scheme}"
        for name in _NAMES:
            sd = spread.loc[(phi, gamma), name]
            parts = (
                "table-s1",
                f"{label}, {name}",
                row[name],
                sd / math.sqrt(count),
                "simulated",
                note,
            )
            doubt = cut(count, _SERIES, "series")
            theirs = sd / math.sqrt(_SERIES)
            claims.append(Measurement(*parts, _SPREADS * sd, 0, theirs, doubt, count < _SERIES))
        if scheme != "pncp":
            ratio = speedups.loc[(phi, gamma), scheme]
            claims.append(
                unlike("table-1", f"{label}, speedup", ratio, "simulated", "A ratio of times.")
            )
    job.table("table-1", speedups.round(1).add_prefix("speedup over ").reset_index())
    job.table("table-s1", estimates.round(3).reset_index())
    job.measured(claims)


run(main, globals())
