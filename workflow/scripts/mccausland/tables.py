"""Tables 1 to 3, and Figure 1."""

import json
import math

import numpy as np

from scripts.common.job import Job, Measurement, run
from scripts.common.plots import legend
from specstate.report.drawing import BLUE, GOLD, RED, panels

_ORDERS = {"Gaussian": GOLD, "first refinement": RED, "second refinement": BLUE}


def main(job: Job) -> None:
    results = [own for path in job.inputs for own in json.loads(path.read_text())]
    figure, grid = panels(len(job.inputs), 3, 3.2, 1.7)
    tables: dict[str, list[dict]] = {"table-1": [], "table-2": [], "table-3": []}
    claims = []
    sizes = job.settings
    sampled = (
        f"The mean over {sizes['series']} series of {sizes['draws']} draws; the paper has one."
    )
    chain = f"From {sizes['batches']} batches of {sizes['batch_length']} steps."
    for axes, own in zip(grid.flat, results):
        phi = own["phi"]
        label = f"phi = {own['phi']}, variation = {own['variation']}"
        omega = 1 / ((1 - phi**2) * math.log1p(own["variation"]))
        # The published value is one more draw from the spread that ours show.
        cells = [
            ("table-1", name, np.mean(x), x, sampled)
            for name, x in zip(_ORDERS, np.transpose(own["sds"]))
        ] + [
            (
                "table-2",
                "standard error",
                np.mean(own["errors"]),
                own["errors"],
                "The mean over sets of 100 draws.",
            ),
            ("table-3", "efficiency", own["efficiency"], own["efficiencies"], chain),
        ]
        for rows in tables.values():
            rows.append({"phi": phi, "omega": round(omega, 2), "variation": own["variation"]})
        for item, name, value, others, note in cells:
            error = np.std(others, ddof=1) * math.sqrt(1 + 1 / len(others))
            tables[item][-1][name] = round(value, 4)
            claims.append(Measurement(item, f"{label}, {name}", value, error, "simulated", note))
        for (name, colour), chances in zip(_ORDERS.items(), own["rejections"]):
            axes.plot(np.log10(np.maximum(chances, 1e-300)), color=colour, label=name)
        axes.set(ylim=(-8, 0), xlim=(0, 50))
        axes.set_title(label, fontsize=9)
    figure.supxlabel("rejections before the next acceptance", fontsize=10)
    figure.supylabel("log10 of the probability", fontsize=10)
    job.figure("figure-1", legend(figure))
    for item, rows in tables.items():
        job.table(item, rows)
    job.measured(claims)


run(main, globals())
