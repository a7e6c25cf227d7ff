"""The neighbours of the common fits that take longest, in processor time on one core.

Name parts to run only those.
"""

import time
from typing import Any

import numpy as np
import pandas as pd
from scipy.signal import lfilter
from statsmodels.datasets import macrodata

import specstate
from harness import data_file, exchange_rates, run_parts, show

_MACRO = ["realgdp", "realcons", "realinv", "realgovt", "realdpi", "cpi", "m1"]
_SEEDS = 3


def _timed(y: Any, model: str, seeds: int = 1, **options: Any) -> dict[str, float]:
    """Once it is compiled. All orders of a VARMA share their code."""
    quickest = "varma(0,0)" if model.startswith("varma") else model
    specstate.fit(y[:60], quickest, draws=20, threads=1, **options)
    began = time.process_time()
    fits = [specstate.fit(y, model, seed=seed, threads=1, **options) for seed in range(seeds)]
    return {
        "seconds": (time.process_time() - began) / seeds,
        "ESS": np.mean([fit.summary()["ess_bulk"].min() for fit in fits]),
        "warnings": sum(len(fit.diagnostics["warnings"]) for fit in fits),
    }


def _cost(y: Any, **options: Any) -> float:
    found = _timed(y, "poisson", _SEEDS, **options)
    return found["seconds"] / found["ESS"]


def counts() -> None:
    """The cost of an effective draw, over that on an AR(1)."""
    params = {"phi": 0.98, "sigma": 0.08}
    series = {
        "van drivers": pd.read_csv(data_file("seatbelts.csv"))["VanKilled"].to_numpy(),
        "large moves": specstate.example("large-moves")["moves"].to_numpy(),
        "1,000 near 3": specstate.simulate("poisson", 1000, params | {"mu": 1}),
        "3,000 near 50": specstate.simulate("poisson", 3000, params | {"mu": 4}),
    }
    states: dict[str, dict[str, Any]] = {name: {"state": name} for name in ("level", "trend")}
    states["trend and week"] = {"state": "trend", "seasons": {7: 3}}
    rows = []
    for name, y in series.items():
        unit = _cost(y)
        rows.append({"series": name} | {k: _cost(y, **x) / unit for k, x in states.items()})
    show(rows)


def large_var() -> None:
    growth = 100 * np.log(macrodata.load_pandas().data[_MACRO]).diff()[1:]
    rng = np.random.default_rng(1)
    shocks = rng.normal(size=(240, 7)) + rng.normal(size=(240, 1))
    series = {"US growth": growth.to_numpy(), "simulated": lfilter([1], [1, -0.5], shocks, axis=0)}
    show([{"series": name} | _timed(y, "varma(4,0)") for name, y in series.items()])


def heavy_tailed_memory() -> None:
    y = specstate.simulate("arfima-t(0,0)", 3000, {"d": 0.3, "sigma": 1, "nu": 4})
    show([_timed(y, "arfima-t(0,0)")])


def cancelling_varma() -> None:
    show([_timed(np.random.default_rng(1).normal(size=(400, 2)), "varma(1,1)", _SEEDS)])


def cancelling_returns() -> None:
    returns = np.log(exchange_rates().loc["2015":"2024", ["JPY", "USD"]]).diff()[1:]
    show([_timed(100 * returns.to_numpy(), "varma(1,1)")])


if __name__ == "__main__":
    run_parts(counts, large_var, heavy_tailed_memory, cancelling_varma, cancelling_returns)
