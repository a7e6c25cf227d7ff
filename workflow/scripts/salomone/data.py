"""The real series of Salomone et al., and the substitute for one, from their files."""

from pathlib import Path

import numpy as np
import pandas as pd

from specstate.numerics.arrays import Array


def temperatures(path: Path) -> Array:
    """The authors have already taken out the trend and the yearly season."""
    return np.load(path)


def minute_returns(path: Path) -> pd.Series:
    returns = np.log(pd.read_csv(path, index_col=0, parse_dates=True)["close"]).diff().dropna()
    return returns - returns.mean()
