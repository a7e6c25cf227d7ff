"""Tan's real series, from their files."""

import warnings
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from specstate.numerics.arrays import Array

_HOUR = 3600


def read_rda(path: Path) -> Any:
    """The one object in an R data file."""
    import rdata

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # about R classes that it reads as plain
        return next(iter(rdata.read_rda(path).values()))


def ibm_prices(path: Path) -> Array:
    return pd.read_csv(path).iloc[:, 1].dropna().to_numpy(float)


def robot(path: Path) -> Array:
    return 1000 * np.asarray(read_rda(path), float).ravel()


def inflation(path: Path) -> pd.Series:
    rates = pd.read_csv(path, header=None)[0]
    dates = pd.date_range("1947-04-01", periods=len(rates), freq="QS")
    return (rates - rates.mean()).set_axis(dates).rename("inflation")


class Seasons(NamedTuple):
    """Mean durations by weekday; by half hour, before and after smoothing; and what is left."""

    weekdays: pd.Series
    knots: pd.Series
    smoothed: pd.Series
    adjusted: Array


def _durations(path: Path) -> pd.DataFrame:
    """Positive durations from 10:00. Each day opens with the mean of those from 9:50."""
    seconds = np.round(np.asarray(read_rda(path)["date.time"], float) * 24 * _HOUR).astype(int)
    day, clock = np.divmod(seconds, 24 * _HOUR)
    trades = pd.DataFrame({"day": pd.to_datetime(day, unit="D"), "clock": clock})
    kept = (trades["day"] <= "1990-12-21") & (trades["day"] != "1990-11-23")
    trades = trades[kept & trades["clock"].between(9.5 * _HOUR, 16 * _HOUR)]
    trades = trades.assign(duration=trades.groupby("day")["clock"].diff()).query("duration > 0")
    opening = trades[trades["clock"].between(10 * _HOUR - 600, 10 * _HOUR)]
    first = opening.groupby("day", as_index=False)["duration"].mean().assign(clock=10 * _HOUR)
    return pd.concat([first, trades[trades["clock"] > 10 * _HOUR]]).sort_values(["day", "clock"])


def seasons(path: Path) -> Seasons:
    """Take out the day of the week, and then the time of day, as in section 7.2."""
    from scipy.interpolate import make_smoothing_spline

    trades = _durations(path).reset_index(drop=True)
    weekday = trades["day"].dt.day_of_week
    hour = np.ceil(trades["clock"] / 1800 - 0.5) / 2
    weekdays = trades["duration"].groupby(weekday).mean()
    relative = trades["duration"] / weekday.map(weekdays)
    knots = relative.groupby(hour).mean()
    smoothed = pd.Series(make_smoothing_spline(knots.index, knots)(knots.index), knots.index)
    return Seasons(weekdays, knots, smoothed, (relative / hour.map(smoothed)).to_numpy())


def durations(path: Path) -> Array:
    return seasons(path).adjusted
