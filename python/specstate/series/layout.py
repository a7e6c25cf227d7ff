"""Finding the header and the data among titles, notes and blank lines."""

import re

import pandas as pd

from specstate.errors import InputError
from specstate.series.dates import DATE
from specstate.series.numbers import GAPS, NUMBER

_SUMMARY = re.compile(r"(grand |sub)?(totals?|sum|summe|mean|average|count|min|max)\b.*", re.I)
_TIME_NAMES = ("date", "datetime", "time", "timestamp")


def _holds_data(row: list[str]) -> bool:
    """A row of data has a date, or else no fewer numbers than words."""
    filled = [cell for cell in row if cell.lower() not in GAPS]
    numbers = sum(bool(NUMBER.fullmatch(cell)) for cell in filled)
    if not filled:
        return bool(row[0])
    if DATE.fullmatch(filled[0]):
        return len(filled) > 1 or len(row) > 1
    return not _SUMMARY.fullmatch(filled[0]) and (
        2 * numbers > len(filled)
        or (numbers > 0 and any(DATE.fullmatch(cell) for cell in filled))
        or 2 * numbers == len(filled)
    )


def _first_of_run(flags: list[bool]) -> int | None:
    """A title may hold a date or a number, so the data begin where several rows in turn do."""
    run = min(3, len(flags))
    return next((i for i in range(len(flags) - run + 1) if all(flags[i : i + run])), None)


def _header(above: list[list[str]]) -> list[str]:
    """The last row above the data; or Yahoo's three, which are fields, tickers and "Date"."""
    if len(above) >= 3 and above[-1][0].lower() in _TIME_NAMES and not any(above[-1][1:]):
        fields = above[-3][1:]
        tickers = above[-2][1:]
        several = len(set(tickers)) > 1 and len(set(fields)) > 1
        names = tickers if len(set(tickers)) > 1 else fields
        return [above[-1][0], *(map(" ".join, zip(fields, tickers)) if several else names)]
    widths = [sum(map(bool, row)) for row in above]
    units = len(above) > 1 and not above[-1][0] and above[-2][0] and widths[-2] > widths[-1]
    if units or (
        len(above) > 1 and all(re.fullmatch(r"[-=: ]*|[(\[].*[)\]]", cell) for cell in above[-1])
    ):
        return _header(above[:-1])  # a rule, or a row of units
    return above[-1] if above and (widths[-1] > 1 or len(above[-1]) <= 2) else []


def find_table(rows: pd.DataFrame, path: str) -> pd.DataFrame:
    """The data's cells under their names. A column without a name is called by its number."""
    rows = rows[(rows != "").any(axis=1)]
    if len(rows):
        rows = rows[
            ~rows.iloc[:, 0].str.match("#(?!N/A|DIV/0|VALUE|NUM|REF)")
            | (rows.index == rows.index[0])
        ]
    head = rows.head(500).to_numpy().tolist()
    tail = rows.tail(200).to_numpy().tolist()[::-1]
    first, last = (_first_of_run(list(map(_holds_data, part))) for part in (head, tail))
    if first is None or not head:
        raise InputError(f"{path} holds no run of numbers; give a table with time down the rows.")
    # A broken row near the end is kept, so that it is named and does not vanish with the footer.
    last = next(
        (
            i
            for i, row in enumerate(tail[:last])
            if _holds_data(row) and (DATE.fullmatch(row[0]) or NUMBER.fullmatch(row[0]))
        ),
        last or 0,
    )
    while first > 0 and (
        DATE.fullmatch(head[first - 1][0])
        or NUMBER.fullmatch(head[first - 1][0])
        or (first > 1 and _holds_data(head[first - 2]) and DATE.fullmatch(head[first - 2][0]))
    ):
        first -= 1
    body = rows.iloc[first : len(rows) - last]
    used = (body != "").any().to_numpy()
    width = len(used) - int(used[::-1].argmax())
    header = _header([row[:width] for row in head[:first]])
    if header:
        body = body[(body.iloc[:, :width] != header).any(axis=1)]  # the header again, on a new page
        named = max(i for i, name in enumerate(header) if name) + 1 if any(header) else width
        if named < width and (stray := (body.iloc[:, named:] != "").any(axis=1)).any():
            raise InputError(
                f"Line {stray.idxmax()} of {path} has more fields than the header; "
                "name every column, and quote numbers that hold commas."
            )
    names = [" ".join(header[i].lstrip("# ").split()) if header else "" for i in range(width)]
    table = body.iloc[:, :width].set_axis(
        [name or str(i + 1) for i, name in enumerate(names)], axis=1
    )
    return table.loc[:, used[:width] | [bool(name) for name in names]]
