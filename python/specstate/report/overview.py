"""The figure of one fit."""

import math
from itertools import combinations
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from specstate.methods.registry import METHODS
from specstate.models.densities import Density
from specstate.models.links import Link
from specstate.predict.fitted import Fitted
from specstate.predict.states import states
from specstate.report.decomposition import Row, decomposition, fixed_shapes, is_decomposed
from specstate.report.drawing import BLUE, GREY, Shown, banded, density, envelope, tidy, time_axis
from specstate.report.glossary import step_word, with_article, with_series_names
from specstate.report.spectra import band, frequency_grid, predictive_check
from specstate.spectral.bands import spectral_bands, spectral_draws

_ACROSS = 4  # densities in a row
_MOST_WITH_LAGS = 20  # parameters, beyond which harmonics and then lags are left out
_MOST_DENSITIES = 24
_PATH_COLUMNS = 5  # of the eight, beside a season's shape
_MOST_PAIRS = 6
_NODES = 150
_SEASONAL_NODES = 1200  # to show a peak at each harmonic
_ROW_INCHES = 2.5


class _Page:
    """A figure with rows of panels. A density takes two of its columns."""

    def __init__(self, rows: int, across: int) -> None:
        height = _ROW_INCHES * max(rows, 1)
        self.figure = Shown(figsize=(10, height))
        self._across = across
        # Fixed margins: a layout engine would draw the figure twice, and double the time to save.
        margins = {"left": 0.07, "right": 0.98, "top": 1 - 0.35 / height, "bottom": 0.45 / height}
        self._grid = self.figure.add_gridspec(
            max(rows, 1), 2 * across, hspace=0.5, wspace=0.7, **margins
        )

    def small(self, row: int, column: int) -> Axes:
        return tidy(self.figure.add_subplot(self._grid[row, 2 * column : 2 * column + 2]))

    def whole(self, row: int) -> Axes:
        return tidy(self.figure.add_subplot(self._grid[row, :]))

    def part(self, row: int, panels: Row) -> None:
        """A season's shape takes the right of its row."""
        split = _PATH_COLUMNS if panels.shape else None
        panels.path(tidy(self.figure.add_subplot(self._grid[row, :split])))
        if panels.shape:
            panels.shape(tidy(self.figure.add_subplot(self._grid[row, split:])))

    def half(self, row: int, side: int) -> Axes:
        columns = slice(side * self._across, (side + 1) * self._across)
        return tidy(self.figure.add_subplot(self._grid[row, columns]))


def shows_states(fitted: Fitted) -> bool:
    model = fitted.model
    return model.has_state and model.series == 1 and not METHODS[fitted.record.run.method].whittle


def overview(fitted: Fitted, led: bool = False) -> Figure:
    """The state's parts, or each series beside its states or spectrum; then the densities.

    If it is `led` by a picture of the states or the data, it leaves those out.
    """
    record = fitted.record
    model = fitted.model
    if model.correlated:
        from specstate.report.factors import factor_figure, portfolio_figure

        return portfolio_figure(fitted) if model.process.tracked else factor_figure(fitted)
    parts = decomposition(fitted) if is_decomposed(fitted) else []
    shapes = [] if parts else fixed_shapes(fitted)
    names = [x for x in record.draws if model.series > 1 or not x.startswith(("cos[", "sin["))]
    for dull in (("cos[", "sin["), ("ar[", "ma[")):
        if len(names) > _MOST_WITH_LAGS:
            names = [name for name in names if not name.startswith(dull)] or names
    names = names[:_MOST_DENSITIES]
    pairs = []
    if model.process.coherent:
        pairs = list(combinations(range(model.series), 2))[:_MOST_PAIRS]
    across = _ACROSS if parts or shapes else min(len(names), _ACROSS)
    top = len(parts) or model.series + math.ceil(len(pairs) / 2)
    top = 0 if led and shows_states(fitted) else top
    below = top + math.ceil(len(shapes) / 2)
    page = _Page(below + math.ceil(len(names) / across), across)
    if not shows_states(fitted):
        _spectra(page, fitted, pairs, led)
    elif not (led or parts):
        draw_states(page.half(0, 1), fitted)
    for i in range(0 if led or parts else model.series):
        draw_data(page.half(i, 0), fitted, i)
    for row, panels in enumerate(parts[:top]):
        page.part(row, panels)
    for i, shape in enumerate(shapes):
        shape(page.half(top + i // 2, i % 2))
    for i, name in enumerate(names):
        _posterior(page.small(below + i // across, i % across), fitted, name)
    return page.figure


def decomposition_figure(fitted: Fitted) -> Figure:
    parts = decomposition(fitted)
    page = _Page(len(parts), _ACROSS)
    for row, panels in enumerate(parts):
        page.part(row, panels)
    return page.figure


def _spectra(page: _Page, fitted: Fitted, pairs: list[tuple[int, int]], wide: bool) -> None:
    model = fitted.model
    nodes = frequency_grid(len(fitted.filled), _SEASONAL_NODES if model.process.period else _NODES)
    f = spectral_draws(model, fitted.record.parameters, nodes)
    for i in range(model.series):
        axes = page.whole(i) if wide else page.half(i, 1)
        predictive_check(axes, fitted.filled[:, i], nodes, f[..., i, i].real)
        title = "Spectrum" if model.measured else "Spectrum of the logs"
        if fitted.explanatory.arguments:
            title = f"Spectrum of the {'differenced ' * bool(fitted.design.differences)}errors"
        axes.set_title(title, fontsize=10)
        axes.legend(fontsize=7, frameon=False, ncols=2, loc="lower left")
    bands = spectral_bands(f, nodes)
    for n, (i, k) in enumerate(pairs):
        first, second = fitted.record.data.columns[[i, k]]
        curves = {
            f"Squared coherence of\n{first} and {second}": bands[..., i, k],
            f"Delay of {second}\nbehind {first}": bands[..., k, i],
        }
        for column, (title, values) in enumerate(curves.items(), 2 * (n % 2)):
            axes = page.small(model.series + n // 2, column)
            band(axes, nodes, values, log=False)
            axes.set_title(title, fontsize=9, parse_math=False)


def _posterior(axes: Axes, fitted: Fitted, name: str) -> None:
    """Under its prior, if the method used one and the parameter has a density of its own."""
    axes.fill_between(*density(fitted.record.draws[name]), color=BLUE, alpha=0.45, linewidth=0)
    axes.set(yticks=[], ylim=(0, None))
    title = with_series_names(name, list(fitted.record.data.columns))
    axes.set_title(title, fontsize=10, parse_math=False)
    has_prior = name in fitted.prior.free and fitted.model.process.stands_alone(name)
    if has_prior and name not in fitted.prior.centred and not fitted.record.optimised:
        _prior(
            axes,
            fitted.prior.free[name],
            fitted.model.links[name],
            np.median(fitted.parameters[name]),
        )


def _prior(axes: Axes, prior: Density, link: Link, median: float) -> None:
    low, high = axes.get_xlim()
    side: Any = "upper left" if 2 * median > low + high else "upper right"
    x = np.linspace(max(low, link.low), min(high, link.high), 202)[1:-1]
    theta = link.unconstrained(x)
    height = np.exp(prior.derivatives(theta)[0]) * np.gradient(theta, x)
    axes.plot(
        x, height, "--", color="black", linewidth=1, scalex=False, scaley=False, label="prior"
    )
    axes.legend(fontsize=8, frameon=False, loc=side, handlelength=1.5)


def draw_states(axes: Axes, fitted: Fitted) -> None:
    table = states(fitted)
    scale = fitted.model.meaning.scale
    name = f"{scale.name}_" if scale else ""
    banded(axes, table, name)
    time_axis(axes, fitted.record.data.index)
    title = name.replace("_", " ").strip().capitalize() or "State"
    if fitted.record.run.settings.prices and fitted.model.of_returns:
        axes.yaxis.set_major_formatter(lambda value, _: f"{100 * value:g}%")
        title += f" {with_article(step_word(fitted.record.data.index))}"
    axes.set_title(f"{title}: median and 95% band", fontsize=10)


def _fitted_mean(axes: Axes, fitted: Fitted, series: int) -> None:
    """Differences leave its level open, so it is then put at the data's."""
    column = fitted.record.data.iloc[:, series]
    mean = fitted.effects[0].reshape(len(column), -1)[:, series]
    level = fitted.means[fitted.model.levels[series]]
    mean = mean + ((column - mean).mean() if fitted.design.differences else level)
    shown = envelope(mean)
    axes.plot(
        column.index[shown], mean[shown], color=BLUE, linewidth=0.7, alpha=0.7, label="fitted mean"
    )
    axes.legend(fontsize=7, frameon=False, loc="upper left")


def draw_data(axes: Axes, fitted: Fitted, series: int) -> None:
    record = fitted.record
    column = record.data.iloc[:, series]
    shown = envelope(column.fillna(column.mean()).to_numpy())
    axes.plot(column.index[shown], column.iloc[shown], color=GREY, linewidth=0.5)
    if fitted.design.names and fitted.model.measured and fitted.model.process.stationary:
        _fitted_mean(axes, fitted, series)
    time_axis(axes, record.data.index)
    what = "Log returns" if record.run.settings.prices else "Data"
    what = "Logarithms" if record.run.settings.log else what
    named = "" if str(column.name).isdigit() else f": {column.name}"
    axes.set_title(what + named, fontsize=10, parse_math=False)
