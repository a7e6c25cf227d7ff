"""The S&P 500's returns, from their file."""

from pathlib import Path

import pandas as pd

from scripts.tan.data import read_rda


def returns(path: Path) -> pd.Series:
    table = read_rda(path)
    dates = pd.to_datetime(table["date"].to_numpy(int), unit="D")
    return pd.Series(table["log_return"].to_numpy(float), dates, name="S&P 500")
