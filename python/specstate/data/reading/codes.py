"""The values that a user names as gaps, and words for where some rows are."""

from collections.abc import Iterable
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from specstate.data.reading.numbers import BOUND
from specstate.data.reading.words import spell
from specstate.errors import InputError
from specstate.numerics.arrays import Array

NINES = [
    sign * x
    for sign in (-1, 1)
    for x in (99, 99.9, 99.99, 999, 999.9, 999.99, 9999, 9999.9, 99999, 999999)
]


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

    @property
    def cautions(self) -> list[str]:
        return [
            f"{word!r} is a bound and not a gap, so without those rows the fit is biased: too "
            f"{'high' if word[0] == '<' else 'low'}. Put a typical value in their place instead."
            for word in self.words
            if BOUND.fullmatch(word)
        ]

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


def span(index: pd.Index, rows: Array) -> str:
    """Words for a run of rows."""
    if isinstance(index, pd.DatetimeIndex):
        return f"from {spell(index[rows[0]])} to {spell(index[rows[-1]])}"
    return f"from row {rows[0] + 1} to row {rows[-1] + 1}"
