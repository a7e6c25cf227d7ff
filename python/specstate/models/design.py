"""Known columns whose coefficients a model estimates: regressors and seasonal harmonics."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from specstate.models.differences import difference
from specstate.models.model import Model
from specstate.numerics.arrays import Array

INTERCEPT = "beta[intercept]"
OFFSET = "offset[exposure]"  # the log exposure's coefficient, which is fixed at one


class Design(NamedTuple):
    """`columns` is (n, coefficients). The first `in_level` add to the state's level.

    The others add to the mean of returns. The series less all that is differenced at `differences`.
    `second` is a further column of data that the law takes, such as the trials. `drifting` has a
    column for each of the process's entries of that name, if it has any.
    """

    names: tuple[str, ...]
    columns: Array
    in_level: int
    differences: tuple[int, ...] = ()
    second: Array | None = None
    drifting: Array | None = None

    @classmethod
    def empty(cls, n: int) -> "Design":
        return cls((), np.empty((n, 0)), 0)

    def rows(self, rows: slice) -> "Design":
        second, drifting = (None if x is None else x[rows] for x in (self.second, self.drifting))
        return self._replace(columns=self.columns[rows], second=second, drifting=drifting)

    @property
    def drifting_columns(self) -> Array:
        return self.columns[:, :0] if self.drifting is None else self.drifting

    @property
    def level_columns(self) -> Array:
        return self.columns[:, : self.in_level]

    @property
    def mean_columns(self) -> Array:
        return self.columns[:, self.in_level :]

    @property
    def offset(self) -> Array:
        """The log of the exposure, or zeros."""
        if OFFSET in self.names:
            return self.columns[:, self.names.index(OFFSET)]
        return np.zeros(len(self.columns))

    def effects(self, coefficients: Array, rows: slice | int = slice(None)) -> tuple[Array, Array]:
        """What is added to the level and to the mean. `coefficients` has a row for each name."""
        level = self.level_columns[rows] @ coefficients[: self.in_level]
        mean = self.mean_columns[rows] @ coefficients[self.in_level :]
        return level, mean


def with_coefficients(model: Model, names: tuple[str, ...]) -> Model:
    """The model with these further coordinates, which come last: one for each name and series."""
    if not names:
        return model
    if model.series > 1:
        names = tuple(f"{name[:-1]},{i + 1}]" for name in names for i in range(model.series))
    return replace(model, coefficients=names)


def effects_of(model: Model, design: Design, values: Mapping[str, float]) -> tuple[Array, Array]:
    """`Design.effects` at these parameters, with a column for each series if there are several."""
    coefficients = np.array([values[name] for name in model.coefficients])
    return design.effects(
        coefficients.reshape(-1, model.series) if model.series > 1 else coefficients
    )


def errors_of(model: Model, design: Design, values: Mapping[str, float], y: Array) -> Array:
    """y, (n, series), less what the coefficients add in its own units, and then differenced."""
    if design.names:
        level, mean = effects_of(model, design, values)
        y = y - (level if model.measured else mean).reshape(y.shape)
    return difference(y, design.differences)
