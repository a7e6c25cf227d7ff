"""The figure of one fit."""

import io

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from specstate.io.store import Record
from specstate.models.catalogue import Model, find_model
from specstate.models.process import marginal_process
from specstate.report.drawing import BLUE, GREY, density, envelope, tidy
from specstate.spectral.periodogram import periodogram

_ACROSS = 4


class _Shown(Figure):
    """Shows itself in a notebook, although pyplot does not know of it."""

    def _repr_png_(self) -> bytes:
        buffer = io.BytesIO()
        self.savefig(buffer, format="png")
        return buffer.getvalue()


def overview(record: Record) -> Figure:
    """A row for each series, with its data and its spectrum; then the posterior densities."""
    model = find_model(record.run["model"], record.data.shape[1])
    across = min(len(record.draws), _ACROSS)
    rows = model.series + -(-len(record.draws) // across)
    height = 2.5 * rows
    figure = _Shown(figsize=(10, height))
    # Fixed margins: a layout engine would draw the figure twice, and double the time to save.
    grid = figure.add_gridspec(
        rows, 2 * across, left=0.07, right=0.98, top=1 - 0.35 / height, bottom=0.45 / height
    )
    grid.update(hspace=0.5, wspace=0.7)
    for i in range(model.series):
        _data(tidy(figure.add_subplot(grid[i, :across])), record, i)
        _spectrum(tidy(figure.add_subplot(grid[i, across:])), record, model, i)
    for i, (name, draws) in enumerate(record.draws.items()):
        row, column = divmod(i, across)
        axes = tidy(figure.add_subplot(grid[model.series + row, 2 * column : 2 * column + 2]))
        axes.fill_between(*density(draws), color=BLUE, alpha=0.45, linewidth=0)
        axes.set(yticks=[], ylim=(0, None))
        axes.set_title(name, fontsize=10)
    return figure


def _data(axes: Axes, record: Record, series: int) -> None:
    column = record.data.iloc[:, series]
    shown = envelope(column.to_numpy())
    axes.plot(column.index[shown], column.iloc[shown], color=GREY, linewidth=0.5)
    if column.index.dtype.kind == "M":
        from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

        locator = AutoDateLocator(minticks=3, maxticks=7)
        axes.xaxis.set(major_locator=locator, major_formatter=ConciseDateFormatter(locator))
    what = "Log returns" if record.run["settings"]["prices"] else "Data"
    named = "" if str(column.name).isdigit() else f": {column.name}"
    axes.set_title(what + named, fontsize=10, parse_math=False)


def _spectrum(axes: Axes, record: Record, model: Model, series: int) -> None:
    nodes, _, power = periodogram(model.linearise(record.data.iloc[:, series].to_numpy()))
    starts = np.unique(np.geomspace(1, len(nodes) + 1, 150).astype(int))[:-1] - 1
    counts = np.diff(starts, append=len(nodes))
    nodes, power = (np.add.reduceat(x, starts) / counts for x in (nodes, power))
    draws, fixed = record.draws, record.run["diagnostics"]["fixed"]
    picks = np.linspace(0, next(iter(draws.values())).size - 1, 200).astype(int)
    curves = [
        marginal_process(
            model, fixed | {name: x.flat[i] for name, x in draws.items()}, series
        ).spectral_density(nodes)
        for i in picks
    ]
    low, middle, high = np.log10(np.quantile(curves, [0.025, 0.5, 0.975], axis=0))
    # Logarithms on linear axes: log axes would start Matplotlib's slow formula parser.
    x = np.log10(nodes / (2 * np.pi))
    axes.plot(x, np.log10(np.maximum(power, 1e-4 * 10**low)), ".", color=GREY, markersize=3)
    axes.fill_between(x, low, high, color=BLUE, alpha=0.25, linewidth=0)
    axes.plot(x, middle, color=BLUE)
    for axis in (axes.xaxis, axes.yaxis):
        axis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
        axis.set_major_formatter(lambda value, _: f"{10**value:.3g}")
    of = "" if model.observation == "additive" else " of log squares"
    axes.set_title(f"Binned periodogram{of}, and 95% band of the fit", fontsize=10)
    axes.set_xlabel("cycles per observation", fontsize=8)
