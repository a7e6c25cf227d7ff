"""Tables 1 to 3, and Figure 1."""

import json
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from scripts.common import measurements as material
from scripts.common.job import Job, run
from scripts.common.measurements import Measurement, cut, finding
from scripts.common.plots import legend
from specstate.report.drawing import BLUE, GOLD, RED, panels

_ORDERS = {"Gaussian": GOLD, "first refinement": RED, "second refinement": BLUE}
_DRAWS = 10_000  # of each approximation, in the paper
_STEPS = 5_000_000
_PERSISTENT = 0.95
_LOWEST = -12  # log10 of a probability, below which a curve runs along the axis


def _mean(values: Any) -> tuple[float, float]:
    """With its standard error."""
    return float(np.mean(values)), float(np.std(values, ddof=1) / math.sqrt(len(values)))


def _claims(own: dict[str, Any], label: str, sizes: dict[str, int]) -> Iterator[Measurement]:
    """The published value is one more draw from the spread that ours show."""
    series, draws = sizes["series"], sizes["draws"]
    note = f"The mean over {series} series of {draws:,} draws; the paper has one of {_DRAWS:,}."
    doubt = cut(series * draws, _DRAWS, "draws")
    cells = [("table-1", name, x) for name, x in zip(_ORDERS, np.transpose(own["sds"]))]
    for item, name, values in [*cells, ("table-2", "standard error", own["errors"])]:
        parts = item, f"{label}, {name}", *_mean(values), "simulated", note
        yield Measurement(*parts, 0, material.SD_SHARE, float(np.std(values, ddof=1)), doubt)
    steps = sizes["batches"] * sizes["batch_length"]
    spread = float(np.std(own["efficiencies"], ddof=1))
    note = f"From {sizes['batches']} batches of {sizes['batch_length']:,} steps on one series."
    parts = "table-3", f"{label}, efficiency", own["efficiency"], spread, "simulated", note
    yield Measurement(*parts, material.EFFICIENCY, 0, spread, cut(steps, _STEPS, "steps"))


def _findings(own: dict[str, Any], label: str) -> Iterator[Measurement]:
    gaussian, first, second = np.transpose(own["sds"])
    figures = [
        ("refinements-help", f"{label}, first", *_mean(first / gaussian)),
        ("refinements-help", f"{label}, second", *_mean(second / first)),
        ("variance-falls", label, *_mean((gaussian / second) ** 2)),
        ("hundred-draws", label, *_mean(own["errors"])),
    ]
    if own["phi"] >= _PERSISTENT:
        figures.append(
            ("efficient", label, own["efficiency"], float(np.std(own["efficiencies"], ddof=1)))
        )
    return (finding(*figure, "simulated") for figure in figures)


def main(job: Job) -> None:
    results = [own for path in job.inputs for own in json.loads(path.read_text())]
    figure, grid = panels(len(job.inputs), 3, 3.2, 1.7)
    tables: dict[str, list[dict]] = {"table-1": [], "table-2": [], "table-3": []}
    measured = []
    for axes, own in zip(grid.flat, results):
        phi, variation = own["phi"], own["variation"]
        label = f"phi = {phi}, variation = {variation}"
        omega = 1 / ((1 - phi**2) * math.log1p(variation))
        for rows in tables.values():
            rows.append({"phi": phi, "omega": round(omega, 2), "variation": variation})
        for claim in _claims(own, label, job.settings):
            tables[claim.item][-1][claim.quantity.rpartition(", ")[2]] = round(claim.reproduced, 4)
            measured.append(claim)
        measured += _findings(own, label)
        for (name, colour), chances in zip(_ORDERS.items(), own["rejections"]):
            heights = np.log10(np.maximum(chances, 10.0**_LOWEST))
            axes.plot(heights, color=colour, label=name, clip_on=False)
        axes.set(ylim=(_LOWEST, 0), xlim=(0, 50))
        axes.set_title(label, fontsize=9)
    figure.supxlabel("rejections before the next acceptance", fontsize=10)
    figure.supylabel(f"log10 of the probability, drawn at {_LOWEST} where it is lower", fontsize=10)
    job.figure("figure-1", legend(figure))
    for item, rows in tables.items():
        job.table(item, rows)
    job.measured(measured)


run(main, globals())
