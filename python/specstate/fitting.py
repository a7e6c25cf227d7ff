"""`fit`: from a user's series and settings to a `Fit`."""

import hashlib
import time
import warnings
from typing import Any

import numpy as np
from numba.core.event import install_timer

from specstate.errors import FitError, FitWarning, require_count, require_size
from specstate.methods.bounds import bound_warnings
from specstate.methods.devices import choose_device
from specstate.methods.distance import add_distance
from specstate.methods.problem import Outcome, Problem
from specstate.methods.registry import METHODS, choose_method, complete_options
from specstate.methods.summaries import mixing_warnings, summarise_draws, summarise_estimate
from specstate.models.catalogue import find_model
from specstate.models.model import Model
from specstate.models.priors import PriorSpec, make_prior, prior_settings
from specstate.numerics.arrays import Array
from specstate.numerics.threads import available_cores, serial_blas
from specstate.result import Fit
from specstate.series.checks import check_series
from specstate.series.doubts import series_warnings
from specstate.series.frames import as_frame, values_of
from specstate.spectral.gaps import fill_gaps
from specstate.spectral.modes import maximum_likelihood
from specstate.spectral.periodogram import periodogram
from specstate.store.record import Record, by_draw, plain, software_versions


def fit(
    y: Any,
    model: str,
    method: str = "auto",
    prior: PriorSpec = "default",
    prices: bool = False,
    draws: int | None = None,
    chains: int | None = None,
    seed: int = 1,
    threads: int | None = None,
    device: str = "auto",
    **method_options: Any,
) -> Fit:
    """Fit `model` to the array, Series or DataFrame `y`.

    `prices=True` takes log returns and removes their mean. `prior` is a preset's name or settings
    by parameter. `draws` counts the kept draws of each chain. One `seed` gives the same numbers
    whatever `threads` is. Bad input raises a ValueError; a doubtful fit lists its reasons in
    `diagnostics["warnings"]`, and issues them as Python warnings.
    """
    began = time.perf_counter()
    frame = as_frame(y, prices)
    found = find_model(model, frame.shape[1])
    name = choose_method(method, found, len(frame), bool(method_options) or device == "cuda")
    chosen = METHODS[name]
    options = complete_options(name, method_options)
    device = choose_device(device, name, frame.size)
    draws = require_count("draws", chosen.draws if draws is None else draws, 4)
    chains = require_count("chains", chosen.chains if chains is None else chains, 1)
    seed = require_count("seed", seed, 0)
    threads = require_count("threads", available_cores() if threads is None else threads, 1)
    steps = draws + require_count("warmup", options.get("warmup") or 0, 0)
    require_size(chains * steps * len(found.links), "The draws")
    check_series(frame, found)

    values = values_of(frame)
    waits: list[float] = []
    with serial_blas(), install_timer("numba:compiler_lock", waits.append):
        settings = _prior_settings(found, prior, values, seed, threads, chosen.integrates_levels)
        joint_prior = make_prior(found, settings)
        problem = Problem(found, joint_prior, values, draws, chains, seed, threads, device)
        outcome = chosen.load()(problem, **options)
        record = _record(problem, outcome, frame)
        if chosen.whittle and found.gaussian:
            add_distance(problem, outcome, record.draws)
    doubts = series_warnings(frame, found, chosen.whittle) + outcome.warnings
    doubts += bound_warnings(found, outcome.theta)
    if chosen.markov:
        doubts += mixing_warnings(record.summary)

    sizes = {"draws": draws, "chains": chains, "prices": bool(prices), "device": device}
    times = {"seconds": time.perf_counter() - began, "compiling_seconds": float(sum(waits))}
    run = {
        "model": found.name,
        "method": name,
        "seed": seed,
        "settings": sizes | {"prior": settings, "options": options},
        "versions": software_versions(),
        "data_hash": hashlib.sha256(values.astype("<f8").tobytes()).hexdigest(),
        "diagnostics": times | {"device": device} | outcome.diagnostics,
        "warnings": doubts,
    }
    for doubt in doubts:
        warnings.warn(doubt, FitWarning, stacklevel=2)
    return Fit(record._replace(run=plain(run)))


def _prior_settings(
    model: Model, prior: PriorSpec, values: Array, seed: int, threads: int, integrate: bool
) -> dict[str, str]:
    z = model.linearise(values)

    def estimate() -> Array:
        return maximum_likelihood(model.family, periodogram(fill_gaps(z, seed)), threads).theta

    return prior_settings(model, prior, z, estimate, integrate)


def _record(problem: Problem, outcome: Outcome, frame: Any) -> Record:
    """Draws on the natural scale with their summary. Fixed parameters go to the diagnostics."""
    model = problem.model
    prior = problem.prior
    with np.errstate(over="ignore"):
        draws = model.constrain(outcome.theta)
    fixed = {name: draws.pop(name).flat[0] for name in prior.entries if name not in prior.free}
    if not all(np.isfinite(x).all() for x in draws.values()):
        raise FitError("The fit ran off to infinity; try another method or a simpler model.")
    if outcome.estimate is None or outcome.covariance is None:
        summary = summarise_draws(draws)
    else:
        summary = summarise_estimate(model, outcome.estimate, outcome.covariance, draws)
    outcome.diagnostics |= {"fixed": fixed, "gaps": frame.isna().to_numpy().sum()}
    if model.observation.symmetric:
        outcome.diagnostics["zero_returns"] = frame.attrs["zeros"]
    return Record({}, summary, frame, {"posterior": by_draw(**draws)} | outcome.groups)
