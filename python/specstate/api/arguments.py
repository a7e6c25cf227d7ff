"""The types of the public functions' arguments."""

from collections.abc import Mapping, Sequence
from datetime import date, tzinfo
from os import PathLike
from typing import TypeAlias

import numpy as np
import pandas as pd

# NumPy's own ArrayLike would fill a screen in each function's help.
ArrayLike: TypeAlias = np.ndarray | Sequence[float] | Sequence[Sequence[float]] | float
Table: TypeAlias = ArrayLike | pd.Series | pd.DataFrame  # with time down the rows
Regressors: TypeAlias = Table | Mapping[str, ArrayLike]
Weights: TypeAlias = ArrayLike | Mapping[str, float] | pd.Series
Chances: TypeAlias = float | Sequence[float]
Codes: TypeAlias = float | str | Sequence[float | str]
Zone: TypeAlias = str | tzinfo
Start: TypeAlias = int | str | date | pd.Period
Location: TypeAlias = str | PathLike[str]
Option: TypeAlias = bool | int | float | str | None  # of a method
