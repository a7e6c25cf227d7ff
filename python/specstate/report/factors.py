"""The figure of correlated returns: what they share, each series' part, and their correlations."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from specstate.models.processes.factors import as_factors
from specstate.numerics.arrays import Array
from specstate.predict.dependence import covariance
from specstate.predict.fitted import QUANTILES, Fitted
from specstate.report.drawing import BLUE, GREY, Shown, envelope, tidy, time_axis
from specstate.report.glossary import step_word, with_article

_MOST_FACTORS = 6  # whose volatilities are drawn
_MOST_NAMED = 70  # series; of more, every so many is named
_MOST_PRINTED = 12  # series whose cells have their numbers in them
_SPREAD = (0.1, 0.5, 0.9)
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
    _correlations(right, covariance(fitted, 0).iloc[order, order], "on the last date")
    return figure


def portfolio_figure(fitted: Fitted) -> Figure:
    data = fitted.record.data
    side = np.clip(0.13 * data.shape[1] + 2, *_MAP_INCHES)
    figure = Shown(figsize=(10, 2 * _ROW_INCHES + side), layout="constrained")
    top, bottom = figure.subfigures(2, squeeze=False, height_ratios=(2 * _ROW_INCHES, side)).flat
    step = step_word(data.index)
    path = tidy(top.subplots())
    _volatilities(path, fitted)
    path.set_title(f"Volatility {with_article(step)}", fontsize=10)

    ahead = covariance(fitted, 1 - fitted.has_closures)
    when = "on the last date" if fitted.has_closures else f"for the next {step}"
    order = _by_likeness(ahead.to_numpy())
    left, right = bottom.subplots(1, 2, width_ratios=(1, 2.6))
    _correlations(right, ahead.iloc[order, order], when)
    tidy(left).barh(range(len(order)), np.sqrt(np.diag(ahead))[order], color=BLUE, alpha=0.6)
    _name_ticks(left.set_yticks, list(data.columns[order]))
    left.set_ylim(right.get_ylim())
    left.set_title(f"Volatility {when}", fontsize=10)
    for axis in (path.yaxis, left.xaxis) if fitted.record.run.settings.prices else ():
        axis.set_major_formatter(lambda value, _: f"{100 * value:.3g}%")
    return figure


def _by_likeness(covariances: Array) -> Array:
    """An order in which series that move together are neighbours."""
    from scipy.cluster.hierarchy import leaves_list, linkage

    sds = np.sqrt(np.diag(covariances))
    return leaves_list(linkage(covariances / np.outer(sds, sds), "average"))


def _volatilities(axes: Axes, fitted: Fitted) -> None:
    data = fitted.record.data
    sds = np.sqrt(fitted.tracked_past.variances)
    listed = (data.ffill().notna() & data.bfill().notna()).to_numpy()
    rows = envelope(sds[:, -1])
    rows = rows[listed[rows].any(axis=1)]
    low, middle, high = np.nanquantile(np.where(listed, sds[:, :-1], np.nan)[rows], _SPREAD, axis=1)
    dates = data.index[rows]
    axes.fill_between(
        dates, low, high, color=GREY, alpha=0.3, lw=0, label="the middle 80% of the series"
    )
    axes.plot(dates, middle, color="black", linewidth=0.6, label="their median")
    axes.plot(
        dates,
        sds[rows, -1],
        color=BLUE,
        linewidth=0.8,
        label="what the market alone gives a typical series",
    )
    axes.set_ylim(0, 1.15 * high.max())
    axes.legend(fontsize=8, frameon=False, ncols=3, loc="upper left")
    time_axis(axes, data.index)


def _correlations(axes: Axes, covariances: pd.DataFrame, when: str) -> None:
    sds = np.sqrt(np.diag(covariances))
    names = [str(name) for name in covariances]
    _heat_map(axes, covariances.to_numpy() / np.outer(sds, sds), names, names, 1)
    axes.tick_params(axis="x", labelrotation=90 * (len(names) > _MOST_PRINTED))
    axes.set_title(f"Correlations {when}", fontsize=10)


def _name_ticks(set_ticks: Callable[..., object], names: list[str], among: int = 0) -> None:
    """In a size that suits so many, if they are `among` more."""
    size = np.clip(380 / min(max(len(names), among), _MOST_NAMED), 5.5, 8)
    every = -(-len(names) // _MOST_NAMED)
    set_ticks(range(0, len(names), every), names[::every], fontsize=size, parse_math=False)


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
    _name_ticks(axes.set_yticks, rows)
    _name_ticks(axes.set_xticks, columns, len(rows))
    axes.tick_params(length=0)
    axes.figure.colorbar(image, ax=axes, aspect=40).ax.tick_params(labelsize=7)
    for i, k in np.ndindex(table.shape if len(rows) <= _MOST_PRINTED else (0, 0)):
        colour = "white" if abs(table[i, k]) > 0.6 * reach else "black"
        axes.text(k, i, f"{table[i, k]:.2f}", ha="center", va="center", fontsize=8, color=colour)
