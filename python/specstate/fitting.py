"""From a user's series and settings to the record of a fit."""

import hashlib
import time
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numba.core.event import install_timer

from specstate.arguments import PriorSpec
from specstate.errors import Caveat, FitError, caveats, require_choice, require_count, require_size
from specstate.methods.devices import choose_device, run_on_device
from specstate.methods.distance import add_distance
from specstate.methods.influence import prior_warnings
from specstate.methods.problem import Outcome, Problem
from specstate.methods.registry import (
    METHODS,
    Method,
    check_keywords,
    choose_method,
    complete_options,
)
from specstate.methods.summaries import (
    LEVELS,
    mixing_symptoms,
    remedy,
    summarise_draws,
    summarise_estimate,
)
from specstate.models.basis import coefficient_units
from specstate.models.catalogue import find_model
from specstate.models.design import Design, errors_of, with_coefficients
from specstate.models.differences import difference
from specstate.models.model import Model
from specstate.models.names import without_integration
from specstate.models.priors import make_prior, prior_settings
from specstate.numerics.arrays import Array
from specstate.numerics.seeds import spread_evenly
from specstate.numerics.threads import available_cores, serial_blas
from specstate.reading.tables import NOTES
from specstate.series.checks import check_series
from specstate.series.columns import model_and_series
from specstate.series.cycles import season_warnings
from specstate.series.explanatory import TABLES, check_design, explain
from specstate.series.frames import Prepared, as_frame, prepare, values_of, without_end_gaps
from specstate.series.holidays import checked_calendar
from specstate.series.regressors import label_warnings
from specstate.series.seasons import checked_seasons, period_warnings
from specstate.series.suitability import mean_warnings, series_warnings, tie_warnings
from specstate.spectral.gaps import fill_gaps
from specstate.spectral.modes import maximum_likelihood
from specstate.spectral.periodogram import periodogram
from specstate.store.explanatory import pack
from specstate.store.record import Record, by_draw, software_versions
from specstate.store.run import Run, Settings
from specstate.store.source import pack_source

_EXPLANATORY = (*TABLES, "seasons", "differences")
_READING = ("prices", "log", "missing", "calendar", "timezone")
_OWN = (*_READING, "state", "method", "prior", "draws", "chains", "seed", "threads", "device")
KEYWORDS = ("y", "model", *_OWN, *_EXPLANATORY)
_TRIAL_LENGTH = 100  # of a series on which a prior is tried
_BOUND_DRAWS = 400
_BEYOND_MORE_DRAWS = ("data", "bound", "stuck", "divergent")  # kinds of warning


def fit_record(
    y: Any,
    model: str,
    method: str,
    prior: PriorSpec,
    *,
    prices: bool,
    draws: int | None,
    chains: int | None,
    seed: int,
    tables: Mapping[str, Any],
    seasons: Mapping[float, int] | None,
    differences: Sequence[int] | None,
    method_options: Mapping[str, Any],
    state: str | None = None,
    log: bool = False,
    missing: Any = None,
    calendar: str | None = None,
    timezone: Any = None,
    threads: int | None = None,
    device: str = "auto",
) -> Record:
    """The arguments are those of `specstate.fit`. `tables` has the regressors by argument."""
    began = time.perf_counter()
    calendar = checked_calendar(calendar)
    require_choice("log", log, (False, True))
    model, differences = without_integration(model, differences)
    found, given = model_and_series(model, as_frame(y, missing, timezone), state)
    series = prepare(
        given, found, prices, tables.get("regressors") is None, calendar=calendar, log=log
    )
    frame = series.frame
    notes = given.notes + series.notes
    source = {} if given.frame.equals(frame) else pack_source(given.frame, given.marked)
    del given  # a long series' first copy need not outlive this
    explanatory = explain(found, y, frame, prices, tables, seasons, differences)
    design = explanatory.design(found)
    found = with_coefficients(found, design.names)
    check_keywords(found, method_options, KEYWORDS)
    asked = [*method_options, "device"] if device == "cuda" else list(method_options)
    name = choose_method(method, found, len(frame), asked, explanatory.arguments)
    chosen = METHODS[name]
    options = complete_options(name, method_options)
    wanted = device
    device = choose_device(wanted, name, frame.size)
    draws = require_count("draws", chosen.draws if draws is None else draws, 4)
    chains = require_count("chains", chosen.chains if chains is None else chains, 1)
    seed = require_count("seed", seed, 0)
    threads = require_count("threads", available_cores() if threads is None else threads, 1)
    steps = draws + require_count("warmup", options.get("warmup") or 0, 0)
    require_size(chains * steps * len(found.links), "The draws")
    check_series(frame, found, design.differences, chosen.values_a_parameter)
    check_design(found, explanatory, design, frame)

    faults = series.cautions + tie_warnings(frame, found, chosen.whittle, prices)
    if found.law.symmetric and not prices and "regressors" not in explanatory.tables:
        faults += mean_warnings(frame)
    for argument in explanatory.tables:
        faults += label_warnings(argument, tables[argument], y, frame.index)
        notes += [
            f"In {argument}: {x}"
            for x in getattr(tables[argument], "attrs", {}).get(NOTES, ())
            if x not in notes
        ]
    faults += period_warnings(explanatory.seasons, frame.index)
    values = values_of(frame)
    waits: list[float] = []
    with serial_blas(), install_timer("numba:compiler_lock", waits.append):
        settings = _prior_settings(
            found, prior, values, design, seed, threads, bool(chosen.integrates_levels(found))
        )
        joint_prior = make_prior(found, settings)
        basis = joint_prior.basis(found, design, values)
        # Gaps at the end bear only on the states, and would slow a method that keeps none.
        rows = slice(len(without_end_gaps(frame)) if chosen.any_length(found) else None)
        working = basis.working(design).rows(rows)
        sizes = draws, chains, seed, threads, device
        problem = Problem(found, joint_prior, values[rows], *sizes, working)
        try:
            outcome = run_on_device(partial(chosen.load(), **options), problem, wanted)
            if outcome.estimate is None and not found.process.factors:
                units = coefficient_units(found, design, values)
                outcome.warnings += caveats("prior", prior_warnings(problem, outcome.theta, units))
            outcome.theta = basis.restore(found, outcome.theta)
            draws_by_name, summary = _summarise(problem, outcome, series)
        except FitError as error:
            raise FitError(" ".join([str(error), *faults])) from error
        if chosen.whittle and found.law.gaussian:
            add_distance(problem, outcome, draws_by_name)

    warnings = _warnings(problem, chosen, outcome, summary, frame[rows], design.rows(rows), faults)
    warnings = caveats("calendar", series.losses) + warnings
    diagnostics = {
        "seconds": time.perf_counter() - began,
        "compiling_seconds": float(sum(waits)),
        "device": device,
        "calendar": series.calendar,
        "notes": notes + outcome.diagnostics.pop("notes", []),
    }
    diagnostics |= {"state": found.state} if found.state else {}
    diagnostics |= {argument: list(table) for argument, table in explanatory.tables.items()}
    explained, groups = pack(explanatory.tables, explanatory.seasons, design.differences)
    run = Run(
        model=found.name,
        method=name,
        seed=seed,
        settings=Settings(
            draws,
            chains,
            bool(prices),
            device,
            settings,
            options,
            calendar,
            found.state,
            log or None,
        ),
        versions=software_versions(),
        data_hash=data_hash(frame),
        diagnostics=diagnostics | outcome.diagnostics,
        warnings=warnings,
        given_prior=prior if isinstance(prior, str) else {k: str(x) for k, x in prior.items()},
        removed_mean=series.mean,
        explanatory=explained,
    )
    groups = {"posterior": by_draw(**draws_by_name)} | outcome.groups | groups | source
    return Record(run.as_saved(), summary, frame, groups)


def check_call(model: str, arguments: Mapping[str, Any]) -> None:
    """Refuse what is wrong with `fit`'s arguments for one series, whatever that series is."""
    model, differences = without_integration(model, arguments.get("differences"))
    arguments = {**arguments, "differences": differences}
    found = find_model(model, 1, arguments.get("state"))
    check_keywords(found, [name for name in arguments if name not in KEYWORDS], KEYWORDS)
    explanatory = [name for name in _EXPLANATORY if arguments.get(name) is not None]
    options = {name: x for name, x in arguments.items() if name not in (*_OWN, *_EXPLANATORY)}
    method = arguments.get("method", "auto")
    # What `auto` takes depends on the length, so there an option need only be some method's.
    names = [name for name, x in METHODS.items() if x.fits(found)] if method == "auto" else [method]
    chosen = choose_method(method, found, 0, options, explanatory)
    if options and not any(set(options) <= set(complete_options(name, {})) for name in names):
        complete_options(chosen, options)
    require_choice("device", arguments.get("device", "auto"), ("auto", "cpu", "cuda"))
    if not explanatory and (prior := arguments.get("prior", "default")) != "default":
        z = np.random.default_rng(0).standard_normal(_TRIAL_LENGTH)
        make_prior(found, prior_settings(found, prior, z, partial(np.zeros, len(found.dynamics))))
    checked_calendar(arguments.get("calendar"))
    checked_seasons(arguments.get("seasons"))
    for name, least in (("draws", 4), ("chains", 1), ("seed", 0), ("threads", 1)):
        if arguments.get(name) is not None:
            require_count(name, arguments[name], least)


def data_hash(frame: pd.DataFrame) -> str:
    return hashlib.sha256(values_of(frame).astype("<f8", copy=False).data).hexdigest()


def _warnings(
    problem: Problem,
    method: Method,
    outcome: Outcome,
    summary: pd.DataFrame,
    frame: pd.DataFrame,
    design: Design,
    faults: list[str],
) -> list[Caveat]:
    """Faults of the data come first, since they may be the cause of all the rest."""
    model = problem.model
    means = (
        dict.fromkeys(model.hidden, 0.0) | outcome.diagnostics["fixed"] | summary["mean"].to_dict()
    )
    theta = outcome.theta.reshape(-1, len(model.links))
    with np.errstate(all="ignore"):
        some = model.constrain(theta[spread_evenly(len(theta), _BOUND_DRAWS)])
        pressed = model.process.bound_warnings(model.state or model.name, some)
    found = caveats("data", faults) + caveats("bound", pressed)
    found += caveats("model", _unexplained(model, design, means, frame, method.whittle))
    found += outcome.warnings
    # A factor model's own sampler judges what is identified, which its parameters are not.
    judged = method.markov and "covariance_r_hat" not in outcome.diagnostics
    symptoms = outcome.symptoms + (mixing_symptoms(summary) if judged else [])
    explained = any(caveat.kind in _BEYOND_MORE_DRAWS for caveat in found)
    advice = remedy(summary, problem.chains * problem.draws, explained)
    return found + caveats("mixing", [f"{symptom}; {advice}." for symptom in symptoms])


def _unexplained(
    model: Model, design: Design, means: Mapping[str, float], data: pd.DataFrame, whittle: bool
) -> list[str]:
    """Warnings about what is left of the series, once the design has explained its part."""
    errors = errors_of(model, design, means, data.to_numpy())
    frame = pd.DataFrame(errors, columns=data.columns, copy=False)
    return series_warnings(frame, model, means, whittle) + season_warnings(frame, model, means)


def _prior_settings(
    model: Model,
    prior: PriorSpec,
    values: Array,
    design: Design,
    seed: int,
    threads: int,
    integrate: bool,
) -> dict[str, str]:
    z = model.linearise(difference(values, design.differences))

    def estimate() -> Array:
        return maximum_likelihood(model.family, periodogram(fill_gaps(z, seed)), threads).theta

    return prior_settings(model, prior, z, estimate, integrate, design, values)


def _summarise(
    problem: Problem, outcome: Outcome, series: Prepared
) -> tuple[dict[str, Array], pd.DataFrame]:
    """Draws on the natural scale with their summary. Fixed parameters go to the diagnostics."""
    model = problem.model
    prior = problem.prior
    frame = series.frame
    with np.errstate(over="ignore"):
        draws = model.constrain(outcome.theta)
    integrated = [name for name in model.levels if name in prior.integrated - set(model.hidden)]
    if integrated:
        intervals = {name: np.quantile(draws[name], LEVELS[::2]) for name in integrated}
        outcome.diagnostics["level_intervals"] = intervals
    fixed = {name: draws.pop(name).mean() for name in prior.entries if name in prior.integrated}
    fixed |= {k: draws.pop(k).flat[0] for k in prior.entries if k not in (*prior.free, *fixed)}
    fixed = {name: x for name, x in fixed.items() if name not in model.hidden}
    if not all(np.isfinite(x).all() for x in draws.values()):
        raise FitError("The fit ran off to infinity; try another method or a simpler model.")
    if outcome.estimate is None or outcome.covariance is None:
        summary = summarise_draws(draws)
    else:
        summary = summarise_estimate(model, outcome.estimate, outcome.covariance, draws)
    outcome.diagnostics |= {"fixed": fixed, "gaps": frame.isna().to_numpy().sum()}
    if model.law.symmetric:
        outcome.diagnostics["zero_returns"] = series.zeros
    return draws, summary
