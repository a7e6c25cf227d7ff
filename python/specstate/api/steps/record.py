"""The last step of a fit: all that is kept of it."""

import hashlib
from typing import Any

import pandas as pd

from specstate.api.steps.outcome import Solved
from specstate.api.steps.problem import Posed
from specstate.api.steps.request import Request
from specstate.data.series.frames import values_of
from specstate.data.series.preparing import Prepared
from specstate.data.store.explanatory import pack
from specstate.data.store.record import Record, by_draw, software_versions
from specstate.data.store.run import Run, Settings
from specstate.models.law import Law
from specstate.models.model import Model
from specstate.numerics.stopwatch import Stopwatch


def make_record(request: Request, posed: Posed, solved: Solved, watch: Stopwatch) -> Record:
    series, explanatory, design, source, _, _ = posed.data
    prior = request.prior
    explained, tables = pack(explanatory.tables, explanatory.seasons, design.differences)
    run = Run(
        model=posed.problem.model.name,
        method=posed.choice.name,
        seed=posed.problem.seed,
        settings=_settings(request, posed),
        versions=software_versions(),
        data_hash=data_hash(series.frame),
        diagnostics=_diagnostics(posed, solved, watch),
        warnings=solved.warnings,
        given_prior=prior if isinstance(prior, str) else {k: str(x) for k, x in prior.items()},
        removed_mean=series.mean,
        explanatory=explained,
        law=_description(request.model) if isinstance(request.model, Law) else None,
    )
    groups = {"posterior": by_draw(**solved.draws)} | solved.groups | tables | source
    given_model = None if isinstance(request.model, str) else request.model
    return Record(run.as_saved(), solved.summary, series.frame, groups, given_model)


def _description(law: Law) -> dict[str, Any]:
    from specstate.models.own.building import description_of

    return description_of(law)


def _settings(request: Request, posed: Posed) -> Settings:
    return Settings(
        draws=posed.choice.draws,
        chains=posed.choice.chains,
        prices=bool(request.prices),
        device=posed.choice.device,
        prior=posed.prior_settings,
        options=posed.choice.options,
        calendar=request.calendar_name,
        state=posed.problem.model.state,
        log=request.log or None,
        varying=list(posed.problem.model.process.varying) or None,
    )


def _diagnostics(posed: Posed, solved: Solved, watch: Stopwatch) -> dict[str, Any]:
    model = posed.problem.model
    data = posed.data
    diagnostics: dict[str, Any] = {
        "seconds": watch.seconds,
        "compiling_seconds": watch.compiling_seconds,
        "device": posed.choice.device,
    }
    diagnostics |= series_diagnostics(model, data.series) | data.unused
    diagnostics |= {"state": model.state} if model.state else {}
    diagnostics |= {"varying": list(model.process.varying)} if model.process.varying else {}
    diagnostics |= {argument: list(table) for argument, table in data.explanatory.tables.items()}
    notes = data.notes + solved.diagnostics.get("notes", [])
    return diagnostics | solved.diagnostics | {"notes": notes}


def series_diagnostics(model: Model, series: Prepared) -> dict[str, Any]:
    """Those that depend on the series alone."""
    closed = series.closed.sum()
    found = {"calendar": series.calendar, "gaps": series.frame.isna().to_numpy().sum() - closed}
    found |= {"closed": closed} if closed else {}
    return found | {"zero_returns": series.zeros} if model.of_returns else found


def data_hash(frame: pd.DataFrame) -> str:
    return hashlib.sha256(values_of(frame).astype("<f8", copy=False).data).hexdigest()
