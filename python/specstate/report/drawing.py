"""Small pieces that the report and the workflow's figures share."""

import io
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from specstate.numerics.arrays import Array

BLUE = "#0b62a4"
RED = "#c9352b"
GOLD = "#e0a11b"
GREEN = "#1b8a62"
GREY = "#9aa0a6"


class Shown(Figure):
    """Shows itself in a notebook, although pyplot does not know of it."""

    def _repr_png_(self) -> bytes:
        buffer = io.BytesIO()
        self.savefig(buffer, format="png")
        return buffer.getvalue()


def time_axis(axes: Axes, index: Any, most_ticks: int = 7) -> None:
    if index.dtype.kind == "M":
        from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

        locator = AutoDateLocator(minticks=most_ticks // 2, maxticks=most_ticks)
        axes.xaxis.set(major_locator=locator, major_formatter=ConciseDateFormatter(locator))


def tidy(axes: Axes) -> Axes:
    """A quiet frame with few ticks."""
    axes.spines[["top", "right"]].set_visible(False)
    axes.tick_params(labelsize=8)
    axes.locator_params(nbins=4)
    return axes


def banded(axes: Axes, table: pd.DataFrame, prefix: str = "") -> None:
    """The median and the 95% band whose columns have this prefix."""
    table = table.iloc[envelope(table[f"{prefix}q50"].to_numpy())]
    low, middle, high = (table[prefix + level] for level in ("q2.5", "q50", "q97.5"))
    axes.fill_between(table.index, low, high, color=BLUE, alpha=0.25, linewidth=0)
    axes.plot(table.index, middle, color=BLUE, linewidth=0.8)
    if len(table) == 1:
        axes.errorbar(table.index, middle, [middle - low, high - middle], fmt="o", color=BLUE)


def smoothed_histogram(samples: list[Array], bins: int = 200) -> tuple[list[Array], Array]:
    """A Gaussian kernel density estimate of one variable or two, on a grid over their bulk."""
    ranges = []
    kernels = []
    centres = []
    for x in samples:
        low, lower, upper, high = np.quantile(x, [0.002, 0.25, 0.75, 0.998])
        spread = min(x.std(), (upper - lower) / 1.34) or x.std() or 1e-9 * (1 + abs(low))
        width = max(1.2 * spread * x.size ** (-1 / (4 + len(samples))), (high - low) / bins)
        ranges.append((low - 2 * width, high + 2 * width))
        edges = np.linspace(*ranges[-1], bins + 1)
        centres.append((edges[1:] + edges[:-1]) / 2)
        distance = (centres[-1][:, None] - centres[-1]) / width
        kernels.append(np.exp(-(distance**2) / 2) / (width * np.sqrt(2 * np.pi)))
    counts = np.histogramdd([x.ravel() for x in samples], bins, ranges)[0] / samples[0].size
    return centres, kernels[0] @ counts @ kernels[1] if len(samples) == 2 else kernels[0] @ counts


def density(x: Array) -> tuple[Array, Array]:
    """A grid and the density of the draws on it."""
    (grid,), height = smoothed_histogram([x])
    drawn = (grid >= x.min()) & (grid <= x.max())  # so that none spills over a parameter's bound
    return (grid[drawn], height[drawn]) if drawn.sum() > 1 else (grid, height)


def envelope(values: Array, most: int = 3000) -> Array:
    """Indices of few enough points to draw, which keep each stretch's extremes."""
    width = -(-2 * len(values) // most)
    if width <= 2:
        return np.arange(len(values))
    rows = np.pad(values, (0, -len(values) % width), mode="edge").reshape(-1, width)
    ends = np.stack([rows.argmin(axis=1), rows.argmax(axis=1)]) + width * np.arange(len(rows))
    return np.unique(ends)
