"""The substitutes for the series of Villani et al., preprocessed in the spirit of section 5.1."""

from pathlib import Path

import numpy as np
import pandas as pd

from scripts.tan.data import read_rda

HELD_OUT = 878
_DAY = 24
_YEAR = 24 * 365.25


def _seasons(n: int) -> np.ndarray:
    """A cubic trend, a yearly cycle, and a daily profile that changes over the year."""
    t = np.arange(n)

    def waves(period: float, count: int) -> np.ndarray:
        angles = 2 * np.pi * np.outer(t / period, np.arange(1, count + 1))
        return np.hstack([np.ones((n, 1)), np.cos(angles), np.sin(angles)])

    daily = waves(_DAY, 6)[:, 1:, None] * waves(_YEAR, 2)[:, None]
    return np.hstack([np.vander(t / n, 4)[:, :-1], waves(_YEAR, 4), daily.reshape(n, -1)])


def _split(frame: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The seasonal part and the rest, whose gaps are interpolated, as na.interp does in R."""
    design = _seasons(len(frame))
    seen = frame.notna().all(axis=1).to_numpy()
    rows = design[seen]
    slopes = np.linalg.solve(rows.T @ rows, rows.T @ frame[seen].to_numpy())
    season = pd.DataFrame(design @ slopes, frame.index, frame.columns)
    return season, (frame - season).interpolate(limit_direction="both")


def temperature_parts(*paths: Path) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Three airports' hourly temperatures in Celsius: with gaps filled, and then deseasoned."""
    columns = {}
    for path in paths:
        table = pd.read_csv(path, index_col="DATE", parse_dates=True)
        readings = pd.to_numeric(table["HourlyDryBulbTemperature"], errors="coerce")
        columns[path.stem] = (readings.groupby(table.index.floor("h")).last() - 32) / 1.8
    season, rest = _split(pd.DataFrame(columns).asfreq("h"))
    return season + rest, rest


def temperatures(*paths: Path) -> pd.DataFrame:
    """Without the last hours, which test the forecasts."""
    return temperature_parts(*paths)[1].iloc[:-HELD_OUT]


def _daily_residuals(x: pd.Series) -> pd.Series:
    """Of a seasonal ARMA(1, 1) with period 24, fitted by conditional least squares."""
    from scipy.optimize import least_squares
    from scipy.signal import lfilter

    days = np.pad((x - x.mean()).to_numpy(), (0, -len(x) % _DAY)).reshape(-1, _DAY)

    def residuals(theta: np.ndarray) -> np.ndarray:
        return lfilter([1, -theta[0]], [1, theta[1]], days, axis=0).ravel()[: len(x)]

    return pd.Series(residuals(least_squares(residuals, [0.9, -0.5], bounds=(-1, 1)).x), x.index)


def pollution_parts(path: Path) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Four pollutants as log(x - min + 1): with gaps filled, and then without the daily cycle."""
    table = read_rda(path)
    dates = pd.to_datetime(np.asarray(table["date"], float), unit="s")
    levels = table[["no2", "pm10", "co", "o3"]].astype(float).set_axis(dates).rename(columns=str)
    season, rest = _split(np.log(levels - levels.min() + 1))
    return season + rest, (season + rest).apply(_daily_residuals)


def pollution(path: Path) -> pd.DataFrame:
    return pollution_parts(path)[1]
