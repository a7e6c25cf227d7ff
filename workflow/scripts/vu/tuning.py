"""Figures S2 to S7: the one-pass algorithm under other cutoffs, block sizes and sample sizes."""

from collections.abc import Mapping, Sequence
from typing import Any

from matplotlib.figure import Figure

import specstate
from scripts.common.job import Job, run
from scripts.common.plots import labelled, legend, panels, style
from scripts.common.runs import Run
from scripts.vu.parameters import draws_of, trajectory, truth_of
from specstate.report.drawing import density

_POWERS = {"3 dB": 0.5, "7 dB": 0.2, "10 dB": 0.1}


def _densities(
    rows: Mapping[str, Sequence[tuple[str | None, Run]]],
    references: Mapping[str, Run],
    truth: Mapping[str, float],
) -> Figure:
    figure, grid = panels(len(rows), len(truth), max(3.2, 8.4 / len(truth)), 2.1)
    for line, (title, runs) in zip(grid, rows.items()):
        line[0].set_ylabel(title)
        for axes, top, name in zip(line, grid[0], truth):
            for label, fit in runs:
                axes.plot(*density(draws_of(fit)[name]), linewidth=1, label=label)
            for variant, dashes in (("hmc-whittle", "--"), ("hmc-exact", ":")):
                curve = density(draws_of(references[variant])[name])
                axes.plot(*curve, dashes, **style(variant) | {"color": "black"})
            axes.axvline(truth[name], color="black", linewidth=0.6)
            axes.sharex(top)
            axes.set_yticks([])
            top.set_title(name)
    return legend(figure)


def _study(job: Job, example: Mapping[str, Any], fits: Mapping[str, Run], number: int) -> None:
    def refit(**changes: Any) -> Run:
        options = (
            {"seed": job.settings["seed"], "draws": 20_000} | example["fits"]["rvga"] | changes
        )
        y = fits["rvga"].data
        return Run(specstate.fit(y, example["model"], prior=example["prior"], threads=1, **options))

    truth = truth_of(example)
    unblocked = refit(block_size=1)
    blocks = {
        f"{name} cutoff": [("no blocks", unblocked)]
        + [(f"B = {b}", refit(power=power, block_size=b)) for b in job.settings["block_sizes"]]
        for name, power in _POWERS.items()
    }
    samples = {
        f"S = {size}": [(None, refit(samples=size, seed=i)) for i in range(job.settings["runs"])]
        for size in (100, 500, 1000)
    }
    chains = labelled({variant: fits[variant] for variant in ("hmc-whittle", "hmc-exact")})
    job.figure(f"figure-s{number}", trajectory(unblocked, truth))
    job.figure(f"figure-s{number + 2}", _densities(blocks, fits, truth), chains)
    job.figure(f"figure-s{number + 4}", _densities(samples, fits, truth), chains)


def main(job: Job) -> None:
    for number, (name, fits) in enumerate(job.fits().items(), 2):
        _study(job, job.params["examples"][name], fits, number)


run(main, globals())
