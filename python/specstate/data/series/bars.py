"""Tables of open, high, low and close: finding their columns, and taking the series from them."""

import re
from collections.abc import Iterable
from typing import Any

import pandas as pd

from specstate.data.reading.words import listed
from specstate.data.series.frames import Given
from specstate.errors import InputError

RANGE = "range"  # as `realised`, it asks for the measure of each bar
FIELDS = ["open", "high", "low", "close"]
_ADJUSTED = "adjusted"
# The first that matches decides, and of two columns for one field the earlier spelling is taken.
_SPELLINGS = [
    (_ADJUSTED, r"adj(usted)? ?close|close ?adj(usted)?"),
    ("open", r"(px )?open(ing)?( price)?|otwarcie"),
    ("high", r"(px )?high(est)?( price)?|najwy[zż]szy"),
    ("low", r"(px )?low(est)?( price)?|najni[zż]szy"),
    ("close", r"close last|(px )?clos(e|ing)( price)?|zamkni[eę]cie"),
    ("close", r"(px )?last( price)?|price"),
    *((field, f"^{field[0]}$") for field in FIELDS),
]


def asks_for_range(realised: Any) -> bool:
    return isinstance(realised, str) and realised == RANGE


def bar_columns(names: Iterable[str]) -> dict[str, dict[str, str]]:
    """For each asset that has all four fields, its columns by field. A lone asset is called ''."""
    names = list(names)
    assets: dict[str, dict[str, str]] = {}
    for field, spelling in _SPELLINGS:
        for name in list(names):
            words = re.sub(r"^\d+\. |[\s_/<>.*:]+", " ", str(name)).strip()
            # Every reading is kept, since a ticker may be called LOW. The wrong ones stay partial.
            readings = list(re.finditer(rf"\b(?:{spelling})\b", words, re.IGNORECASE))
            for found in readings:
                asset = " ".join((words[: found.start()] + words[found.end() :]).split())
                assets.setdefault(asset, {}).setdefault(field, name)
            if readings and field == _ADJUSTED:
                names.remove(name)
    return {asset: x for asset, x in assets.items() if set(FIELDS) <= set(x)}


def as_bars(table: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The price from which returns are taken, and the four fields under their plain names."""
    assets = bar_columns(table.columns)
    if len(assets) > 1:
        raise InputError(
            f"The table has the bars of {listed(list(assets))}; pick one asset's columns, or use "
            "fit_each (fit-each) with realised='range'."
        )
    if not assets:
        raise InputError(
            f"The range needs columns called open, high, low and close, and the table has "
            f"{listed(list(table.columns))}; name them so, or give one column of variances."
        )
    (columns,) = assets.values()
    adjusted = columns.get(_ADJUSTED)
    price = adjusted if adjusted and table[adjusted].notna().any() else columns["close"]
    return table[[price]], table[[columns[field] for field in FIELDS]].set_axis(FIELDS, axis=1)


def without_bars(given: Given) -> tuple[Given, pd.DataFrame]:
    price, bars = as_bars(given.frame)
    note = f"The table has open, high, low and close; the returns are from {price.columns[0]!r}."
    return given._replace(frame=price, notes=[*given.notes, note]), bars


def split_bars(frame: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Each asset's bars on its own rows, by its name or else by that of its price."""
    if not (assets := bar_columns(frame.columns)):
        as_bars(frame)  # which words the refusal
    tables = {asset: frame[list(x.values())].dropna(how="all") for asset, x in assets.items()}
    return {asset or str(as_bars(x)[0].columns[0]): x for asset, x in tables.items()}
