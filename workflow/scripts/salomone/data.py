"""The real series of Salomone et al., and the substitute for one, from their files."""

from pathlib import Path

import numpy as np
import pandas as pd

from specstate.numerics.arrays import Array


def temperatures(path: Path) -> Array:
    """The authors have already taken out the trend and the yearly season."""
    return np.load(path)


def simulated(path: Path) -> Array:
    return np.load(path)


def bitcoin(path: Path) -> Array:
    """The authors' file holds log squares, which `artfima-sv` takes for itself.

    These are returns that have those log squares. Their signs are lost and play no part.
    """
    sizes = np.exp(np.load(path) / 2)
    return np.random.default_rng(0).choice([-1, 1], len(sizes)) * sizes


def minute_returns(path: Path) -> pd.Series:
    returns = np.log(pd.read_csv(path, index_col=0, parse_dates=True)["close"]).diff().dropna()
    return returns - returns.mean()
