"""What the scripts of the R-VGA study share."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from scripts.common.runs import Run
from specstate.report.drawing import GREY, RED, panels


def as_published(values: Mapping[str, Any]) -> dict[str, Any]:
    """The paper's parameters: no level, and for two series the innovations' covariance matrix."""
    if "rho[2,1]" not in values:
        return {name: x for name, x in values.items() if name != "mu"}
    first = values["sigma[1]"]
    second = values["sigma[2]"]
    return {
        "phi[1]": values["phi[1]"],
        "phi[2]": values["phi[2]"],
        "Sigma[1,1]": first**2,
        "Sigma[2,1]": values["rho[2,1]"] * first * second,
        "Sigma[2,2]": second**2,
    }


def truth_of(example: Mapping[str, Any]) -> dict[str, float]:
    return as_published(example["data"].get("simulate", {}))


def draws_of(fit: Run) -> dict[str, Any]:
    return as_published(fit.draws)


def trajectory(fit: Run, truth: Mapping[str, float]) -> Figure:
    """The variational mean after each update."""
    group = fit.group("trajectory")
    paths = as_published({name: x for name, x in group.items() if name in fit.draws})
    figure, grid = panels(1, len(paths), max(2.4, 7.5 / len(paths)))
    for axes, (name, path) in zip(grid[0], paths.items()):
        axes.plot(np.arange(len(path)), path, color=RED)
        axes.axvline(fit.diagnostics["cutoff"], color=GREY, linewidth=1)
        axes.set(title=name, xlabel="update")
        if name in truth:
            axes.axhline(truth[name], color="black", linestyle="--", linewidth=1)
    return figure
