"""`Fit.update`: the record of a fit that has also seen further rows."""

import math
import time
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from specstate.api.steps import carry_out
from specstate.api.steps.problem import source_groups
from specstate.api.steps.record import data_hash, series_diagnostics
from specstate.api.steps.request import Request
from specstate.data.reading.words import spell
from specstate.data.series.appending import appended, as_appended, extended_regressors
from specstate.data.series.bars import FIELDS, as_bars, asks_for_range, bar_columns
from specstate.data.series.checks import check_density, check_support
from specstate.data.series.columns import model_and_series
from specstate.data.series.explanatory import explain
from specstate.data.series.exposure import EXPOSURE
from specstate.data.series.frames import Given, as_frame, as_input, values_of
from specstate.data.series.measures import NOTE, measure_note
from specstate.data.series.preparing import Prepared, prepare
from specstate.data.series.regressors import without_shut_rows
from specstate.data.store.explanatory import pack
from specstate.data.store.record import Group, Record, by_draw, state_groups
from specstate.data.store.source import unpack_source
from specstate.errors import InputError, caveats
from specstate.methods.exact import LARGEST_ERROR
from specstate.methods.summaries import summarise_draws
from specstate.models.design import Design
from specstate.models.laws.realised import REALISED
from specstate.models.process import INTEGRATED
from specstate.numerics.arrays import Array
from specstate.predict.continuation import continue_gaussian
from specstate.predict.fitted import Fitted
from specstate.predict.reweighting import reweight
from specstate.sampling.weights import Estimate

_MOST_ROWS = 250  # beyond, a refit is about as quick
_SURPRISE_HOLIDAYS = 1  # that new rows may skip without a word
_MOST_FIELDS = 20  # of a bar
_LEAST_ESS = 600  # a mean is then good to a twentieth of an sd
_LEAST_SHARE = 0.2  # of a smaller fit's draws
_LARGEST_SHIFT = 0.1  # in sds; with the error of those draws, it stays under a fifth
_NORMAL_MEDIAN_SIZE = 0.674
_OF_THE_SAMPLER = (
    "acceptance",
    "k_hat",
    "log_weight_sd",
    "block_length",
    "jump_acceptance",
    "certified_error",
    "leapfrog_steps",
    "thinning",
)


def update(fitted: Fitted, new: Any, regressors: Mapping[str, Any], missing: Any) -> Record:
    began = time.perf_counter()
    old = _source(fitted)
    new, regressors = _without_bars(fitted, new, regressors, missing)
    added = as_appended(new, old, missing)
    given = appended(old, added)
    tables = extended_regressors(fitted.explanatory.tables, regressors, new, added, given)
    given = without_shut_rows(given, tables.get(EXPOSURE))
    settings = fitted.record.run.settings
    usable = model_and_series(fitted.record.named, given, prices=settings.prices)[1]
    kept = given.frame.drop(columns=list(old.left_out)).reindex(usable.frame.index)
    if usable.left_out != old.left_out or not usable.frame.equals(
        kept if old.left_out else given.frame
    ):
        return _refitted(fitted, given, tables)  # since rows or columns are to be matched afresh
    rules = usable.frame.index.isin(old.frame.index).sum(), settings.calendar, bool(settings.log)
    series = prepare(usable, fitted.model, settings.prices, False, *rules)
    series = series._replace(frame=series.frame - fitted.removed_mean)
    check_support(series.frame, fitted.model)
    check_density(series.frame, fitted.model)
    carry = _filtered if fitted.model.process.tracked else _reweighted
    if _only_adds_rows(fitted, series.frame) and (record := carry(fitted, usable, series, tables)):
        record.run.diagnostics["seconds"] = time.perf_counter() - began
        return record
    return _refitted(fitted, given, tables)


def _only_adds_rows(fitted: Fitted, frame: pd.DataFrame) -> bool:
    """A few, with the old ones standing as they were."""
    old = fitted.record.data
    if len(frame) - len(old) > _MOST_ROWS or not frame.index[: len(old)].equals(old.index):
        return False
    return np.allclose(frame.iloc[: len(old)], old, rtol=1e-9, atol=0, equal_nan=True)


def _extended(fitted: Fitted, given: Given, series: Prepared, how: str) -> Record:
    """The old record with the longer series, and with no groups but for that as it was given."""
    run = fitted.record.run
    diagnostics = {k: x for k, x in run.diagnostics.items() if k not in _OF_THE_SAMPLER}
    diagnostics |= series_diagnostics(fitted.model, series)
    diagnostics |= {"update": how, "compiling_seconds": 0.0}
    fresh = caveats("data", [text for text in series.cautions if text not in run.warning_texts])
    run = run._replace(
        diagnostics=diagnostics, data_hash=data_hash(series.frame), warnings=run.warnings + fresh
    )
    groups = source_groups(given, series.frame)
    return fitted.record._replace(run=run.as_saved(), data=series.frame, groups=groups)


def _filtered(
    fitted: Fitted, given: Given, series: Prepared, tables: Mapping[str, pd.DataFrame]
) -> Record:
    """The estimates stay, and the variances and correlations take in the new rows."""
    from specstate.methods.staged import latest

    record = _extended(fitted, given, series, "filtered")
    run = record.run
    run.diagnostics["notes"] = list(dict.fromkeys([*run.diagnostics["notes"], *given.notes]))
    run.warnings.extend(caveats("calendar", _skipping_warnings(fitted, series.frame.index)))
    record.groups["posterior"] = fitted.record.groups["posterior"]
    record.groups.update(latest(Fitted(record).tracker))
    return record


def _skipping_warnings(fitted: Fitted, index: pd.Index) -> list[str]:
    """Where markets keep their own days, dates that no row has are taken for closures."""
    added = index[len(fitted.record.data) :]
    if not (fitted.has_closures and len(added)):
        return []
    expected = fitted.dates_ahead(_MOST_ROWS)
    skipped = expected[expected < added[0]]
    if len(skipped) <= _SURPRISE_HOLIDAYS:
        return []
    return [
        f"The new rows skip {len(skipped)} open dates from {spell(skipped[0])}, so the move over "
        "them counts as one step's; update the earlier fit again, with those rows."
    ]


def _without_bars(
    fitted: Fitted, new: Any, regressors: Mapping[str, Any], missing: Any
) -> tuple[Any, Mapping[str, Any]]:
    """New bars as their prices, and for a fit to bars as its measure too."""
    if isinstance(new, pd.Series) and bar_columns(map(str, new.index[:_MOST_FIELDS])):
        new = new.to_frame().T.infer_objects()  # one row of a table, as iloc gives it
    if not (fitted.model.takes_measure and isinstance(new, pd.DataFrame)):
        return new, regressors
    given = as_frame(new, missing)
    if not bar_columns(given.frame.columns):
        return new, regressors
    price, bars = as_bars(given.frame)
    wanted = regressors.get(REALISED) is None or asks_for_range(regressors[REALISED])
    if wanted and list(fitted.explanatory.tables.get(REALISED, ())) == FIELDS:
        regressors = {**regressors, REALISED: bars}
    return as_input(given._replace(frame=price)), regressors


def _source(fitted: Fitted) -> Given:
    record = fitted.record
    if kept := unpack_source(record):
        return Given(*kept, [], record.left_out)
    if record.run.settings.prices:
        raise InputError(
            "This fit was saved without its prices, so new ones cannot be joined to them; "
            "fit the whole series again."
        )
    return Given(record.data, record.data.index[record.data.isna().any(axis=1)], [])


class _Carried(NamedTuple):
    """Which draw takes each one's place, and what else changes with the new rows."""

    used: Array
    parameters: Mapping[str, Array]
    log_density: Estimate
    diagnostics: dict[str, Any]
    groups: dict[str, Group]


def _by_particles(fitted: Fitted, y: Array, design: Design) -> _Carried | None:
    new = slice(len(fitted.record.data), None)
    if (result := reweight(fitted, y[new].reshape(-1, 1), design.rows(new))) is None:
        return None
    used, last, vector = result.last
    shape = fitted.record.groups["last_state"]["state"].values.shape
    vector = None if vector is None else vector.reshape(*shape, -1)
    parameters = {name: x[used] for name, x in fitted.parameters.items()}
    groups = state_groups({}, last.reshape(shape), vector)
    return _Carried(used, parameters, Estimate(result.log_density, result.error), {}, groups)


def _by_likelihoods(fitted: Fitted, y: Array, design: Design) -> _Carried | None:
    old = fitted.record.run.diagnostics
    if (result := continue_gaussian(fitted, y, design)) is None:
        return None
    error = math.hypot(old.get("certified_error", 0.0), result.error)
    if error > LARGEST_ERROR:
        return None
    changed: dict[str, Any] = {"certified_error": error}
    if "loglik" in old:
        changed["loglik"] = old["loglik"] + result.log_density.value
    shifts = {
        name: result.parameters[name].mean() - old["fixed"][name]
        for name in fitted.prior.integrated & set(old["fixed"])
    }
    changed["fixed"] = {name: x + shifts.get(name, 0.0) for name, x in old["fixed"].items()}
    if intervals := old.get("level_intervals"):
        changed["level_intervals"] = {k: np.add(x, shifts[k]) for k, x in intervals.items()}
    return _Carried(result.used, result.parameters, result.log_density, changed, {})


def _carrier(fitted: Fitted) -> Callable[[Fitted, Array, Design], _Carried | None] | None:
    """What can take this fit's draws through new rows, if anything."""
    if fitted.model.law.gaussian:
        exact = fitted.model.gaussian_recursion and fitted.record.run.method == "exact"
        return _by_likelihoods if exact else None
    followed = fitted.model.series == 1 and "last_state" in fitted.record.groups
    return _by_particles if followed else None


def _reweighted(
    fitted: Fitted, given: Given, series: Prepared, tables: Mapping[str, pd.DataFrame]
) -> Record | None:
    """None unless enough of the draws survive the new rows."""
    record = fitted.record
    model = fitted.model
    frame = series.frame
    n = len(record.data)
    carry = _carrier(fitted)
    if not carry or _shift_by_new_mean(fitted, frame) > _LARGEST_SHIFT:
        return None
    seasons, differences = fitted.explanatory.seasons, fitted.explanatory.differences
    explanatory = explain(model, given.frame, frame, False, tables, seasons, differences)
    design = explanatory.design(model)
    if not np.allclose(design.columns[:n], fitted.design.columns):
        return None
    if not np.allclose(design.drifting_columns[:n], fitted.design.drifting_columns):
        return None
    if (carried := carry(fitted, values_of(frame), design)) is None:
        return None
    draws = {name: carried.parameters[name].reshape(x.shape) for name, x in record.draws.items()}
    summary = summarise_draws(draws)
    stays = np.bincount(carried.used)
    ess = min(summary["ess_bulk"].min(), stays.sum() ** 2 / np.sum(stays**2))
    if ess < min(_LEAST_ESS, _LEAST_SHARE * len(carried.used)):
        return None

    record = _extended(fitted, given, series, "reweighted")
    diagnostics = record.run.diagnostics | carried.diagnostics
    if model.law.sees_second:
        notes = [text for text in diagnostics["notes"] if not text.startswith(NOTE)]
        seen = frame.notna().to_numpy()[:, 0]
        diagnostics["notes"] = [*notes, measure_note(explanatory.tables[REALISED], seen)]
    if "log_marginal_likelihood" in diagnostics:
        diagnostics["log_marginal_likelihood"] += carried.log_density.value
        error = diagnostics["log_marginal_likelihood_se"]
        diagnostics["log_marginal_likelihood_se"] = np.hypot(error, carried.log_density.error)
    run = record.run._replace(diagnostics=diagnostics).as_saved()
    groups = {"posterior": by_draw(**draws)} | carried.groups
    groups |= pack(explanatory.tables, seasons, differences)[1] | record.groups
    return record._replace(run=run, summary=summary, groups=groups)


def _shift_by_new_mean(fitted: Fitted, frame: pd.DataFrame) -> float:
    """How many sds a refit would move mu by removing the mean of all the returns, not the old one.

    Under leverage, a change d in that mean adds rho sigma d / volatility to each state's shock.
    Those shocks' mean, by which mu is known, has an sd of sigma / sqrt(n).
    """
    if not fitted.model.leverage or not np.any(fitted.removed_mean):
        return 0.0
    returns = frame.iloc[:, 0].dropna()
    volatility = returns.abs().median() / _NORMAL_MEDIAN_SIZE
    return abs(fitted.means["rho"] * returns.mean()) / volatility * np.sqrt(len(returns))


def _refitted(fitted: Fitted, given: Given, tables: Mapping[str, Any]) -> Record:
    record = carry_out(_request_of(fitted).with_tables(tables), as_input(given))
    record.run.diagnostics["update"] = "refitted"
    return record


def _request_of(fitted: Fitted) -> Request:
    """As far as the record tells. The first release kept only the prior that was spelt out."""
    run = fitted.record.run
    settings = run.settings
    spelt_out = {name: text for name, text in settings.prior.items() if text != INTEGRATED}
    return Request(
        model=fitted.record.named,
        method=run.method,
        prior=spelt_out if run.given_prior is None else run.given_prior,
        prices=settings.prices,
        draws=settings.draws,
        chains=settings.chains,
        seed=run.seed,
        state=settings.state,
        log=bool(settings.log),
        varying=settings.varying,
        seasons=fitted.explanatory.seasons,
        differences=fitted.explanatory.differences,
        calendar=settings.calendar,
        options=settings.options,
    )
