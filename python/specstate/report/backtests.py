"""The figure of a backtest."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from specstate.report.drawing import BLUE, GOLD, GREEN, GREY, RED, Shown, tidy, time_axis

_BINS = 20


def backtest_figure(title: str, table: pd.DataFrame, levels: list[float], returns: bool) -> Figure:
    figure = Shown(figsize=(10, 3.6), layout="constrained")
    path, histogram = (tidy(x) for x in figure.subplots(1, 2, width_ratios=(3, 1)))
    path.plot(table["observed"], color=GREY, linewidth=0.5, label="observed")
    if not returns:
        path.plot(table["mean"], color="black", linewidth=0.6, label="forecast")
    for level, colour in zip(sorted(levels), (BLUE, GOLD, GREEN)):
        label = f"{100 * level:g}% {'value at risk' if returns else 'quantile'}"
        path.plot(table[f"var_{level:g}"], color=colour, linewidth=0.8, label=label)
    hits = table["observed"][table["pit"] < min(levels)]
    label = f"{len(hits)} violations, of {min(levels) * len(table):.1f} expected"
    path.plot(hits, ".", color=RED, label=label)
    path.set_title(title, fontsize=10)
    time_axis(path, table.index)
    figure.legend(fontsize=8, frameon=False, ncols=6, loc="outside lower center")

    histogram.hist(table["pit"], _BINS, range=(0, 1), density=True, color=BLUE, alpha=0.5)
    margin = 1.96 * np.sqrt((_BINS - 1) / len(table))
    for height in (1 - margin, 1 + margin):
        histogram.axhline(height, color="black", linestyle=":", linewidth=1)
    histogram.set(ylim=(0, None))
    histogram.set_title("PIT, with a uniform's 95% band", fontsize=10)
    return figure
