"""The second step of a fit: the model, the prior and the prepared series, and their method."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import pandas as pd

from specstate.api.steps.request import Request
from specstate.data.reading.codes import Codes
from specstate.data.reading.tables import NOTES
from specstate.data.series.bars import as_bars, asks_for_range, bar_columns
from specstate.data.series.checks import check_density, check_series
from specstate.data.series.columns import model_and_series, with_own_bars, with_own_tables
from specstate.data.series.explanatory import Explanatory, check_design, explain, varying_columns
from specstate.data.series.exposure import EXPOSURE
from specstate.data.series.frames import Given, as_frame, values_of, without_end_gaps
from specstate.data.series.measures import measure_note
from specstate.data.series.mistakes import mistake_warnings
from specstate.data.series.preparing import Prepared, prepare
from specstate.data.series.regressors import (
    label_warnings,
    on_rows,
    read_regressors,
    without_shut_rows,
)
from specstate.data.series.seasons import period_warnings
from specstate.data.series.separation import separation_warnings
from specstate.data.series.suitability import mean_warnings, tie_warnings
from specstate.data.store.record import Group
from specstate.data.store.source import pack_source
from specstate.errors import InputError, require_count, require_size
from specstate.methods.devices import choose_device
from specstate.methods.problem import Problem
from specstate.methods.registry import METHODS, Method, choose_method, complete_options
from specstate.models.catalogue import find_model, with_realised, with_varying
from specstate.models.design import Design, with_coefficients
from specstate.models.differences import difference
from specstate.models.laws.realised import REALISED
from specstate.models.model import Model
from specstate.models.priors import make_prior, prior_settings
from specstate.numerics.arrays import Array
from specstate.spectral.gaps import fill_gaps
from specstate.spectral.modes import maximum_likelihood
from specstate.spectral.periodogram import periodogram


class Data(NamedTuple):
    """The series as it is fitted and what explains it. `source` keeps it as it was given.

    `notes` say what became of its rows and columns, and `unused` has the diagnostics of any
    columns that were left out.
    """

    series: Prepared
    explanatory: Explanatory
    design: Design
    source: dict[str, Group]
    notes: list[str]
    unused: dict[str, Any]


class Choice(NamedTuple):
    """The method's name and all of its options; how much it is to draw, and where."""

    name: str
    options: dict[str, Any]
    draws: int
    chains: int
    device: str

    @property
    def method(self) -> Method:
        return METHODS[self.name]


class Posed(NamedTuple):
    """The `problem` as its method sees it, and what else the later steps need.

    `prior_settings` spell its prior out, and `faults` are warnings about the data.
    """

    problem: Problem
    choice: Choice
    data: Data
    prior_settings: dict[str, str]
    faults: list[str]


def pose(request: Request, y: Any) -> Posed:
    """All bad input is refused here at the latest, but for a bad value of a method's option."""
    request, model, given = read(request, y)
    model, data = prepared_data(request, model, given, y)
    del given  # a long series' first copy need not outlive this
    frame = data.series.frame
    choice = _choose(request, model, data)
    check_series(frame, model, data.design.differences, choice.method.values_a_parameter)
    check_density(frame, model)
    check_design(model, data.explanatory, data.design, frame)
    faults = _faults(request, y, model, data, choice.method)

    values = values_of(frame)
    settings = _prior_settings(request, model, values, data.design, choice.method)
    prior = make_prior(model, settings)
    basis = prior.basis(model, data.design, values)
    # Gaps at the end bear only on the states, and would slow a method that keeps none.
    rows = slice(len(without_end_gaps(frame)) if choice.method.any_length(model) else None)
    problem = Problem(
        model,
        prior,
        model.law.unround(values[rows]),
        choice.draws,
        choice.chains,
        int(request.seed),
        request.cores,
        choice.device,
        basis.working(data.design).rows(rows),
        basis,
    )
    return Posed(problem, choice, data, settings, faults)


def read(request: Request, y: Any) -> tuple[Request, Model, Given]:
    """The request with any of y's own columns that it names, the model, and the series."""
    given = as_frame(y, request.missing, request.timezone)
    by_range = asks_for_range(request.realised)
    tables = {k: x for k, x in request.tables.items() if not (by_range and k == REALISED)}
    given, tables = with_own_tables(y, given, tables)
    if by_range and not request.prices:
        raise InputError("realised='range' is for a table of prices; add prices=True (--prices).")
    of_prices = request.prices and find_model(request.model, None).takes_measure
    if by_range or (of_prices and REALISED not in tables):
        given, bars = with_own_bars(y, given, by_range)
        tables |= {} if bars is None else {REALISED: bars}
    elif of_prices and bar_columns(given.frame.columns):
        given = given._replace(frame=as_bars(given.frame)[0])
    model, given = model_and_series(request.model, given, request.state, bool(request.prices))
    model = with_realised(model) if REALISED in tables else model
    if EXPOSURE in tables and model.law.discrete:
        exposure = read_regressors(EXPOSURE, tables[EXPOSURE])
        given = without_shut_rows(given, on_rows(exposure, y, given.frame.index, prices=False))
    return request.with_tables(tables), model, given


def prepared_data(request: Request, model: Model, given: Given, y: Any) -> tuple[Model, Data]:
    """The model with its coefficients, and the series as it is to be fitted."""
    demean = request.regressors is None
    calendar = request.calendar_name
    series = prepare(given, model, request.prices, demean, calendar=calendar, log=request.log)
    notes = given.notes + series.notes
    notes += _notes_of_tables(request.tables, notes)
    source = source_groups(given, series.frame)
    unused: dict[str, Any] = {}
    if given.whole is not None:
        unused = {"left_out": dict(given.left_out), "columns": list(given.whole.columns)}
    explanatory = explain(
        model, y, series.frame, request.prices, request.tables, request.seasons, request.lags
    )
    model = with_varying(model, varying_columns(model, explanatory.tables, request.varying))
    design = explanatory.design(model)
    if model.law.sees_second:
        notes.append(
            measure_note(explanatory.tables[REALISED], series.frame.notna().to_numpy()[:, 0])
        )
    data = Data(series, explanatory, design, source, notes, unused)
    return with_coefficients(model, design.names), data


def source_groups(given: Given, fitted: pd.DataFrame) -> dict[str, Group]:
    """The series as it was given, unless that is how it is fitted."""
    if given.whole is not None:
        return pack_source(given.whole, given.marked, left_out=True)
    return {} if given.frame.equals(fitted) else pack_source(given.frame, given.marked)


def _notes_of_tables(tables: Mapping[str, Any], known: list[str]) -> list[str]:
    return [
        f"In {argument}: {note}"
        for argument, table in tables.items()
        for note in getattr(table, "attrs", {}).get(NOTES, ())
        if note not in known
    ]


def _choose(request: Request, model: Model, data: Data) -> Choice:
    frame: pd.DataFrame = data.series.frame
    asked = [*request.options, "device"] if request.device == "cuda" else list(request.options)
    name = choose_method(request.method, model, len(frame), asked, data.explanatory.arguments)
    options = complete_options(name, request.options)
    device = choose_device(request.device, name)
    draws = int(request.draws or METHODS[name].draws)
    chains = int(request.chains or METHODS[name].chains)
    warmup = require_count("warmup", options.get("warmup") or 0, 0)
    require_size(chains * (warmup + draws) * len(model.links), "The draws")
    return Choice(name, options, draws, chains, device)


def _faults(request: Request, y: Any, model: Model, data: Data, method: Method) -> list[str]:
    frame = data.series.frame
    faults = data.series.cautions + tie_warnings(frame, model, method.whittle, request.prices)
    faults += Codes.of(request.missing).cautions + mistake_warnings(frame, model, request.prices)
    if model.meaning.given_as(request.prices) == "returns" and request.regressors is None:
        faults += mean_warnings(frame)
    for argument, table in request.tables.items():
        faults += label_warnings(argument, table, y, frame.index)
    faults += period_warnings(data.explanatory.seasons, frame.index)
    faults += period_warnings(model.process.seasons, frame.index, moving=True)
    return faults + separation_warnings(model, data.design, frame.notna().any(axis=1).to_numpy())


def _prior_settings(
    request: Request, model: Model, values: Array, design: Design, method: Method
) -> dict[str, str]:
    z = model.linearise(difference(values, design.differences), design.second)

    def estimate() -> Array:
        ordinates = periodogram(fill_gaps(z, int(request.seed)))
        return maximum_likelihood(model.family, ordinates, request.cores).theta

    integrate = bool(method.integrates_levels(model))
    return prior_settings(model, request.prior, z, estimate, integrate, design, values)
