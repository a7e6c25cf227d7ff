"""Refusing a series that a model cannot be fitted to."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from specstate.errors import InputError
from specstate.models.differences import difference
from specstate.models.model import Model
from specstate.series.frames import called, refuse

MIN_LENGTH = 20
_VALUES_A_PARAMETER = 10
_WIDEST_RANGE = 1e30  # or its inverse; beyond, the kernels' products overflow


def check_series(frame: pd.DataFrame, model: Model, differences: Sequence[int] = ()) -> None:
    """Refuse a series that the model cannot be fitted to, once it is differenced."""
    if differences:
        if sum(differences) + MIN_LENGTH > len(frame):
            raise InputError(
                f"Differencing takes {sum(differences):,} of the series' {len(frame):,} rows, and "
                "leaves too few; use shorter lags, or a longer series."
            )
        changes = difference(frame.to_numpy(), differences)
        frame = pd.DataFrame(changes, frame.index[sum(differences) :], frame.columns)
    process = model.process
    if len(frame) < (rows := process.longest_season + process.period):
        raise InputError(
            f"The period {process.period} is longer than the data allow: {model.name} needs "
            f"{rows:,} rows, not {len(frame):,}; use a shorter period."
        )
    needed = max(MIN_LENGTH, _VALUES_A_PARAMETER * len(model.dynamics) // model.series)
    if (count := frame.count().min() if frame.size else 0) < needed:
        raise InputError(
            f"The series is too short: {count} values, where {model.name} with its "
            f"{len(model.dynamics)} parameters needs {needed}; use more, or a smaller model."
        )
    check_support(frame, model)
    for i, name in enumerate(frame.columns):
        values = frame.iloc[:, i].dropna().to_numpy()
        what = called(frame, name)
        if np.ptp(np.abs(values) if model.law.symmetric else values) == 0:
            size = " in size" if np.ptp(values) else ""
            raise InputError(
                f"{what} is constant{size}, so there is nothing to fit; check the column for a peg."
            )
        if not 1 / _WIDEST_RANGE < np.ptp(values) < _WIDEST_RANGE:
            raise InputError(f"{what} is on too extreme a scale; rescale it towards one.")
    if model.series > 1:
        _refuse_collinear(frame, model)


def check_support(frame: pd.DataFrame, model: Model) -> None:
    if support := model.law.support:
        refuse(frame, support.excludes(frame).any(axis=1), support.cause, support.remedy)


def _refuse_collinear(frame: pd.DataFrame, model: Model) -> None:
    z = pd.DataFrame(model.linearise(frame.to_numpy())).dropna()
    if len(z) < MIN_LENGTH:
        raise InputError("The columns have too few times in common; drop the one with most gaps.")
    values, vectors = np.linalg.eigh(np.nan_to_num(z.corr().to_numpy()))
    if values[0] < 1e-10:
        names = ", ".join(map(repr, frame.columns[np.abs(vectors[:, 0]) > 1e-3]))
        raise InputError(f"The columns {names} are collinear; drop one of them.")
