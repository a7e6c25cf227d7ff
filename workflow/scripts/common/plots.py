"""Figures that several studies draw."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from scripts.common.runs import Run
from specstate.numerics.arrays import Array
from specstate.report.drawing import (
    BLUE,
    GOLD,
    GREEN,
    GREY,
    RED,
    density,
    tidy,
)

Draws = Mapping[str, Array]

_ADDED = "#8e44ad"
_METHODS = {
    "rvga": ("R-VGA", RED),
    "rvga-refined": ("R-VGA, refined", GREEN),
    "hmc-whittle": ("HMC-Whittle", GOLD),
    "hmc-exact": ("HMC-exact", BLUE),
    "hmc-centred": ("HMC-exact, centred", GREY),
    "cp": ("CP", GOLD),
    "ncp": ("NCP", BLUE),
    "pncp": ("PNCP", RED),
    "asis": ("ASIS", "black"),
    "bsr": ("BSR", RED),
    "full": ("full-data MCMC", BLUE),
    "taylor": ("subsampling, Taylor", RED),
    "coreset": ("subsampling, coresets", GOLD),
    "exact": ("exact likelihood", "black"),
    "gaussian": ("exact likelihood", "black"),
    "walk": ("random walk, compressed sum", GREY),
    "compressed": ("compressed MCMC", GREEN),
    "nuts": ("compressed HMC", GOLD),
}


def panels(
    rows: int, columns: int, width: float = 3.0, height: float = 2.4
) -> tuple[Figure, Array]:
    """A figure with a grid of tidy axes, each of about this size in inches."""
    figure = Figure(figsize=(width * columns, height * rows + 0.5), layout="constrained")
    grid = figure.subplots(rows, columns, squeeze=False)
    for axes in grid.flat:
        tidy(axes)
    return figure, grid


def style(variant: str) -> dict[str, Any]:
    """A method's label and colour. A fit that a user has added to a study goes under its name."""
    label, colour = _METHODS.get(variant, (variant, _ADDED))
    return {"label": label, "color": colour}


def labelled(fits: Mapping[str, Run], prefix: str = "") -> dict[str, Run]:
    """Fits under their methods' labels, as `Job.figure` takes them."""
    return {prefix + style(variant)["label"]: fit for variant, fit in fits.items()}


def legend(figure: Figure, columns: int = 5) -> Figure:
    """One legend above all panels."""
    entries: dict[str, Any] = {}
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        entries |= dict(zip(labels, handles))
    figure.legend(
        entries.values(), list(entries), loc="outside upper center", ncols=columns, frameon=False
    )
    return figure


def marginal(axes: Axes, name: str, draws: Mapping[str, Draws], truth: float | None = None) -> None:
    """One parameter's density under each method."""
    for variant, values in draws.items():
        axes.plot(*density(values[name]), **style(variant))
    if truth is not None:
        axes.axvline(truth, color="black", linestyle=":", label="truth")
    axes.set(yticks=[], ylim=(0, None))


def traces(draws: Mapping[str, Draws], truth: Mapping[str, float]) -> Figure:
    """A row a parameter and a column a method, thinned to at most 2,000 points a chain."""
    names = list(next(iter(draws.values())))
    figure, grid = panels(len(names), len(draws), max(3.8, 7 / len(draws)), 1.5)
    for column, (variant, values) in zip(grid.T, draws.items()):
        for axes, first, name in zip(column, grid[:, 0], names):
            shown = np.arange(0, values[name].shape[1], -(-values[name].shape[1] // 2000))
            axes.plot(shown, values[name][:, shown].T, linewidth=0.4, alpha=0.8)
            axes.sharey(first)
            first.set_ylabel(name)
            if name in truth:
                axes.axhline(truth[name], color="black", linestyle="--", linewidth=1)
        column[0].set_title(style(variant)["label"])
        column[-1].set_xlabel("draw")
    return figure
