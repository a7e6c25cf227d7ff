"""What counts are out of: an exposure, which multiplies their mean, or a number of trials."""

import numpy as np
import pandas as pd

from specstate.data.reading.codes import place
from specstate.errors import InputError
from specstate.models.laws.binomial import TRIALS
from specstate.models.model import Model
from specstate.numerics.arrays import Array

EXPOSURE = "exposure"
DENOMINATORS = (EXPOSURE, TRIALS)  # each is one column or one number, with no coefficient
SHUT = 1e-100  # stands for an exposure of zero in a forecast, since a design has its logarithm


def checked_exposure(model: Model, table: pd.DataFrame, needed: Array) -> pd.DataFrame:
    """It need be positive only on the `needed` rows, and on the others is interpolated."""
    if not model.law.discrete or model.law.second:
        raise InputError(
            f"{model.name} has no exposure; leave it out, or choose poisson or negbin."
        )
    if table.shape[1] != 1:
        raise InputError(f"The exposure has {table.shape[1]} columns; give one.")
    if len(rows := np.flatnonzero((table.iloc[:, 0] <= 0).to_numpy() & needed)):
        raise InputError(
            f"The exposure is not positive {place(table.index, rows)}; give it as it is and not as "
            "a logarithm. It may be zero only where the count is."
        )
    positive = table.where(table > 0).reset_index(drop=True)
    return positive.interpolate(limit_direction="both").set_axis(table.index)


def checked_trials(model: Model, table: pd.DataFrame | None, counts: pd.DataFrame | None) -> None:
    """`counts` are the successes, if there are any yet."""
    if (table is None) == (model.law.second == TRIALS):
        raise InputError(
            f"{model.name} needs the number of trials; pass trials= (--trials), which is 1 for "
            "a series of zeros and ones."
            if table is None
            else f"{model.name} has no trials; leave them out, or choose binomial."
        )
    if table is None:
        return
    if table.shape[1] != 1:
        raise InputError(f"The trials have {table.shape[1]} columns; give one.")
    trials = table.iloc[:, 0].to_numpy()
    y = np.zeros(len(trials)) if counts is None else counts.iloc[:, 0].to_numpy()
    if len(rows := np.flatnonzero(np.isfinite(y) & ((trials < 0) | (trials % 1 > 0)))):
        raise InputError(
            f"The trials are negative or not whole {place(table.index, rows)}; count them."
        )
    if len(rows := np.flatnonzero(y > trials)):
        raise InputError(
            f"There are more successes than trials {place(table.index, rows)}; correct either."
        )
