"""Tables 1 to 3, and Figure 1."""

import json
import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from scripts.common import measurements as material
from scripts.common.engines import HESSIAN_COPY
from scripts.common.job import Job, run
from scripts.common.measurements import (
    CONCLUSION,
    Measurement,
    cut,
    experiment,
    finding,
    over_runs,
    run_by,
)
from scripts.common.plots import legend, panels
from scripts.mccausland.independence import efficiency
from specstate.report.drawing import BLUE, GOLD, RED

_ORDERS = {"Gaussian": GOLD, "first refinement": RED, "second refinement": BLUE}
_DRAWS = 10_000  # of each approximation, in the paper
_STEPS = 5_000_000
_DAILY = 0.95  # the least phi that the paper reports for daily returns
_MODERATE = 0.75  # a variation
_RARE = 0.01  # of our estimates lie beyond the range that an experiment reaches, on each side
_POWERS = (0, -1, -3, -10, -30, -100)  # of ten, which label the probabilities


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


def _label(own: dict[str, Any]) -> str:
    return f"phi = {own['phi']}, variation = {own['variation']}"


def _rejections(results: list[dict[str, Any]]) -> Figure:
    """The best curves fall by tens of powers of ten, so the powers are on a log scale too."""
    figure, grid = panels(len(results) // 3, 3, 3.2, 1.7)
    lowest = np.log10(min(x for own in results for row in own["rejections"] for x in row if x))
    for axes, own in zip(grid.flat, results):
        for (name, colour), chances in zip(_ORDERS.items(), own["rejections"]):
            with np.errstate(divide="ignore"):
                axes.plot(np.log10(chances), color=colour, label=name)
        axes.set_yscale("symlog", linthresh=1, linscale=0.4)
        axes.set_yticks(_POWERS, map(str, _POWERS))
        axes.set(ylim=(1.2 * lowest, 0.1), xlim=(0, 50))
        axes.set_title(_label(own), fontsize=9)
    figure.supxlabel("rejections before the next acceptance", fontsize=10)
    figure.supylabel("log10 of the probability", fontsize=10)
    return legend(figure)


def main(job: Job) -> None:
    results = _results(job)
    tables: dict[str, list[dict]] = {"table-1": [], "table-2": [], "table-3": []}
    measured = []
    for own in results:
        phi, variation = own["phi"], own["variation"]
        label = _label(own)
        omega = 1 / ((1 - phi**2) * math.log1p(variation))
        for rows in tables.values():
            rows.append({"phi": phi, "omega": round(omega, 2), "variation": variation})
        for claim in _claims(own, label, job.settings):
            tables[claim.item][-1][claim.quantity.rpartition(", ")[2]] = round(claim.reproduced, 4)
            measured.append(claim)
        measured += [*findings(own, label, job.settings), _one_estimate(own, label)]
    job.figure("figure-1", _rejections(results))
    for item, rows in tables.items():
        job.table(item, rows)
    job.measured(run_by(HESSIAN_COPY, measured))


run(main, globals())
