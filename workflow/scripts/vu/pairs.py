"""An example's posteriors: the marginals, and each pair's contours over those of the reference."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from scripts.common.plots import Draws, legend, marginal, panels, style
from specstate.numerics.arrays import Array
from specstate.report.drawing import smoothed_histogram, tidy

_SHARES = (0.9, 0.5)  # of the posterior, within each contour
_BINS = 60


def _surface(x: Array, y: Array) -> tuple[Array, Array, Array, Array]:
    """Grids, density and levels. Nothing beyond the draws is shown, so none passes a bound."""
    (across, down), height = smoothed_histogram([x, y], _BINS)
    ordered = np.sort(height, axis=None)
    outside = np.cumsum(ordered) / ordered.sum()
    levels = np.unique(ordered[np.searchsorted(outside, np.subtract(1, _SHARES))])
    return np.clip(across, x.min(), x.max()), np.clip(down, y.min(), y.max()), height.T, levels


def _joint(
    axes: Axes, draws: Mapping[str, Draws], names: list[str], truth: Mapping[str, Any], lines: int
) -> None:
    """The first method's regions are shaded, and each other has its outer `lines` contours."""
    for order, (variant, values) in enumerate(draws.items()):
        *surface, levels = _surface(*(values[name] for name in names))
        colour = style(variant)["color"]
        if order:
            axes.contour(*surface, levels[:lines], colors=colour, linewidths=1.2)
        else:
            axes.contourf(*surface, [*levels, np.inf], colors=[(colour, 0.15), (colour, 0.35)])
    if truth:
        axes.plot(*(truth[name] for name in names), "x", color="black")


def _one_pair(draws: Mapping[str, Draws], names: list[str], truth: Mapping[str, Any]) -> Figure:
    """There is room for a panel a method."""
    base, *others = draws
    figure = Figure(figsize=(10, 5.6), layout="constrained")
    rows = figure.add_gridspec(2, 1)
    for axes, name in zip(rows[0].subgridspec(1, 2).subplots(squeeze=False).flat, names):
        marginal(tidy(axes), name, draws, truth.get(name))
        axes.set_xlabel(name)
    joints = rows[1].subgridspec(1, len(others)).subplots(sharex=True, sharey=True, squeeze=False)
    for axes, variant in zip(joints.flat, others):
        _joint(tidy(axes), {key: draws[key] for key in (base, variant)}, names, truth, lines=2)
        axes.set_title(style(variant)["label"], fontsize=10)
        axes.set_xlabel(names[0])
    joints[0, 0].set_ylabel(names[1])
    return figure


def _corner(draws: Mapping[str, Draws], names: list[str], truth: Mapping[str, Any]) -> Figure:
    side = max(2.1, 7.2 / len(names))
    figure, grid = panels(len(names), len(names), side, 0.85 * side)
    for k, across in enumerate(names):
        marginal(grid[k, k], across, draws, truth.get(across))
        grid[-1, k].set_xlabel(across)
        for i, down in enumerate(names[k + 1 :], k + 1):
            grid[k, i].remove()
            grid[i, k].sharex(grid[k, k])
            grid[i, 0].set_ylabel(down)
            _joint(grid[i, k], draws, [across, down], truth, lines=1)
    return figure


def pairs(draws: Mapping[str, Draws], truth: Mapping[str, float]) -> Figure:
    """The reference is the exact posterior, or where there is none Whittle's."""
    base = "hmc-exact" if "hmc-exact" in draws else "hmc-whittle"
    draws = {base: draws[base], **draws}
    names = list(draws[base])
    return legend((_one_pair if len(names) == 2 else _corner)(draws, names, truth))
