"""Basel's traffic light for a daily 1% value at risk (Basel Committee, 1996)."""

import numpy as np
import pandas as pd
from scipy.special import bdtr

LEVEL = 0.01
_YEAR = 250  # rows, where there are no dates
_YELLOW, _RED = 0.95, 0.9999  # the chance of so many violations or fewer; 5 and 10 in 250 days
_FEWEST_DAYS = 60  # under which even one violation would be yellow, or nearly


def zones(pit: pd.Series) -> pd.DataFrame:
    """By year: the forecasts, their violations and the zone, which a short year does not get."""
    dated = isinstance(pit.index, pd.DatetimeIndex)
    years = pit.index.year if dated else 1 + np.arange(len(pit)) // _YEAR
    table = (pit < LEVEL).groupby(years).agg(forecasts="count", violations="sum")
    chance = bdtr(table["violations"], table["forecasts"].to_numpy(), LEVEL)
    zone = np.select([chance >= _RED, chance >= _YELLOW], ["red", "yellow"], "green")
    short = (table["forecasts"] < _FEWEST_DAYS) & (zone != "red")
    return table.assign(zone=np.where(short, "too few days", zone)).rename_axis("year")


def in_words(table: pd.DataFrame) -> list[str]:
    found = [
        f"{zone} in {', '.join(map(str, years))}"
        for zone in ("red", "yellow", "green")
        if len(years := table.index[table["zone"] == zone])
    ]
    undated = f" The years are counted in blocks of {_YEAR} rows." * bool(table.index[0] == 1)
    return [f"Basel's zone for the 1% level is {'; '.join(found)}.{undated}"] if found else []
