"""Values that stand for a gap: those that a user names, and those that look the part."""

from collections.abc import Iterable, Iterator
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from specstate.data.reading.words import spell
from specstate.errors import InputError
from specstate.models.model import Model
from specstate.numerics.arrays import Array

_NINES = [
    sign * x
    for sign in (-1, 1)
    for x in (99, 99.9, 99.99, 999, 999.9, 999.99, 9999, 9999.9, 99999, 999999)
]
_MOST_CODED = 0.1  # of the values; more of an impossible one means the wrong model
_APART = 3  # from all other values, in the width of their middle 80%
_STEPS_FROM_ZERO = 5  # typical price moves, for a zero to be out of the prices' reach
_SPIKE = 8  # times the 90% quantile of the moves' sizes
_ABOVE_NEIGHBOURS = 4  # times the largest move nearby
_NEARBY = 10
_LEFT_OVER = 0.25  # of a spike, once it has reversed
# Ratios of splits, each with its room in logs for the day's own move. Crashes are often by a third,
# and seldom by more than half. Any move beyond the last ratio counts.
_SPLITS = {1.5: 0.012, 2: 0.035, 3: 0.08, 4: 0.08, 5: 0.08}
_ABOVE_A_SPLIT = 3  # times the largest move nearby
_SAMPLE = 200_000


class Codes(NamedTuple):
    """What `missing=` names: numbers, and words in lower case."""

    numbers: list[float]
    words: list[str]

    @classmethod
    def of(cls, missing: Any) -> "Codes":
        codes = cls([], [])
        several = isinstance(missing, Iterable) and not isinstance(missing, str)
        for code in missing if several else [] if missing is None else [missing]:
            if not isinstance(code, str | Real):
                raise InputError(f"missing takes numbers or words, such as [-999], not {code!r}.")
            try:
                codes.numbers.append(float(code))
            except ValueError:
                codes.words.append(str(code).strip().lower())
        return codes

    def among(self, values: Array) -> Array:
        """Allowing for a code that was stored in single precision."""
        found = np.zeros(values.shape, bool)
        for code in self.numbers:
            found |= (values == code) | (values == float(np.float32(code)))
        return found


def place(index: pd.Index, rows: Array) -> str:
    """Words for where some rows are."""
    dated = isinstance(index, pd.DatetimeIndex)
    first = f"at {spell(index[rows[0]])}" if dated else f"in row {rows[0] + 1}"
    return first + f" and in {len(rows) - 1} more" * (len(rows) > 1)


def screen(x: pd.Series, model: Model, prices: bool) -> tuple[Array, list[str]]:
    """Which values are likely codes that the model could not take, and phrases that warn."""
    values = x.to_numpy()
    support = model.meaning.support
    dropped = np.zeros(len(values), bool)
    cautions = []
    suspects = list(_suspects(values, prices, bool(support)))
    for code, rows in suspects:
        impossible = code <= 0 if prices else bool(support and support.excludes(code))
        advice = f"missing=[{code:g}] (--missing {code:g})"
        outcome = "but was fitted; if it is one, use"
        if impossible:
            outcome = "and was taken as one; say so with"
        found = f"has {code:g} {place(x.index, rows)}"
        cautions.append(f"{found}, which looks like a code for a gap {outcome} {advice}.")
        dropped[rows] = impossible
    if not suspects and not support and len(rows := _spikes(values, prices, model)):
        cautions.append(
            f"has a spike that reverses at once {place(x.index, rows)}, which looks like an error; "
            f"if it is one, correct it, or make it a gap with missing=[{values[rows[0]]:.10g}] "
            "(--missing)."
        )
    elif prices and len(rows := _splits(np.where(dropped, np.nan, values))):
        cautions.append(
            f"jumps by a factor of {values[rows[0]] / values[rows[0] - 1]:.3g} "
            f"{place(x.index, rows)}, which looks like a split or a change of units; if it is one, "
            "use adjusted prices."
        )
    return dropped, cautions


def _splits(prices: Array) -> Array:
    """Rows at which a price moves by about a simple ratio, and far more than at any near them."""
    with np.errstate(all="ignore"):
        sizes = np.abs(np.nan_to_num(np.diff(np.log(prices)), posinf=0, neginf=0))
    ratios, room = np.log(list(_SPLITS)), np.array(list(_SPLITS.values()))
    large = np.flatnonzero(sizes > ratios[0] - room[0])
    simple = (np.abs(sizes[large, None] - ratios) < room).any(axis=1)
    large = large[simple | (sizes[large] > ratios[-1])]
    around = np.r_[-_NEARBY:0, 1 : _NEARBY + 1] + _NEARBY
    nearby = np.pad(sizes, _NEARBY)[large[:, None] + around].max(axis=1)
    return large[sizes[large] > _ABOVE_A_SPLIT * nearby] + 1


def _suspects(values: Array, prices: bool, positive: bool) -> Iterator[tuple[float, Array]]:
    if not np.isfinite(values).any():
        return
    ends = {float(np.nanmin(values)), float(np.nanmax(values))}
    for code in sorted(ends & {*_NINES, *([0, 1, -1] if prices else [-1] if positive else [])}):
        rows = np.flatnonzero(values == code)
        others = values[np.isfinite(values) & (values != code)]
        common = len(rows) > _MOST_CODED * len(values) and abs(code) < 999
        if common or len(others) < 3:
            continue
        low, high = np.quantile(others[:: 1 + len(others) // _SAMPLE], [0.1, 0.9])
        distance = np.abs(others - code).min()
        if prices and code <= 1:
            apart = distance > _STEPS_FROM_ZERO * np.median(np.abs(np.diff(others)))
            apart &= code <= 0 or others.min() > 2
        else:
            apart = (positive and code < 0 <= others.min()) or distance > _APART * (high - low) > 0
        if apart:
            yield code, rows


def _spikes(values: Array, prices: bool, model: Model) -> Array:
    """Rows that a huge move leads to, and the next one undoes."""
    if model.law.noise == "student":  # which is a model of such spikes
        return np.empty(0, int)
    with np.errstate(all="ignore"):
        moves = np.diff(np.log(values) if prices else values)
    if model.meaning.given_as(prices) == "returns":  # which are moves already
        moves = values[1:]
    sizes = np.abs(np.nan_to_num(moves, posinf=0, neginf=0))
    sample = sizes[:: 1 + len(sizes) // _SAMPLE]
    if not sample.any():
        return np.empty(0, int)
    large = np.flatnonzero(sizes[:-1] > _SPIKE * np.quantile(sample[sample > 0], 0.9))
    undone = large[np.abs(moves[large] + moves[large + 1]) < _LEFT_OVER * sizes[large]]
    around = np.r_[-_NEARBY:0, 2 : _NEARBY + 2]
    nearby = np.pad(sizes, _NEARBY + 2)[undone[:, None] + around + _NEARBY + 2].max(axis=1)
    return undone[sizes[undone] > _ABOVE_NEIGHBOURS * nearby] + 1
