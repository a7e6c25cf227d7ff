"""The figure of one fit."""

import io

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from specstate.io.store import Record
from specstate.models.catalogue import Model, find_model
from specstate.models.densities import Density
from specstate.models.links import Link
from specstate.models.priors import make_prior
from specstate.models.process import marginal_process
from specstate.paths import QUANTILES, states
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
    """For each series its data, and its states or spectrum; then the posterior densities."""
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
        right = tidy(figure.add_subplot(grid[i, across:]))
        if (
            model.spectral and record.run["method"].endswith(("rvga", "whittle"))
        ) or not model.latent_autoregression:
            _spectrum(right, record, model, i)
        else:
            _states(right, record)
    priors = _own_priors(record, model)
    for i, (name, draws) in enumerate(record.draws.items()):
        row, column = divmod(i, across)
        axes = tidy(figure.add_subplot(grid[model.series + row, 2 * column : 2 * column + 2]))
        axes.fill_between(*density(draws), color=BLUE, alpha=0.45, linewidth=0)
        axes.set(yticks=[], ylim=(0, None))
        if name in priors:
            _prior(axes, priors[name], model.links[name])
        axes.set_title(name, fontsize=10)
    return figure


def _own_priors(record: Record, model: Model) -> dict[str, Density]:
    """Of the parameters that have a density of their own, if the method used a prior."""
    if record.summary["r_hat"].isna().all():
        return {}
    free = make_prior(model, record.run["settings"]["prior"]).free
    return {name: x for name, x in free.items() if f"{name[:2]}[2]" not in free}


def _prior(axes: Axes, prior: Density, link: Link) -> None:
    low, high = axes.get_xlim()
    x = np.linspace(max(low, link.low), min(high, link.high), 202)[1:-1]
    theta = link.unconstrained(x)
    height = np.exp(prior.derivatives(theta)[0]) * np.gradient(theta, x)
    axes.plot(
        x, height, "--", color="black", linewidth=1, scalex=False, scaley=False, label="prior"
    )
    axes.legend(fontsize=8, frameon=False, loc="upper left", handlelength=1.5)


def _time_axis(axes: Axes, record: Record) -> None:
    if record.data.index.dtype.kind == "M":
        from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

        locator = AutoDateLocator(minticks=3, maxticks=7)
        axes.xaxis.set(major_locator=locator, major_formatter=ConciseDateFormatter(locator))


def _states(axes: Axes, record: Record) -> None:
    table = states(record)
    name = [column for column in table if column.endswith("q50")][-1].removesuffix("q50")
    table = table.iloc[envelope(table["q50"].to_numpy())]
    low, middle, high = (table[name + level] for level in QUANTILES)
    axes.fill_between(table.index, low, high, color=BLUE, alpha=0.25, linewidth=0)
    axes.plot(table.index, middle, color=BLUE, linewidth=0.8)
    _time_axis(axes, record)
    title = name.replace("_", " ").strip().capitalize() or "State"
    axes.set_title(f"{title}: median and 95% band", fontsize=10)


def _data(axes: Axes, record: Record, series: int) -> None:
    column = record.data.iloc[:, series]
    shown = envelope(column.fillna(column.mean()).to_numpy())
    axes.plot(column.index[shown], column.iloc[shown], color=GREY, linewidth=0.5)
    _time_axis(axes, record)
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
