"""For each paper, a plot of the published values against ours."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from scripts.common.catalogues import item_title
from scripts.common.job import Job, run
from scripts.common.measurements import is_stand_in
from scripts.common.plots import legend, panels
from scripts.results.claims import Verdicts
from specstate.report.drawing import GOLD, GREEN, GREY, RED

_MARGIN = 3  # so that even values which lie close together have a power of ten beside them
_STAND_IN = "on a stand-in, so not comparable"
_MARKS: dict[str, dict[str, Any]] = {
    _STAND_IN: {"edgecolors": GREY, "facecolors": "none", "s": 22},
    "agrees": {"color": GREEN, "s": 12, "alpha": 0.6, "linewidths": 0},
    "inconclusive": {"color": GOLD, "s": 18, "marker": "s", "linewidths": 0},
    "differs": {"color": RED, "s": 34, "marker": "x"},
}


def _points(claims: pd.DataFrame) -> pd.DataFrame:
    """Times and copied settings are left out."""
    kind = claims["verdict"].where(~claims["data"].map(is_stand_in), _STAND_IN)
    names = ["published", "reproduced", "tolerance"]
    points = claims[names].apply(pd.to_numeric, errors="coerce")
    points = points.assign(kind=kind, item=claims["item"])
    wanted = kind.isin(_MARKS) & ~claims["note"].str.contains("setting")
    return points[wanted & np.isfinite(points["reproduced"])]


def _values(axes: Axes, points: pd.DataFrame) -> None:
    for kind, mark in _MARKS.items():
        own = points[points["kind"] == kind]
        if len(own):
            axes.scatter(own["published"].abs(), own["reproduced"].abs(), label=kind, **mark)
    axes.set(xscale="log", yscale="log", xlabel="published, in size", ylabel="ours, in size")
    ends = min(axes.get_xlim()[0], axes.get_ylim()[0]), max(axes.get_xlim()[1], axes.get_ylim()[1])
    ends = ends[0] / _MARGIN, ends[1] * _MARGIN
    axes.tick_params(which="minor", labelbottom=False, labelleft=False)
    axes.plot(ends, ends, color="black", linewidth=0.6, zorder=0)
    axes.set(xlim=ends, ylim=ends)


def _gaps(axes: Axes, points: pd.DataFrame) -> None:
    """Logarithmic axes hide a gap that matters, so each is also shown against its tolerance."""
    gaps = (points["reproduced"] - points["published"]) / points["tolerance"]
    rows, items = pd.factorize(points["item"])
    heights = rows + np.random.default_rng(0).uniform(-0.3, 0.3, len(rows))
    axes.axvspan(-1, 1, color=GREY, alpha=0.2, linewidth=0)
    for kind, mark in _MARKS.items():
        own = (points["kind"] == kind).to_numpy()
        axes.scatter(gaps[own], heights[own], **mark)
    reach = max(2, 1.3 * gaps.abs().max())
    ticks = [x for x in (-100, -10, -3, -1, 0, 1, 3, 10, 100) if abs(x) <= reach]
    axes.set_xscale("symlog", linthresh=1)
    axes.set_xticks(ticks, map(str, ticks))
    axes.set_yticks(range(len(items)), map(item_title, items))
    axes.set(xlim=(-reach, reach), ylim=(len(items) - 0.4, -0.6))
    axes.set_xlabel("ours less published, in tolerances")


def agreement(points: pd.DataFrame) -> Figure:
    compared = points[points["kind"] != _STAND_IN]
    figure, (line,) = panels(1, 2 if len(compared) else 1, 3.8 if len(compared) else 5, 3.4)
    _values(line[0], points)
    if len(compared):
        _gaps(line[1], compared)
    return legend(figure)


def draw_agreements(claims: pd.DataFrame, folder: Path) -> None:
    folder.mkdir(exist_ok=True)
    for paper, rows in claims.groupby("paper"):
        if len(points := _points(rows)):
            agreement(points).savefig(folder / f"{paper}.png", dpi=100)


def main(job: Job) -> None:
    draw_agreements(Verdicts.read(job.inputs[0].parent).claims, job.outputs[0])


run(main, globals())
