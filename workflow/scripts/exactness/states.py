"""An example that its paper fits by the Whittle likelihood alone, beside its exact posterior."""

from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import specstate
from scripts.common.job import Job, run
from scripts.common.plots import legend, panels
from scripts.common.runs import Run
from scripts.common.series import load_series
from specstate.models.catalogue import find_model
from specstate.report.drawing import BLUE, GOLD, RED, density

_WALK_STEPS = 250  # for each of the exact draws


def _fits(y: Any, example: dict[str, Any], draws: int, **options: Any) -> dict[str, specstate.Fit]:
    name = example["model"]
    prior = example["prior"]
    if find_model(name).has_state:  # a walk follows this Whittle posterior's long curved tail
        walk = specstate.fit(y, name, "mcmc-whittle", prior, draws=_WALK_STEPS * draws, **options)
        exact = specstate.fit(y, name, "exact", prior, draws=draws, **options)
        return {"exact": exact, "Whittle": walk}
    # This one has several modes, between which a walk does not move.
    fits = {"Whittle": specstate.fit(y, name, "rvga", prior, **options)}
    with TemporaryDirectory() as folder:
        fits["Whittle"].save(folder)
        settings = Run.load(Path(folder)).settings["prior"]
    shared = {key: text for key, text in settings.items() if key not in ("mu", "sigma_noise")}
    fits["Whittle, with the exact model's noise"] = specstate.fit(
        y, name, "rvga", shared, **options
    )
    state = name.replace("-sv", "")
    return {
        "exact": specstate.fit(y, "sv", prior=shared, state=state, draws=draws, **options),
        **fits,
    }


def main(job: Job) -> None:
    example = job.params["example"]
    seed = job.settings["seed"]
    y, prices = load_series(example, seed, job.downloads)
    y = y[-job.settings["longest"] :]
    fits = _fits(y, example, job.settings["draws"], prices=prices, seed=seed, threads=job.threads)
    exact = fits["exact"].summary().drop("mu", errors="ignore")
    rows = []
    figure, grid = panels(1, len(exact), width=2.2, height=2.2)
    for (label, fit), colour in zip(fits.items(), (BLUE, RED, GOLD)):
        print(fit)
        summary = fit.summary().loc[exact.index, ["mean", "sd", "ess_bulk", "r_hat"]]
        summary["distance"] = abs(summary["mean"] - exact["mean"]) / exact["sd"]
        for axes, (name, row) in zip(grid.flat, summary.round(4).iterrows()):
            rows.append({"parameter": name, "fit": label, "length": len(y), **row})
            axes.plot(*density(Run(fit).draws[name]), color=colour, label=label)
            axes.set(title=name, yticks=[])
    job.table(job.outputs[0].stem, sorted(rows, key=lambda row: row["parameter"]))
    job.figure(job.outputs[1].stem, legend(figure))


run(main, globals())
