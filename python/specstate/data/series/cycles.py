"""A warning for a strong season that a Gaussian fit has left unexplained."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from specstate.data.series.frames import called
from specstate.models.differences import difference
from specstate.models.model import Model
from specstate.models.process import as_draws
from specstate.numerics.arrays import Array

_RECENT = 2**14  # values that are looked at
_FEWEST_CYCLES = 4
_MARGIN = 7  # the chance that noise alone stands this far above log n is a thousandth
_NEIGHBOURS = 12  # on each side, that must not stand as high
_LEAST_SHARE = 0.005  # of the one-step variance, or else it is no strong season
_HARMONICS = 4  # that are advised, at least
_HIGHEST = 40  # the strongest line may be this harmonic of the period
_TOOTH = 3  # the height at which another harmonic speaks for a period, and not against it
_TALLEST_TOOTH = 12
_WHOLE = 0.5  # cycles, within which a year or a whole period is preferred
_FINER = 32  # times the Fourier frequencies, to place the line
_YEARS = {pd.Timedelta(days=1): 365.25, pd.Timedelta(days=7): 52.18}  # in rows, by their spacing


def season_warnings(
    errors: pd.DataFrame, index: pd.Index, model: Model, params: Mapping[str, float]
) -> list[str]:
    """For a line in the periodogram far above both the fitted spectrum and its neighbours."""
    if not model.gaussian_recursion:
        return []
    roots = model.process.unit_roots
    recent = pd.DataFrame(difference(errors.to_numpy()[-_RECENT:], [1] * roots))
    n = len(recent)
    nodes = 2 * np.pi * np.fft.rfftfreq(n)[1:]
    with np.errstate(all="ignore"):
        f = model.spectrum(as_draws(params), nodes)[0]
        f *= (2 * np.sin(nodes / 2)[:, None, None]) ** (2 * roots)
    year = _year(index)
    warnings = []
    for i, name in enumerate(errors.columns):
        x = recent.iloc[:, i]
        if found := _period((x - x.mean()).fillna(0).to_numpy(), f[:, i, i].real, year):
            period, order = found
            harmonics = min(max(_HARMONICS, order), int(period // 2))
            lags = model.noiseless and model.series == 1 and period % 1 == 0
            warnings.append(
                f"{called(errors, name)} has a strong season of period {period:g} that the model "
                f"misses; add seasons={{{period:g}: {harmonics}}} "
                f"(--seasons {period:g}:{harmonics}) or more harmonics"
                + (f", or differences=[{period:g}]." if lags else ".")
            )
    return warnings


def _year(index: pd.Index) -> float | None:
    """The rows in a year, if they are days or weeks, of which it is no whole number."""
    steps = set(index[-_RECENT:].diff()[1:]) if isinstance(index, pd.DatetimeIndex) else set()
    return _YEARS.get(steps.pop()) if len(steps) == 1 else None


def _background(ratios: Array) -> Array:
    """The mean on each frequency's higher side, so that the flank of a trend is no line."""
    slower, quicker = (
        pd.Series(x).rolling(_NEIGHBOURS, min_periods=1).median().shift().to_numpy()
        for x in (ratios, ratios[::-1])
    )
    return np.fmax(slower, quicker[::-1]) / np.log(2)


def _period(x: Array, spectrum: Array, year: float | None) -> tuple[float, int] | None:
    """With the harmonic of it that is the strongest line."""
    n = len(x)
    taper = np.sin(np.pi * (np.arange(n) + 0.5) / n) ** 0.5  # against leakage from the two ends
    x = x * taper / np.sqrt(np.sum(taper**2))
    ratios = np.abs(np.fft.rfft(x)[1:]) ** 2 / spectrum
    ratios = np.nan_to_num(ratios)
    if ratios.max() < np.log(n) + _MARGIN:
        return None
    around = _background(ratios)
    heights = np.append(0, ratios / np.maximum(around, 1))  # by number of cycles
    heights[:_FEWEST_CYCLES] = 0
    strongest = int(np.argmax(heights))
    if heights[strongest] < max(np.log(n) + _MARGIN, _LEAST_SHARE * n / 2):
        return None
    near = strongest + np.linspace(-1, 1, 2 * _FINER + 1)
    power = np.abs(np.exp(-2j * np.pi * np.outer(near, np.arange(n) / n)) @ x)
    cycles = min(near[np.argmax(power)], n / 2)

    def support(order: int) -> float:
        """For the period of which the strongest line is this harmonic."""
        teeth = np.rint(np.arange(1, 2 * order + 1) * cycles / order).astype(int)
        teeth = teeth[(teeth < len(heights)) & (teeth != round(cycles))]
        return float(np.sum(np.minimum(heights[teeth], _TALLEST_TOOTH) - _TOOTH))

    orders = range(1, min(_HIGHEST, int(cycles / _FEWEST_CYCLES)) + 1)
    order = max(orders, key=support, default=1)
    if year and abs(order * n / year - cycles) < _WHOLE:
        return year, order
    period = order * n / cycles
    whole = abs(order * n / round(period) - cycles) < _WHOLE
    return float(round(period) if whole else float(f"{period:.5g}")), order
