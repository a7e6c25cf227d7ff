"""Tables 1 to 3, and Figure 1."""

import json
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from scripts.common import measurements as material
from scripts.common.engines import HESSIAN_COPY
from scripts.common.job import Job, run
from scripts.common.measurements import CONCLUSION, Measurement, cut, experiment, finding, over_runs, run_by
from scripts.common.plots import legend, panels
from scripts.mccausland.independence import efficiency
from specstate.report.drawing import BLUE, GOLD, RED

_ORDERS = {"Gaussian": GOLD, "first refinement": RED, "second refinement": BLUE}
_DRAWS = 10_000  # of each approximation, in the paper
_STEPS = 5_000_000
_DAILY = 0.95  # the least phi that the paper reports for daily returns
_MODERATE = 0.75  # a variation
_RARE = 0.01  # of our estimates lie beyond the range that an experiment reaches, on each side
_LOWEST = -12  # log10 of a probability, below which a curve runs along the axis


def _claims(own: dict[str, Any], label: str, sizes: dict[str, int]) -> Iterator[Measurement]:
    """The published value is one more draw from the spread that ours show."""
    series, draws = sizes["series"], sizes["draws"]
    note = f"The mean over {series} series of {draws:,} draws; the paper has one of {_DRAWS:,}."
    doubt = cut(series * draws, _DRAWS, "draws")
    for name, values in zip(_ORDERS, np.transpose(own["sds"])):
        x = over_runs(values)
        parts = "table-1", f"{label}, {name}", x.mean, x.error, "simulated", note
        yield Measurement(*parts, 0, material.SD_SHARE, x.sd, doubt, draws < _DRAWS)
    x = over_runs(own["errors"])
    note = f"The mean of {len(own['errors']):,} estimates from 100 draws; the paper has one."
    parts = "table-2", f"{label}, standard error", x.mean, x.error, "simulated", note
    yield Measurement(*parts, 0, material.SD_SHARE, x.sd, doubt)
    yield _efficiency(own, label, sizes)


def _efficiency(own: dict[str, Any], label: str, sizes: dict[str, int]) -> Measurement:
    """Short chains seldom meet a long run of rejections, so they give only the error."""
    steps = sizes["batches"] * sizes["batch_length"]
    spread = over_runs(own["efficiencies"]).sd
    note = (
        f"From {sizes['batches']} batches of {sizes['batch_length']:,} steps on one series; "
        f"the error is the spread of shorter chains over {sizes['series']} others."
    )
    parts = "table-3", f"{label}, efficiency", own["efficiency"], spread, "simulated", note
    doubt = cut(steps, _STEPS, "steps")
    return Measurement(*parts, material.EFFICIENCY, 0, spread, doubt, steps < _STEPS)


def _one_estimate(own: dict[str, Any], label: str) -> Measurement:
    low, high = np.quantile(own["errors"], [_RARE, 1 - _RARE])
    cause = (
        "The paper has one estimate from 100 draws, and such estimates are skewed: "
        f"{1 - 2 * _RARE:.0%} of ours lie between {low:.2g} and {high:.2g}."
    )
    return experiment(
        "table-2", f"{label}, standard error", (low + high) / 2, cause, (high - low) / 2
    )


def findings(own: dict[str, Any], label: str, sizes: dict[str, int]) -> Iterator[Measurement]:
    gaussian, first, second = np.transpose(own["sds"])
    figures = [
        ("refinements-help", f"{label}, first", first / gaussian),
        ("refinements-help", f"{label}, second", second / first),
        ("hundreds", label, (gaussian / second) ** 2),
    ]
    if own["phi"] >= _DAILY and own["variation"] <= _MODERATE:
        figures.append(("thousands", label, (gaussian / second) ** 2))
    yield from (finding(key, case, *over_runs(x)[:2], "simulated") for key, case, x in figures)
    chain = _efficiency(own, label, sizes)
    yield chain._replace(item=CONCLUSION, quantity="feasible", note=label)


def _results(job: Job) -> list[dict[str, Any]]:
    """By setting, with the efficiency of the long chain whose pieces are among the inputs."""
    texts = [path.read_text() for path in job.inputs if path.suffix == ".json"]
    results = [own for text in texts for own in json.loads(text)]
    pieces = (np.load(path)["moments"] for path in job.inputs if path.suffix == ".npz")
    moments = np.sum([piece.astype(float) for piece in pieces], axis=0)
    sizes = job.settings["batches"], job.settings["batch_length"]
    return [own | {"efficiency": efficiency(x, *sizes)} for own, x in zip(results, moments)]


def main(job: Job) -> None:
    results = _results(job)
    figure, grid = panels(len(results) // 3, 3, 3.2, 1.7)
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
        measured += [*findings(own, label, job.settings), _one_estimate(own, label)]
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
    job.measured(run_by(HESSIAN_COPY, measured))


run(main, globals())
