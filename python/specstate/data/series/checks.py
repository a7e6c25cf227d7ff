"""Refusing a series that a model cannot be fitted to."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from specstate.data.series.frames import called, refuse
from specstate.errors import InputError
from specstate.models.differences import difference
from specstate.models.model import Model

MIN_LENGTH = 5  # with fewer, the default priors cannot even take their scale from the series
_WIDEST_RANGE = 1e30  # or its inverse; beyond, the kernels' products overflow


def check_series(
    frame: pd.DataFrame, model: Model, differences: Sequence[int] = (), values_a_parameter: int = 0
) -> None:
    """Refuse a series that the model cannot be fitted to, once it is differenced."""
    lost = min(sum(differences), len(frame))
    after = f" once differencing has taken {lost:,} of {len(frame):,} rows" * bool(lost)
    if differences:
        changes = difference(frame.to_numpy(), [min(lag, len(frame)) for lag in differences])
        frame = pd.DataFrame(changes, frame.index[lost:], frame.columns)
    needed = max(MIN_LENGTH, values_a_parameter * len(model.dynamics) // model.series)
    if (count := frame.count().min() if frame.size else 0) < needed:
        remedy = "use more" + ", a smaller model, or a posterior" * (needed > MIN_LENGTH)
        shortest = called(frame, frame.count().idxmin()) if frame.size else "The series"
        raise InputError(
            f"{shortest} is too short: {count} values{after}, where {model.name} "
            f"needs {needed}; {remedy}."
        )
    if len(frame) <= (lag := model.process.longest_season):
        raise InputError(
            f"The period {model.process.period} is longer than the data allow: {model.name} needs "
            f"over {lag:,} rows, and has {len(frame):,}{after}; use a shorter period, or more rows."
        )
    check_support(frame, model)
    for i, name in enumerate(frame.columns):
        values = frame.iloc[:, i].dropna().to_numpy()
        what = called(frame, name)
        if np.ptp(model.meaning.informative(values)) == 0:
            size = " in size" if np.ptp(values) else ""
            remedy = model.meaning.if_constant
            raise InputError(f"{what} is constant{size}, so there is nothing to fit; {remedy}.")
        if not 1 / _WIDEST_RANGE < np.ptp(values) < _WIDEST_RANGE:
            raise InputError(f"{what} is on too extreme a scale; rescale it towards one.")
    if model.series > 1 and model.spectral:
        _refuse_collinear(frame, model)


def check_support(frame: pd.DataFrame, model: Model) -> None:
    if support := model.meaning.support:
        refuse(frame, support.excludes(frame).any(axis=1), support.cause, support.remedy)


def check_density(frame: pd.DataFrame, model: Model) -> None:
    """A user's formula may fail at a value in its domain, such as the logarithm of a zero."""
    density = model.law.density
    if not model.law.own or density is None:
        return
    y = frame.iloc[:, 0].to_numpy()
    theta = density.shape_start(y, 1.0)
    params = {name: link.natural(x) for (name, link), x in zip(model.law.links.items(), theta)}
    with np.errstate(all="ignore"):
        faults = np.isfinite(y) & ~np.isfinite(density.log_density(y, model.linearise(y), **params))
    if faults.any():
        cause = f"The log density is not finite at the value {y[faults][0]:g}"
        refuse(frame, faults, cause, "make the formula hold there, or make that value a gap")


def _refuse_collinear(frame: pd.DataFrame, model: Model) -> None:
    z = pd.DataFrame(model.linearise(frame.to_numpy())).dropna()
    if len(z) < max(MIN_LENGTH, z.shape[1] + 2):
        raise InputError("The columns have too few times in common; drop the one with most gaps.")
    values, vectors = np.linalg.eigh(np.nan_to_num(z.corr().to_numpy()))
    if values[0] < 1e-10:
        names = ", ".join(map(repr, frame.columns[np.abs(vectors[:, 0]) > 1e-3]))
        raise InputError(f"The columns {names} are collinear; drop one of them.")
