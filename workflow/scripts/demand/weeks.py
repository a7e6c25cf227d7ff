"""Fit all that comes before each held-out week, and forecast that week."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import specstate
from scripts.common.job import Job, run
from scripts.common.plots import legend, panels
from scripts.tan.data import read_rda
from specstate.report.drawing import BLUE, GOLD

_WEEK = 336
_APART = 13 * _WEEK  # so that four held-out weeks cover the year
_COMFORT = 18  # degrees Celsius, at which buildings need neither heating nor cooling


def _read(path: Path) -> tuple[pd.Series, pd.DataFrame]:
    """The demand in GW, and its regressors."""
    table = read_rda(path)
    times = pd.to_datetime(table["Time"].to_numpy(float), unit="s", utc=True)
    table.index = times.tz_convert("Australia/Melbourne")
    warmth = table["Temperature"] - _COMFORT
    regressors = {"heat": warmth.clip(lower=0), "cold": (-warmth).clip(lower=0)}
    regressors["holiday"] = table["Holiday"].astype(float)
    return table["Demand"] / 1000, pd.DataFrame(regressors)


def _held_out(
    y: pd.Series, x: pd.DataFrame, end: int, settings: Mapping[str, Any], threads: int
) -> tuple[pd.DataFrame, dict[str, Any]]:
    """The forecast of the week before row `end` with its rivals, and their scores."""
    past = y.iloc[: end - _WEEK].iloc[-(settings["longest"] or end) :]
    seasons = {period: k for period, k in settings["seasons"] if period < len(past)}
    options = {"seasons": seasons, "seed": settings["seed"], "threads": threads}
    fit = specstate.fit(past, settings["model"], regressors=x, **options)
    print(fit)
    week = fit.forecast(_WEEK, x)
    week["observed"] = y
    week["naive"] = y.shift(_WEEK)
    errors = week[["mean", "naive"]].sub(week["observed"], axis=0).abs()
    scores = {
        "week from": week.index[0].date(),
        "fitted values": len(past),
        "mean absolute error": errors["mean"].mean(),
        "seasonal naive's": errors["naive"].mean(),
        "first day's": errors["mean"].iloc[: _WEEK // 7].mean(),
        "seasonal naive's first day": errors["naive"].iloc[: _WEEK // 7].mean(),
        "share in the 95% band": week["observed"].between(week["q2.5"], week["q97.5"]).mean(),
        "warnings": len(fit.diagnostics["warnings"]),
    }
    return week, scores


def main(job: Job) -> None:
    y, x = _read(job.inputs[0])
    ends = len(y) - _APART * np.arange(job.settings["weeks"])[::-1]
    results = [_held_out(y, x, end, job.settings, job.threads) for end in ends]
    job.table("table-weeks", [scores for _, scores in results])
    figure, grid = panels(len(results), 1, width=10, height=1.9)
    for axes, (week, _) in zip(grid.flat, results):
        times = week.index.tz_localize(None)
        band = {"color": BLUE, "alpha": 0.2, "linewidth": 0, "label": "95% band"}
        axes.fill_between(times, week["q2.5"], week["q97.5"], **band)
        axes.plot(times, week["mean"], color=BLUE, label="forecast")
        axes.plot(times, week["naive"], color=GOLD, linewidth=1, label="the week before")
        axes.plot(times, week["observed"], color="black", linewidth=1, label="observed")
        axes.set_ylabel("GW")
    job.figure("figure-weeks", legend(figure))


run(main, globals())
