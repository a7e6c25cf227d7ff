"""Sums of parts: their speed beside two peers, their growth, and the intervals of `impact`.

Times are processor time on one core. Name parts to run only those.
"""

import sys
import time
import tracemalloc
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import specstate
from harness import output_of, run_parts, show
from specstate.numerics.arrays import Array
from specstate.sampling.convergence import ess_and_r_hat

_WEEKLY = "level + season(7)"
_SEEDS = 5
_STUDIES = 200
_BEFORE, _AFTER = 150, 21


def _days(
    model: str, n: int, seed: int = 1, controls: int = 3, alike: float = 0.5
) -> tuple[Array, Array]:
    """With a moving level and week, and controls of which the first three matter."""
    rng = np.random.default_rng(seed)
    shared, own = rng.standard_normal((n, 1)), rng.standard_normal((n, controls))
    x = alike**0.5 * shared + (1 - alike) ** 0.5 * own
    params = {"sigma": 0.02, "sigma_season[7]": 0.003, "sigma_noise": 1e-9}
    state = specstate.simulate("lgss", n, params, seed, state=_WEEKLY) + 3
    state += x[:, :3] @ [0.2, -0.1, 0.05] + 0.3 * np.sin(2 * np.pi * np.arange(n) / 7)
    y = rng.normal(state, 0.2) if model == "lgss" else rng.poisson(np.exp(state))
    return y.astype(float), x


def _timed(y: Array, model: str, seeds: int = _SEEDS, **options: Any) -> dict[str, float]:
    """Mean seconds of a fit and of its states, and its effective draws."""
    specstate.fit(y, model, draws=10, threads=1, **options).states()
    runs = []
    for seed in range(seeds):
        began = time.process_time()
        fit = specstate.fit(y, model, seed=seed, threads=1, **options)
        fitted = time.process_time()
        fit.states()
        ess = fit.summary()["ess_bulk"]
        runs.append([fitted - began, time.process_time() - fitted, ess["sigma"], ess.min()])
    return dict(zip(("fit", "states", "ESS of sigma", "least ESS"), np.mean(runs, axis=0)))


def _bsts(y: Array, x: Array) -> float:
    """Effective draws a second of the level's sd: in the sampler alone, at its best prior."""
    from causal_impact._core import run_gibbs_sampler

    y, x = (y - y.mean()) / y.std(), np.ascontiguousarray(x.T)
    rates = []
    for sd in (0.01, 0.05, 0.1):
        began = time.process_time()
        sizes = {"pre_end": len(y), "niter": 10_000, "nwarmup": 500, "nchains": 1, "seed": 1}
        drawn = run_gibbs_sampler(
            y=y, x=x, prior_level_sd=sd, expected_model_size=3.0, nseasons=7, **sizes
        )
        seconds = time.process_time() - began
        rates.append(ess_and_r_hat(np.array([drawn.sigma_level]))[0] / seconds)
    return max(rates)


def against_bsts() -> None:
    y, x = _days("lgss", 1000)
    ours = _timed(y, "lgss", state=_WEEKLY, regressors=x)
    rate, peer = ours["ESS of sigma"] / ours["fit"], _bsts(y, x)
    with_states = ours["ESS of sigma"] / (ours["fit"] + ours["states"]) / peer
    show([ours | {"ours": rate, "peer": peer, "ratio": rate / peer, "with states": with_states}])


def against_numpyro() -> None:
    y, x = _days("poisson", 1000)
    ours = _timed(y, "poisson", state=_WEEKLY, regressors=x)
    script = [sys.executable, str(Path(__file__).with_name("numpyro_parts_peer.py"))]
    forms = ("non-centred", "centred")
    peers = {k: float(output_of([*script, k], np.append(y, x.T)) or np.nan) for k in forms}
    rate = ours["least ESS"] / ours["fit"]
    show([ours | {"ours": rate} | peers | {"ratio": rate / max(peers.values())}])


def growth() -> None:
    rows = []
    for model in ("lgss", "poisson"):
        for n in (1000, 4000, 16_000):
            y, x = _days(model, n)
            times = _timed(y, model, 1, state=_WEEKLY, regressors=x)
            tracemalloc.start()
            specstate.fit(y, model, threads=1, state=_WEEKLY, regressors=x).states()
            rows.append(
                {"model": model, "n": n} | times | {"MB": tracemalloc.get_traced_memory()[1] / 1e6}
            )
            tracemalloc.stop()
    show(rows)


def three_years() -> None:
    rows = []
    for model in ("lgss", "poisson"):
        y, _ = _days(model, 1096)
        for harmonics in (3, 10):
            state = f"{_WEEKLY} + season(365.25,{harmonics})"
            rows.append({"model": model, "state": state} | _timed(y, model, 1, state=state))
    show(rows)


def _intervention(model: str, seed: int, **controls: Any) -> dict[str, float]:
    y, x = _days(model, _BEFORE + _AFTER, seed, **controls)
    added = np.round(0.1 * y[_BEFORE:])
    y[_BEFORE:] += added
    found = specstate.impact(y, model, _BEFORE, state=_WEEKLY, regressors=x, threads=1)
    total = found.summary().loc["total"]
    return {
        "covered": total["q2.5"] <= added.sum() <= total["q97.5"],
        "placebo warnings": any("before anything" in text for text in found.warnings),
        "any warning": bool(found.warnings),
        "daily squared error": np.mean((found.table["effect_mean"] - added) ** 2),
    }


def coverage() -> None:
    studies = {
        model: [_intervention(model, seed) for seed in range(_STUDIES)]
        for model in ("lgss", "poisson")
    }
    show([{"model": model} | pd.DataFrame(x).mean().to_dict() for model, x in studies.items()])


def a_dozen_controls() -> None:
    """Nine of them add nothing, and all have correlations of 0.9."""
    rows = []
    for count in (3, 12):
        found = [
            _intervention("lgss", seed, controls=count, alike=0.9) for seed in range(_STUDIES // 2)
        ]
        rows.append({"controls": count} | pd.DataFrame(found).mean().to_dict())
    show(rows)


if __name__ == "__main__":
    run_parts(against_bsts, against_numpyro, growth, three_years, coverage, a_dozen_controls)
