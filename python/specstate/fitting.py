"""`fit`: from a user's series and settings to a `Fit`."""

import hashlib
import time
import warnings
from typing import Any

import numpy as np
from numba.core.event import install_timer

from specstate.arrays import Array
from specstate.devices import choose_device
from specstate.errors import FitError, FitWarning, require_count, require_size
from specstate.io.store import Record, plain, software_versions
from specstate.methods import METHODS, choose_method, complete_options
from specstate.models.catalogue import find_model
from specstate.models.priors import PriorSpec, make_prior, prior_settings
from specstate.numerics.threads import available_cores, serial_blas
from specstate.problem import Outcome, Problem, Variable
from specstate.result import Fit
from specstate.series import as_frame, check_series, series_warnings
from specstate.spectral.gaps import fill_gaps
from specstate.spectral.modes import maximum_likelihood
from specstate.spectral.periodogram import periodogram
from specstate.summaries import mixing_warnings, summarise_draws, summarise_estimate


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
    name = choose_method(method, found, len(frame))
    chosen, options = METHODS[name], complete_options(name, method_options)
    device = choose_device(device, name, frame.size)
    sizes = {
        "draws": require_count("draws", chosen.draws if draws is None else draws, 4),
        "chains": require_count("chains", chosen.chains if chains is None else chains, 1),
        "seed": require_count("seed", seed, 0),
    }
    cores = require_count("threads", available_cores() if threads is None else threads, 1)
    steps = sizes["draws"] + require_count("warmup", options.get("warmup") or 0, 0)
    require_size(sizes["chains"] * steps * len(found.links), "The draws")
    check_series(frame, found)
    values = np.ascontiguousarray(frame.iloc[:, 0] if found.series == 1 else frame)
    times: dict[str, float] = {"compiling_seconds": 0.0}
    waiting = install_timer("numba:compiler_lock", lambda x: times.update(compiling_seconds=x))
    with serial_blas(), waiting:
        z = found.linearise(values)

        def estimate() -> Array:
            table = periodogram(fill_gaps(z, np.random.default_rng(seed)))
            return maximum_likelihood(found.family, table, cores).theta

        settings = prior_settings(found, prior, z, estimate)
        problem = Problem(
            found, make_prior(found, settings), values, threads=cores, device=device, **sizes
        )
        outcome = chosen.load()(problem, **options)
        record = _record(problem, outcome, frame)
    doubts = series_warnings(frame, found, chosen.whittle) + outcome.warnings
    if chosen.markov:
        doubts += mixing_warnings(record.summary)
    record.run.update(
        plain(
            {
                "model": found.name,
                "method": name,
                "seed": sizes.pop("seed"),
                "settings": sizes
                | {"prices": bool(prices), "device": device, "prior": settings, "options": options},
                "versions": software_versions(),
                "data_hash": hashlib.sha256(values.astype("<f8").tobytes()).hexdigest(),
                "diagnostics": {"seconds": time.perf_counter() - began, "device": device}
                | times
                | outcome.diagnostics,
                "warnings": doubts,
            }
        )
    )
    for doubt in doubts:
        warnings.warn(doubt, FitWarning, stacklevel=2)
    return Fit(record)


def _record(problem: Problem, outcome: Outcome, frame: Any) -> Record:
    """Draws on the natural scale with their summary. Fixed parameters go to the diagnostics."""
    model, prior = problem.model, problem.prior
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
    if model.observation == "returns":
        outcome.diagnostics["zero_returns"] = frame.attrs["zeros"]
    posterior = {name: Variable(("chain", "draw"), x) for name, x in draws.items()}
    return Record({}, summary, frame, {"posterior": posterior} | outcome.groups)
