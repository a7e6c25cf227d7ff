"""The figure of one fit."""

import io
from itertools import combinations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from specstate.io.store import Record
from specstate.methods import METHODS
from specstate.models.catalogue import Model, find_model
from specstate.models.densities import Density
from specstate.models.links import Link
from specstate.models.priors import make_prior
from specstate.paths import QUANTILES, parameter_draws, states
from specstate.report.drawing import BLUE, GREY, density, envelope, tidy
from specstate.report.spectra import band, frequency_grid, predictive_check
from specstate.spectral.bands import spectral_bands, spectral_draws
from specstate.spectral.gaps import fill_gaps

_ACROSS = 4


class _Shown(Figure):
    """Shows itself in a notebook, although pyplot does not know of it."""

    def _repr_png_(self) -> bytes:
        buffer = io.BytesIO()
        self.savefig(buffer, format="png")
        return buffer.getvalue()


def overview(record: Record) -> Figure:
    """For each series its data, and its states or spectrum; any coherences; then the densities."""
    model = find_model(record.run["model"], record.data.shape[1])
    shown = [
        name for name in record.draws if len(record.draws) <= 20 or name[:3] not in ("ar[", "ma[")
    ][:24]
    pairs = (
        list(combinations(range(model.series), 2))[:6]
        if "rho[2,1]" in record.draws and model.kind != "msv"
        else []
    )
    across = min(len(shown), _ACROSS)
    top = model.series + -(-len(pairs) // 2)
    rows = top + -(-len(shown) // across)
    height = 2.5 * rows
    figure = _Shown(figsize=(10, height))
    # Fixed margins: a layout engine would draw the figure twice, and double the time to save.
    grid = figure.add_gridspec(
        rows, 2 * across, left=0.07, right=0.98, top=1 - 0.35 / height, bottom=0.45 / height
    )
    grid.update(hspace=0.5, wspace=0.7)

    def panel(row: int, column: int, width: int = 2) -> Axes:
        return tidy(figure.add_subplot(grid[row, width * column : width * (column + 1)]))

    nodes = frequency_grid(len(record.data))
    if model.latent_autoregression and not METHODS[record.run["method"]].whittle:
        _states(panel(0, 1, across), record)
    else:
        f = spectral_draws(model, parameter_draws(record, True), nodes)
        z = fill_gaps(model.linearise(record.data.to_numpy()), np.random.default_rng(1))
        for i in range(model.series):
            predictive_check(axes := panel(i, 1, across), z[:, i], nodes, f[..., i, i].real)
            axes.set_title(
                "Spectrum" + " of the logs" * (model.observation != "additive"), fontsize=10
            )
            axes.legend(fontsize=7, frameon=False, ncols=2, loc="lower left")
        bands = spectral_bands(f, nodes)
        for n, (i, k) in enumerate(pairs):
            titles = f"Squared coherence of {i + 1} and {k + 1}", f"Delay of {k + 1} behind {i + 1}"
            for side, (title, values) in enumerate(
                zip(titles, (bands[..., i, k], bands[..., k, i]))
            ):
                band(axes := panel(model.series + n // 2, 2 * (n % 2) + side), nodes, values, False)
                axes.set_title(title, fontsize=10)
    for i in range(model.series):
        _data(panel(i, 0, across), record, i)
    priors = _own_priors(record, model)
    for i, name in enumerate(shown):
        axes = panel(top + i // across, i % across)
        axes.fill_between(*density(record.draws[name]), color=BLUE, alpha=0.45, linewidth=0)
        axes.set(yticks=[], ylim=(0, None))
        axes.set_title(name, fontsize=10)
        if name in priors:
            _prior(axes, priors[name], model.links[name])
    return figure


def _own_priors(record: Record, model: Model) -> dict[str, Density]:
    """Of the parameters that have a density of their own, if the method used a prior."""
    if record.optimised:
        return {}
    free = make_prior(model, record.run["settings"]["prior"]).free
    return {name: x for name, x in free.items() if model.stands_alone(name)}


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
