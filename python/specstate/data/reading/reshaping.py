"""The layouts of statistical offices, turned into a table with one kind of period down its rows."""

import re

import numpy as np
import pandas as pd

from specstate.data.reading.dates import DATE, MONTHS
from specstate.data.reading.numbers import GAPS, NUMBER
from specstate.data.reading.words import flat_names, listed

_YEAR = r"(?:1[6-9]|2[01])\d\d"
_PERIODS = {  # from the longest to the shortest
    "years": rf"{_YEAR}(?:[- ]?(?:m13|a0?1))?|m13|q05|a01|s03|an01",
    "half years": rf"{_YEAR}[- ]?[sh]0?[12]|s0[12]",
    "quarters": rf"{_YEAR}[- ]?q[1-4]|q0[1-4]",
    "months": rf"{_YEAR}[- ]?(?:{'|'.join(MONTHS)})[a-z]*"
    rf"|(?:{_YEAR}[- ]?m|{_YEAR}-|m)(?:0[1-9]|1[0-2])",
}
_HEAD = 30  # rows among which a header of periods is looked for
_FEWEST_PERIODS = 3
_SAMPLE = 300
_LOOKED_AT = 8  # columns


def _period(cell: str) -> str | None:
    cell = re.sub(r" ?\[YR\d+\]$", "", cell)
    return cell if re.fullmatch(_YEAR, cell) or DATE.fullmatch(cell) else None


def _is_label(cell: str) -> bool:
    return not (_period(cell) or NUMBER.fullmatch(cell) or cell.lower() in GAPS)


def time_down(rows: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """The cells with their periods down the rows, if they run across; and a note to say so."""
    if rows.shape[1] < _FEWEST_PERIODS:
        return rows, []
    head = rows.head(_HEAD).to_numpy().tolist()
    for at, row in enumerate(head[:-1]):
        filled = [k for k, cell in enumerate(row) if cell]
        if not filled or not _period(row[filled[-1]]) or not _is_label(head[at + 1][0]):
            continue
        places = [k for k in filled if _period(row[k])]
        periods = [str(_period(row[k])) for k in places]
        steps = set(np.diff([int(x) for x in periods])) if all(map(str.isdigit, periods)) else {1}
        together = places == filled[-len(places) :] and len(set(periods)) == len(periods)
        if together and places[0] and len(places) >= _FEWEST_PERIODS and steps <= {-1, 1}:
            body = rows.iloc[at + 1 :].to_numpy(object)
            return _transposed(body, places, periods), [
                "Time ran across, so the rows became columns."
            ]
    return rows, []


def _transposed(body: np.ndarray, places: list[int], periods: list[str]) -> pd.DataFrame:
    """A value may be followed by letters that flag it, as Eurostat's are."""
    body = body[(body[:, places] != "").any(axis=1)]
    levels = [list(level) for level in body[:, : places[0]].T]
    if len(levels) == 1 and len({label.count(",") for label in levels[0]}) == 1:
        levels = [list(level) for level in zip(*(label.split(",") for label in levels[0]))]
    names = next((x for x in levels if len(set(x)) == len(x) > 1), None) or flat_names(levels)
    values = [[re.sub(r"(?<=[\d:]) [a-z]{1,3}$", "", x) for x in row] for row in body[:, places].T]
    cells = [["date", *names], *([period, *row] for period, row in zip(periods, values))]
    return pd.DataFrame(cells, range(1, len(cells) + 1), dtype="string")


def months_stacked(columns: list[pd.Series]) -> tuple[list[pd.Series], list[str]]:
    """One series from a row for each year and a column for each month; and a note to say so."""
    names = [str(x.name).lower() for x in columns[:13]]
    if len(names) < 13 or names[0] != "year" or [name[:3] for name in names[1:]] != MONTHS:
        return columns, []
    values = np.column_stack([x.to_numpy(object) for x in columns[1:13]]).ravel()
    parts = {
        "year": np.repeat(columns[0].to_numpy(object), 12),
        "month": np.tile(MONTHS, len(columns[0])),
        "value": values,
    }
    rows = pd.RangeIndex(1, len(values) + 1)
    types = columns[0].dtype, "string", columns[1].dtype
    stacked = [pd.Series(x, rows, kind, name) for (name, x), kind in zip(parts.items(), types)]
    others = listed([str(x.name) for x in columns[13:]])
    return stacked, [
        "The months' columns became one series" + f", without {others}" * bool(others) + "."
    ]


def shortest_periods(columns: list[pd.Series]) -> tuple[list[pd.Series], list[str]]:
    """Where years or quarters are listed among months, just the shortest; and a warning."""
    for x in columns[:_LOOKED_AT]:
        if x.dtype != "string" or x.empty:
            continue
        rows = np.unique(np.linspace(0, len(x) - 1, _SAMPLE).astype(int))
        if len(x) > _SAMPLE**2 or _kinds(x.iloc[rows]).isna().any():
            continue
        kinds = _kinds(x)
        counts = kinds.value_counts().reindex(list(_PERIODS)).dropna().astype(int)
        if kinds.notna().all() and len(counts) > 1:
            kept = counts.index[-1]
            others = " and ".join(f"{count:,} {kind}" for kind, count in counts.iloc[:-1].items())
            caution = f"Column {x.name!r} lists {others} among its {kept}; only those were read."
            return [column[kinds == kept] for column in columns], [caution]
    return columns, []


def _kinds(cells: pd.Series) -> pd.Series:
    kinds = pd.Series(None, cells.index, object)
    for kind, pattern in _PERIODS.items():
        kinds[cells.str.fullmatch(pattern, case=False).to_numpy(bool)] = kind
    return kinds
