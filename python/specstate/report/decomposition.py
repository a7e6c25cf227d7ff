"""The panels of a state's parts through time, and of each season's shape."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from specstate.models.harmonics import season_name
from specstate.models.meanings import Scale
from specstate.models.parts import ARMA, LEVEL, REGRESSION, SLOPE, fixed_seasons, part_names
from specstate.numerics.seeds import spread_evenly
from specstate.predict.fitted import QUANTILES, Fitted
from specstate.predict.states import states
from specstate.report.drawing import GREY, RED, banded, envelope, time_axis
from specstate.report.glossary import step_word, with_article

_SHAPE_DRAWS = 1000
_MOST_ROWS = 7  # beyond which some drifting coefficients are left out
_MOST_LABELS = 12
_LABELS: dict[tuple[str, float], str] = {
    ("day", 5): "%a",
    ("day", 7): "%a",
    ("month", 12): "%b",
    ("hour", 24): "%H",
}

Panel = Callable[[Axes], None]


class Row(NamedTuple):
    """A part through time, and for a season its shape."""

    path: Panel
    shape: Panel | None = None


def is_decomposed(fitted: Fitted) -> bool:
    """Whether its state has more than a level and a slope."""
    return bool(set(part_names(fitted.model, fitted.design)) - {LEVEL, SLOPE})


def _scale(fitted: Fitted) -> Scale | None:
    return Scale("", 1) if fitted.record.run.settings.log else fitted.model.meaning.scale


def decomposition(fitted: Fitted) -> list[Row]:
    table = states(fitted)
    seasons = {season_name(period): period for period in fitted.periods}
    step = step_word(table.index)
    titles = {name: f"The season of {period:g} {step}s" for name, period in seasons.items()}
    titles |= {ARMA: "The stationary part", REGRESSION: "What the regressors add"}
    titles |= {SLOPE: f"The slope, {with_article(step)}"}
    rows = [Row(partial(_over_data, fitted, table))]
    for name in part_names(fitted.model, fitted.design)[1:]:
        if f"{name}_q50" not in table:  # as in some saved fits
            continue
        bands = table[[f"{name}_{level}" for level in QUANTILES]].set_axis(list(QUANTILES), axis=1)
        if name not in titles:
            rows.append(Row(partial(_path, bands, f"The coefficient {name}", None)))
            continue
        path = partial(_path, bands, titles[name], _scale(fitted))
        shape = partial(_shape, fitted, bands, seasons[name]) if name in seasons else None
        rows.append(Row(path, shape))
    return rows[:_MOST_ROWS]


def fixed_shapes(fitted: Fitted) -> list[Panel]:
    """Of the seasons of one series, from the draws of their coefficients."""
    if fitted.model.series > 1:
        return []
    design = fitted.design
    places = fixed_seasons(design)
    panels: list[Panel] = []
    for period in fitted.explanatory.seasons:
        if k := places.get(season_name(period)):
            draws = np.array([fitted.parameters[design.names[i]] for i in k])
            cycle = slice(-int(np.ceil(period)), None)
            paths = design.columns[cycle, k] @ draws[:, spread_evenly(draws.shape[1], _SHAPE_DRAWS)]
            quantiles = np.quantile(paths, list(QUANTILES.values()), axis=1).T
            bands = pd.DataFrame(quantiles, fitted.record.data.index[cycle], list(QUANTILES))
            panels.append(partial(_shape, fitted, bands, period))
    return panels


def _in_own_units(fitted: Fitted) -> pd.Series | None:
    """The data, on the scale of the state's mean, rate, chance or volatility."""
    y, design = fitted.record.data.iloc[:, 0], fitted.design
    if fitted.model.meaning.abstract:
        return None
    if fitted.record.run.settings.log:
        return pd.Series(np.exp(y))
    if fitted.model.of_returns:
        return y.abs()
    return y / np.exp(design.offset) / (1 if design.second is None else design.second)


def _over_data(fitted: Fitted, table: pd.DataFrame, axes: Axes) -> None:
    scale = _scale(fitted)
    table = table[[*QUANTILES, *(f"{LEVEL}_{level}" for level in QUANTILES)]]
    table = scale.at(table) if scale else table
    if (data := _in_own_units(fitted)) is not None:
        shown = data.iloc[envelope(data.fillna(data.mean()).to_numpy())]
        label = "the returns' size" if fitted.model.of_returns else "the data"
        axes.plot(shown, color=GREY, linewidth=0.6, label=label)
    whole = table["q50"].iloc[envelope(table["q50"].to_numpy())]
    axes.plot(whole, color=RED, linewidth=0.5, alpha=0.7, label="all the parts")
    banded(axes, table, f"{LEVEL}_")
    axes.lines[-1].set(label="the level", linewidth=1.5)
    axes.legend(fontsize=7, frameon=False, ncols=3, loc="upper left")
    axes.margins(y=0.15)
    time_axis(axes, table.index)
    what = f" of the {scale.name.replace('_', ' ')}" if scale and scale.name else ""
    axes.set_title(f"The level{what}: median and 95% band", fontsize=10)


def _as_changes(axes: Axes, bands: pd.DataFrame, scale: Scale | None) -> None:
    """On a log scale a part multiplies, so it is drawn as a percentage."""
    banded(axes, np.expm1(scale.power * bands) if scale else bands)
    axes.axhline(0, color=GREY, linewidth=0.6)
    if scale:
        axes.yaxis.set_major_formatter(lambda value, _: f"{round(100 * value, 6):+g}%")


def _path(bands: pd.DataFrame, title: str, scale: Scale | None, axes: Axes) -> None:
    _as_changes(axes, bands, scale)
    time_axis(axes, bands.index)
    axes.set_title(
        title + ", in the odds" * bool(scale and scale.odds), fontsize=10, parse_math=False
    )


def _shape(fitted: Fitted, bands: pd.DataFrame, period: float, axes: Axes) -> None:
    """Over the last cycle, which for a week, a year or a day is put in the calendar's order."""
    cycle = bands.iloc[-int(np.ceil(period)) :]
    step = step_word(fitted.record.data.index)
    spelling = _LABELS.get((step, period))
    if spelling and isinstance(dates := cycle.index, pd.DatetimeIndex):
        places = {"%a": dates.day_of_week, "%b": dates.month, "%H": dates.hour}[spelling]
        cycle = cycle.iloc[np.unique(places, return_index=True)[1]]
        labels = pd.DatetimeIndex(cycle.index).strftime(spelling)
        every = 1 + 2 * len(cycle) // _MOST_LABELS
        cycle = cycle.reset_index(drop=True)
        axes.set_xticks(cycle.index[::every], labels[::every])
    _as_changes(axes, cycle, _scale(fitted))
    time_axis(axes, cycle.index, most_ticks=5)
    axes.set_title(f"The shape of the last {period:g} {step}s", fontsize=10)
