"""The exposure of counts: what multiplies their mean, such as a population or a length of time."""

import numpy as np
import pandas as pd

from specstate.data.reading.codes import place
from specstate.errors import InputError
from specstate.models.model import Model
from specstate.numerics.arrays import Array

EXPOSURE = "exposure"
SHUT = 1e-100  # stands for an exposure of zero in a forecast, since a design has its logarithm


def checked_exposure(model: Model, table: pd.DataFrame, needed: Array) -> pd.DataFrame:
    """It need be positive only on the `needed` rows, and on the others is interpolated."""
    if not model.law.discrete:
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
