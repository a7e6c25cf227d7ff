"""The figure of a factor model: its volatilities, its loadings and today's correlations."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from specstate.models.processes.factors import as_factors
from specstate.numerics.arrays import Array
from specstate.predict.dependence import covariance
from specstate.predict.fitted import QUANTILES, Fitted
from specstate.report.drawing import BLUE, Shown, envelope, tidy, time_axis

_MOST_FACTORS = 6  # whose volatilities are drawn
_MOST_NAMED = 70  # series; of more, every so many is named
_MOST_PRINTED = 12  # series whose cells have their numbers in them
_ROW_INCHES = 1.35
_MAP_INCHES = (3.6, 7.5)  # for few series, and for many


def factor_figure(fitted: Fitted) -> Figure:
    process = as_factors(fitted.model.process)
    data = fitted.record.data
    shown = min(process.factors, _MOST_FACTORS)
    side = np.clip(0.13 * process.series + 2, *_MAP_INCHES)
    figure = Shown(figsize=(10, _ROW_INCHES * shown + side + 0.3), layout="constrained")
    top, bottom = figure.subfigures(
        2, squeeze=False, height_ratios=(_ROW_INCHES * shown + 0.3, side)
    ).flat
    for k, axes in enumerate(top.subplots(shown, squeeze=False).flat):
        _volatility(tidy(axes), fitted, k)

    today = covariance(fitted, 0).to_numpy()
    sds = np.sqrt(np.diag(today))
    loadings = process.components(fitted.parameters).loadings.mean(axis=0)
    loadings = loadings / np.nanstd(data, axis=0)[:, None]
    strongest = np.abs(loadings).argmax(axis=1)
    order = np.lexsort([-np.abs(loadings).max(axis=1), strongest])
    names = [str(name) for name in data.columns[order]]
    left, right = bottom.subplots(1, 2, width_ratios=(1, 2.6))
    factors = [str(k + 1) for k in range(process.factors)]
    _heat_map(left, loadings[order], names, factors, max(np.abs(loadings).max(), 1))
    left.set_title("Loadings, in each series' own sds", fontsize=10)
    left.set_xlabel("factor", fontsize=8)
    _heat_map(right, (today / np.outer(sds, sds))[np.ix_(order, order)], names, names, 1)
    right.tick_params(axis="x", labelrotation=90 * (process.series > _MOST_PRINTED))
    right.set_title("Correlations on the last date", fontsize=10)
    return figure


def _volatility(axes: Axes, fitted: Fitted, k: int) -> None:
    index = fitted.record.data.index
    low, middle, high = (np.exp(fitted.bands[x][:, fitted.model.series + k] / 2) for x in QUANTILES)
    rows = envelope(middle)
    axes.fill_between(index[rows], low[rows], high[rows], color=BLUE, alpha=0.25, linewidth=0)
    axes.plot(index[rows], middle[rows], color=BLUE, linewidth=0.8)
    axes.set_ylim(0, None)
    axes.set_title(
        f"Volatility of factor {k + 1}, where 1 is its long-run level: median and 95% band",
        fontsize=10,
    )
    time_axis(axes, index)


def _heat_map(axes: Axes, table: Array, rows: list[str], columns: list[str], reach: float) -> None:
    image = axes.imshow(
        table, cmap="RdBu", vmin=-reach, vmax=reach, aspect="auto", interpolation="none"
    )
    size = np.clip(380 / min(len(rows), _MOST_NAMED), 5.5, 8)
    for set_ticks, names in ((axes.set_yticks, rows), (axes.set_xticks, columns)):
        every = -(-len(names) // _MOST_NAMED)
        set_ticks(range(0, len(names), every), names[::every], fontsize=size, parse_math=False)
    axes.tick_params(length=0)
    axes.figure.colorbar(image, ax=axes, aspect=40).ax.tick_params(labelsize=7)
    for i, k in np.ndindex(table.shape if len(rows) <= _MOST_PRINTED else (0, 0)):
        colour = "white" if abs(table[i, k]) > 0.6 * reach else "black"
        axes.text(k, i, f"{table[i, k]:.2f}", ha="center", va="center", fontsize=8, color=colour)
