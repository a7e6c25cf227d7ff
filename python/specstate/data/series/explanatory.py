"""What explains part of a series: regressors and seasons, and the design that they make."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from specstate.data.reading.names import place_of
from specstate.data.reading.words import listed
from specstate.data.series.clocks import period_of
from specstate.data.series.exposure import (
    DENOMINATORS,
    EXPOSURE,
    SHUT,
    checked_exposure,
    checked_trials,
)
from specstate.data.series.measures import checked_measure, measure_of, require_measures
from specstate.data.series.regressors import (
    match_to_future,
    match_to_series,
    on_rows,
    read_regressors,
)
from specstate.data.series.seasons import checked_seasons, harmonics
from specstate.errors import InputError, require_count, require_size
from specstate.models.design import INTERCEPT, OFFSET, Design
from specstate.models.differences import difference
from specstate.models.harmonics import waves
from specstate.models.laws.binomial import TRIALS
from specstate.models.laws.realised import REALISED
from specstate.models.model import Model
from specstate.numerics.arrays import Array

PREFIXES = {"regressors": "beta", "volatility_regressors": "gamma"}
TABLES = (*PREFIXES, *DENOMINATORS, REALISED)  # the arguments that have a value for each row
MAX_COEFFICIENTS = 100
_COLLINEAR = 1e-8  # the least singular value of the unit columns; a cubic in calendar years passes
_INVOLVED = 1e-3  # a column's weight in that singular vector
_REMOVED = 1e-9  # a differenced column's size, as a share of the column's
_CONSTANT = 1e-13  # a column's range, as a share of its size


class Explanatory(NamedTuple):
    """`tables` has the regressors under each argument's name, on the rows of `index`.

    Seasons follow the `local` clock, except in some saved fits.
    """

    index: pd.Index
    tables: dict[str, pd.DataFrame]
    seasons: dict[float, int]
    differences: tuple[int, ...] = ()
    local: bool = True

    @property
    def arguments(self) -> list[str]:
        """The names of those that were given."""
        return [
            *self.tables,
            *["seasons"] * bool(self.seasons),
            *["differences"] * bool(self.differences),
        ]

    @property
    def known_ahead(self) -> dict[str, pd.DataFrame]:
        """The tables whose future values a forecast needs."""
        return {argument: x for argument, x in self.tables.items() if argument != REALISED}

    def design(self, model: Model, known: int | None = None) -> Design:
        """The first `known` rows, or else all, decide how seasons follow the calendar."""
        seasonal = self._harmonics(model, self.index, known or len(self.index))
        design = _design(model, self.tables, *seasonal, len(self.index))
        return design._replace(differences=self.differences)

    def _harmonics(
        self, model: Model, index: pd.Index, known: int, first: int = 0
    ) -> tuple[dict[str, Array], dict[str, Array]]:
        """Of the fixed seasons and of the moving ones, from the `first` row on."""
        fixed, moving = (
            {name: x[first:] for name, x in harmonics(seasons, index, known, self.local).items()}
            for seasons in (self.seasons, model.process.seasons)
        )
        return fixed, moving

    def future_design(self, model: Model, index: pd.Index, given: Mapping[str, Any]) -> Design:
        """On the rows of a forecast. `given` has the future regressors, or None, by argument."""
        check_arguments(self.known_ahead, given, "a forecast needs their future values")
        tables = {
            argument: match_to_future(
                read_regressors(argument, given[argument]), list(old), index, period_of(self.index)
            )
            for argument, old in self.known_ahead.items()
        }
        if EXPOSURE in tables:
            tables[EXPOSURE] = tables[EXPOSURE].replace(0, SHUT)
            checked_exposure(model, tables[EXPOSURE], np.ones(len(index), bool))
        checked_trials(model, tables.get(TRIALS), None)
        n = len(self.index)
        dated = isinstance(index, pd.DatetimeIndex)
        whole = self.index.append(index) if dated else pd.RangeIndex(n + len(index))
        return _design(model, tables, *self._harmonics(model, whole, n, n), len(index))


def check_arguments(
    tables: Mapping[str, pd.DataFrame], given: Mapping[str, Any], need: str
) -> None:
    """Require further values for just the regressors that a fit has."""
    for argument in TABLES:
        flag = f"{argument}= (--{argument.replace('_', '-')})"
        if argument in tables and given.get(argument) is None:
            names = f" {listed(list(tables[argument]))}" if argument in PREFIXES else ""
            names += " measure" * (argument == REALISED)
            raise InputError(
                f"The fit has the {argument}{names}, so {need}; pass a row for each step as {flag}."
            )
        if argument not in tables and given.get(argument) is not None:
            raise InputError(f"The fit has no {argument}; leave out {flag}.")


def _design(
    model: Model,
    tables: Mapping[str, pd.DataFrame],
    seasonal: dict[str, Array],
    moving: dict[str, Array],
    n: int,
) -> Design:
    level: dict[str, Any] = {}
    mean = {}
    for argument, table in tables.items():
        if argument == EXPOSURE:
            level[OFFSET] = np.log(table.iloc[:, 0].to_numpy())
        if argument not in PREFIXES:
            continue
        named = {f"{PREFIXES[argument]}[{name}]": x.to_numpy() for name, x in table.items()}
        if model.of_returns and argument == "regressors":
            mean = {INTERCEPT: np.ones(n)} | named
        else:
            level |= named
    level |= seasonal
    every = level | mean
    columns = np.column_stack(list(every.values())) if every else np.empty((n, 0))
    second = tables[TRIALS].iloc[:, 0].to_numpy() if TRIALS in tables else None
    if model.law.sees_second:
        second = measure_of(tables[REALISED]) if REALISED in tables else np.zeros(n)
    drifting = [*moving.values(), *(level[model.coefficient(x)] for x in model.process.varying)]
    design = Design(tuple(every), columns, len(level), second=second)
    return design._replace(drifting=np.column_stack(drifting)) if drifting else design


def varying_columns(model: Model, tables: Mapping[str, pd.DataFrame], varying: Any) -> list[str]:
    """Those that `varying` names, among the regressors that add to the state."""
    if varying is None:
        return []
    wanted = [varying] if isinstance(varying, str) or not np.iterable(varying) else list(varying)
    argument = "volatility_regressors" if model.of_returns else "regressors"
    names = list(tables.get(argument, ()))
    found = []
    for name in wanted:
        if (place := place_of(name, names)) is not None:
            found.append(names[place])
        elif place_of(name, list(tables.get("regressors", ()))) is not None:
            raise InputError(
                f"{name!r} explains the mean of returns, whose coefficients cannot drift under "
                f"{model.name}; use lgss-t, or let one of the volatility_regressors drift."
            )
        else:
            choices = f"choose from {listed(names)}" if names else f"pass it in {argument}= first"
            raise InputError(f"varying names {name!r}, which is not in {argument}; {choices}.")
    return [name for name in names if name in found]


def _lags(differences: Any) -> tuple[int, ...]:
    if differences is None:
        return ()
    if not np.iterable(differences) or isinstance(differences, str):
        raise InputError("differences must list lags, as in [1] or [1, 12].")
    return tuple(require_count("A lag of differences", lag, 1) for lag in differences)


def explain(
    model: Model,
    y: Any,
    frame: pd.DataFrame,
    prices: bool,
    given: Mapping[str, Any],
    seasons: Any,
    differences: Any,
) -> Explanatory:
    """For `frame`, the series that y became. `given` has the regressors, or None, by argument."""
    tables = {
        argument: match_to_series(read_regressors(argument, x), y, frame, prices)
        for argument, x in given.items()
        if x is not None and argument != REALISED
    }
    if given.get(REALISED) is not None:  # which may have gaps of its own
        measure = on_rows(read_regressors(REALISED, given[REALISED]), y, frame.index, prices)
        tables[REALISED] = checked_measure(measure)
        require_measures(tables[REALISED], frame.iloc[:, 0].notna().to_numpy())
    if EXPOSURE in tables:
        needed = frame.notna().any(axis=1).to_numpy()
        tables[EXPOSURE] = checked_exposure(model, tables[EXPOSURE], needed)
    checked_trials(model, tables.get(TRIALS), frame)
    explanatory = Explanatory(frame.index, tables, checked_seasons(seasons), _lags(differences))
    if explanatory.differences and not model.noiseless:
        hint = " For a state that wanders, use state='level' (--state)."
        raise InputError(
            f"{model.name} cannot use differences; leave them out, or choose arma, arfima, "
            f"artfima, varma or vartfima.{hint if model.process.stationary else ''}"
        )
    if explanatory.arguments and not model.explainable:
        raise InputError(
            f"{model.name} cannot use {explanatory.arguments[0]}; leave them out, or choose a "
            "Gaussian model or one that takes state=, such as arfima or sv."
        )
    if "volatility_regressors" in tables and not model.of_returns:
        raise InputError(
            f"{model.name} has no volatility, so it cannot use volatility_regressors; "
            "pass them as regressors."
        )
    if model.of_returns and "intercept" in tables.get("regressors", ()):
        raise InputError("Returns get an intercept of their own; drop or rename that regressor.")
    count = sum(x.shape[1] for x in tables.values()) + 2 * sum(explanatory.seasons.values())
    if count > MAX_COEFFICIENTS:
        raise InputError(
            f"There are {count} coefficients, and a fit takes {MAX_COEFFICIENTS}; "
            "use fewer regressors or harmonics."
        )
    require_size(count * len(frame), "The regressors and harmonics")
    return explanatory


def check_design(
    model: Model, explanatory: Explanatory, design: Design, frame: pd.DataFrame
) -> None:
    """Refuse columns whose coefficients the series could not tell apart."""
    seen = frame.notna().any(axis=1).to_numpy()
    for period in explanatory.seasons.keys() & model.process.seasons.keys():
        raise InputError(
            f"The period {period:g} is both in seasons= and in the state's season({period:g}); "
            "keep the first for a fixed season, or the second for one that moves."
        )
    if (longest := max([0, *explanatory.seasons, *model.process.seasons])) > len(frame):
        raise InputError(
            f"The period {longest:g} is longer than the series' {len(frame):,} rows; "
            "leave it out, or use a longer series."
        )
    if design.names and seen.sum() - sum(design.differences) < len(design.names) + 2:
        raise InputError(
            f"The series is too short: {seen.sum()} values, for {len(design.names)} coefficients; "
            "use fewer regressors or harmonics."
        )
    if model.summed and seen.sum() < (needed := len(design.names) + model.process.diffuse + 2):
        raise InputError(
            f"The series is too short: {seen.sum()} values, where {model.title} needs {needed}; "
            "use fewer parts, harmonics or regressors."
        )
    if design.differences:
        _refuse_removed(design)
        return
    columns = pd.DataFrame(design.columns[seen], columns=design.names)
    of_level = columns.iloc[:, : design.in_level].drop(columns=OFFSET, errors="ignore")
    for wave, column in zip(waves(model.process.seasons), design.drifting_columns[seen].T):
        of_level[f"the state's season({wave.period:g}) at {wave.name}"] = column
    if model.process.unit_roots > 1 and not of_level.empty:
        of_level["the trend's own slope"] = np.flatnonzero(seen)
    _refuse_dependent(of_level, "the level" if model.hidden else "mu")
    _refuse_dependent(columns.iloc[:, design.in_level + 1 :], INTERCEPT)


def _refuse_removed(design: Design) -> None:
    """Differences have no level, so a column that they make constant is a drift, and may stay."""
    changes = pd.DataFrame(difference(design.columns, design.differences), columns=design.names)
    for (name, x), size in zip(changes.items(), np.abs(design.columns).max(axis=0)):
        if np.abs(x).max() <= _REMOVED * size:
            raise InputError(
                f"Differencing at {listed(list(map(str, design.differences)))} removes the column "
                f"of {name}; drop that regressor or season, or that difference."
            )
    _refuse_collinear(changes)


def _refuse_dependent(columns: pd.DataFrame, level: str) -> None:
    if columns.empty:
        return
    for name, x in columns.items():
        if np.ptp(x) <= _CONSTANT * np.abs(x).max():
            raise InputError(
                f"The column of {name} is constant where the series has values, and {level} "
                "already stands for a constant; drop it."
            )
    _refuse_collinear(columns - columns.mean())


def _refuse_collinear(columns: pd.DataFrame) -> None:
    if columns.empty:
        return
    units = columns.to_numpy() / np.linalg.norm(columns, axis=0)
    _, values, vectors = np.linalg.svd(np.linalg.qr(units, "r"))
    if values[-1] < _COLLINEAR:
        names = listed(list(columns.columns[np.abs(vectors[-1]) > _INVOLVED]))
        raise InputError(
            f"The columns of {names} are collinear, with each other or with the constant; "
            "drop one of them."
        )
