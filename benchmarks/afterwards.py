"""What follows a fit: an update against a refit, and how busy many series keep the cores."""

import itertools
import resource
import time
from typing import Any

import numpy as np
import pandas as pd
import psutil

import specstate
from harness import exchange_rates, race, run_parts, show

_SERIES = 100
_LENGTH = 2500


def _update(series: pd.Series | pd.DataFrame, model: str, **options: Any) -> dict[str, object]:
    seeds = itertools.count()  # a hard posterior costs far more with some seeds than with others

    def fit(y: pd.Series | pd.DataFrame) -> specstate.Fit:
        return specstate.fit(y, model, threads=1, seed=next(seeds), **options)

    before = fit(series[:-1])
    times = race({"update": lambda: before.update(series[-1:]), "refit": lambda: fit(series)})
    whole = fit(series).summary()
    twenty = fit(series[:-20]).update(series[-20:])
    return {
        "model": model,
        "update by one, s": times["update"],
        "refit, s": times["refit"],
        "ratio": times["refit"] / times["update"],
        "by twenty, sds off": ((twenty.summary() - whole)["mean"].abs() / whole["sd"]).max(),
        "by": twenty.diagnostics["update"],
    }


def updates() -> None:
    rates = exchange_rates().loc["2000-01-03":"2012-04-04"]
    rows = [_update(rates["NZD"], model, prices=True) for model in ("sv", "sv-tl")]
    weather = specstate.example("weather")
    heat = weather["temperature"]
    rows += [_update(heat, "arma(2,1)"), _update(heat, "arfima(1,1)")]
    rows.append(_update(heat, "arma(1,1)", seasons={365.25: 2}))
    show([*rows, _update(weather[["temperature", "wind"]], "varma(1,1)")])


def many() -> None:
    params = {"mu": -9, "phi": 0.97, "sigma": 0.2}
    table = np.column_stack([specstate.simulate("sv", _LENGTH, params, k) for k in range(_SERIES)])
    specstate.fit(table[:, 0], "sv")
    before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    psutil.cpu_percent()
    began = time.perf_counter()
    fits = specstate.fit_each(table, "sv")
    row = {"series": len(fits), "seconds": time.perf_counter() - began}
    row["cores busy, %"] = psutil.cpu_percent()
    grown = (resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before) / 1e3
    show([row | {"MB a fit": grown / len(fits)}])


if __name__ == "__main__":
    run_parts(many, updates)
