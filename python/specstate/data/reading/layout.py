"""Finding the header and the data among titles, notes, blank lines and other tables."""

import re
from itertools import islice
from typing import NamedTuple

import numpy as np
import pandas as pd

from specstate.data.reading.dates import DATE
from specstate.data.reading.numbers import GAPS, NUMBER, TRUTHS
from specstate.data.reading.words import flat_names, left_out, listed
from specstate.errors import InputError

_SUMMARY = re.compile(r"(grand |sub)?(totals?|sum|summe|mean|average|count|min|max)\b.*", re.I)
_ABOUT = re.compile(
    r"(units?|decimals|last update|source|frequency"
    r"|(unit )?multiplier|currency|comment|time format"
    r"|cdid|preunit|release date|next release|important notes)\b.*",
    re.IGNORECASE,
)
_TIME_NAMES = ("date", "datetime", "time", "timestamp")
_FEW = 5  # rows that may be left out without a warning
_HEAD = 500  # rows among which the data must begin
_TAIL = 200
_RUN = 3
_LOOKED_AT = 60  # cells of a row
_FIGURES = r"[^A-Za-z]*\d[^A-Za-z]*|.*\d[eE][-+]?\d+"

Rows = list[list[str]]


class Found(NamedTuple):
    """The data's cells under their names, where each column stood, and what was left out."""

    table: pd.DataFrame
    places: list[int]
    notes: list[str]
    cautions: list[str]


def _holds_data(row: list[str]) -> bool:
    """A row of data has a date, or else no fewer numbers than words."""
    filled = list(islice((cell for cell in row if cell.lower() not in GAPS), _LOOKED_AT))
    numbers = sum(bool(NUMBER.fullmatch(cell)) or cell.lower() in TRUTHS for cell in filled)
    if not filled:
        return bool(row[0])
    if all(re.fullmatch(r"\d+[sdn]", cell) for cell in filled):  # the widths in a USGS file
        return False
    if DATE.fullmatch(filled[0]):
        return len(filled) > 1 or len(row) > 1
    if _SUMMARY.fullmatch(filled[0]) or _ABOUT.fullmatch(filled[0]):
        return False
    dated = numbers > 0 and any(DATE.fullmatch(cell) for cell in filled)
    return 2 * numbers >= len(filled) or dated or bool(numbers > 1 and NUMBER.fullmatch(filled[0]))


def _opens_data(cell: str) -> bool:
    return bool(DATE.fullmatch(cell) or NUMBER.fullmatch(cell))


def _first_of_run(rows: Rows) -> int | None:
    """A title may hold a date or a number, so the data begin where several rows in turn do."""
    flags = list(map(_holds_data, rows))
    run = min(_RUN, max(len(flags) - 1, 1))  # an update's file may have a header and one row
    return next((i for i in range(len(flags) - run + 1) if all(flags[i : i + run])), None)


def _start(head: Rows, first: int) -> int:
    """A broken row near the start is kept, so that it is named. Facts about the columns are not."""
    dated = [bool(DATE.fullmatch(row[0])) for row in head[first:]]
    if 2 * sum(dated) > len(dated):
        while not re.search(r"\d", head[first][0]) and head[first][0]:
            first += 1
    while first > 0 and (
        _opens_data(head[first - 1][0])
        or (first > 1 and _holds_data(head[first - 2]) and DATE.fullmatch(head[first - 2][0]))
    ):
        first -= 1
    return first


def _footer_length(tail: Rows) -> int:
    """`tail` runs upwards. A broken row near the end is kept, not dropped with the footer."""
    last = _first_of_run(tail) or 0
    return next(
        (i for i, row in enumerate(tail[:last]) if _holds_data(row) and _opens_data(row[0])), last
    )


def _spread(row: list[str]) -> list[str]:
    """A merged cell's name stands only over its first column."""
    return pd.Series(row, dtype=object).replace("", None).ffill().fillna("").tolist()


def _header(above: Rows) -> list[str]:
    """The last row above the data that names the columns, with any rows that it needs."""
    if not above:
        return []
    *earlier, last = above
    if len(earlier) >= 2 and last[0].lower() in _TIME_NAMES and not any(last[1:]):
        levels = [
            row[1:]
            for row in earlier[-3:]
            if row[1] and (row is not earlier[-3:][0] or len(earlier) == 2 or row[0])
        ]
        return [last[0], *flat_names([_spread(level) for level in levels] or [last[1:]])]
    widths = [sum(map(bool, row)) for row in above]
    if earlier:
        ruled = all(re.fullmatch(r"[-=: ]*|[(\[].*[)\]]|\d+[sdn]", cell) for cell in last)
        above_names = [name for name in earlier[-1] if name]
        repeated = len(set(above_names)) < len(above_names) and not ruled
        described = not last[0] and widths[-2] > widths[-1] and not repeated
        if repeated and not last[0]:  # the second row tells those apart
            return flat_names([earlier[-1], last])
        facts = _ABOUT.fullmatch(last[0]) or (
            last[0].lower() not in _TIME_NAMES and _holds_data(last)
        )
        if (
            (ruled or described or facts)
            and max(widths[:-1]) >= min(widths[-1], 2)
            and len(last) > 1
        ):
            return _header(earlier)
        names = [name for name in last[1:] if name]
        if last[0] in names and earlier[-1][0]:  # blocks side by side, each under its title
            return [" ".join(x).strip() if x[1] else "" for x in zip(_spread(earlier[-1]), last)]
        tickers = last[0].lower() in ("ticker", "symbol")
        if (tickers or len(set(names)) < len(names)) and any(earlier[-1][1:]):
            return [last[0], *flat_names([_spread(earlier[-1][1:]), last[1:]])]
    return last if widths[-1] > 1 or len(last) <= 2 else []


def _without_margin(rows: pd.DataFrame) -> pd.DataFrame:
    """Leave out notes that stand to the right of the table, beyond an empty column."""
    filled = (rows != "").mean().to_numpy()
    for k in np.flatnonzero(filled == 0):
        if filled[:k].max(initial=0) > 0.5 > filled[k:].max():
            return rows.iloc[:, :k]
    return rows


def _spelling(cell: str) -> str:
    return "dated" if DATE.fullmatch(cell) and not cell[:4].isdigit() else re.sub(r"\d", "9", cell)


def _first_table(body: pd.DataFrame, header: list[str]) -> tuple[pd.DataFrame, int | None]:
    """The rows above any second table, and the line where that begins.

    The same header again is only a new page, if the dates below it go on as they were.
    """
    figures = np.zeros(len(body), bool)
    for _, column in body.items():
        figures |= column.str.fullmatch(_FIGURES).to_numpy(bool)
        if figures.all():
            break
    wordy = [i for i in np.flatnonzero(~figures) if not _holds_data(body.iloc[i].tolist())]
    dropped: list[int] = []
    for block in np.split(wordy, np.flatnonzero(np.diff(wordy) > 1) + 1) if wordy else []:
        if block[0] == 0 or block[-1] + 1 == len(body):
            continue
        rows = body.iloc[block].to_numpy().tolist()
        above, below = body.iloc[: block[0], 0], body.iloc[block[-1] + 1, 0]
        apart = body.index[block[0]] > body.index[block[0] - 1] + 1 or len(block) > 1
        keyed = (
            bool(DATE.fullmatch(above.iloc[-1])) or above.head(50).str.fullmatch(r"\d{4,}").all()
        )
        goes_on = (
            keyed and _spelling(below) == _spelling(above.iloc[-1]) and not (above == below).any()
        )
        if rows[-1] == header and (goes_on or not (apart or keyed)):
            dropped += list(block)
        elif (apart and not goes_on) or sum(map(bool, rows[-1])) > 1 or rows[-1] == header:
            return body.iloc[: block[0]].drop(body.index[dropped]), int(body.index[block[0]])
    return body.drop(body.index[dropped]), None


def _checked_width(body: pd.DataFrame, header: list[str], path: str) -> list[str]:
    """The header, moved right if it leaves out the first column's name, as pandas and R allow."""
    named = max((i + 1 for i, name in enumerate(header) if name), default=len(header))
    extra = body.iloc[:, named:]
    stray = (extra != "").any(axis=1)
    if not stray.any():
        return header
    first = body.iloc[:, 0].head(20)
    labels = first.map(DATE.fullmatch).notna().all() or list(first) == [
        str(i + 1) for i in range(len(first))
    ]
    if (
        extra.shape[1] == 1
        and labels
        and stray.mean() > 0.9
        and header[0].lower() not in _TIME_NAMES
    ):
        return ["", *header[:-1]]
    numbers = extra.iloc[:, 0].map(NUMBER.fullmatch).notna()
    if numbers.any():
        raise InputError(
            f"Line {numbers.idxmax()} of {path} has more fields than the header; "
            "name every column, and quote numbers that hold commas."
        )
    return header[:named]


def _without_comments(rows: pd.DataFrame, path: str) -> tuple[pd.DataFrame, list[str]]:
    """And a warning if several of them hold data. A label such as #1 before a date is none."""
    first = rows.iloc[:, 0]
    marked = first.str.match("#") & (rows.index != rows.index[0])
    comments = {
        line: [row[0].lstrip("# "), *row[1:]]
        for line, row in zip(rows.index[marked], rows[marked].to_numpy().tolist())
        if not re.match("#(N/A|DIV/0|VALUE|NUM|REF|NAME)", row[0])
        and not (re.fullmatch(r"#\w+", row[0]) and any(map(DATE.fullmatch, row[1:-1])))
    }
    count = sum(bool(row[0]) and _holds_data(row) for row in comments.values())
    caution = f"{path} has {count:,} rows of data that start with #, which were left out."
    return rows.drop(list(comments)) if comments else rows, [caution] * (count > _FEW)


def find_table(rows: pd.DataFrame, path: str) -> Found:
    """A column without a name is called by its number."""
    rows = rows.loc[(rows != "").any(axis=1), (rows != "").any().cummax()]
    lines, whole_width = rows.index, rows.shape[1]
    rows = _without_margin(rows) if len(rows) else rows
    margin = rows.shape[1] < whole_width
    rows = rows[(rows != "").any(axis=1)]
    rows, cautions = _without_comments(rows, path) if len(rows) else (rows, [])
    head = rows.head(_HEAD).to_numpy().tolist()
    first = _first_of_run(head)
    if first is None or not head:
        raise InputError(
            f"{path} holds no data: no run of numbers; give a table with time down the rows."
        )
    first = _start(head, first)
    body = rows.iloc[first : len(rows) - _footer_length(rows.tail(_TAIL).to_numpy().tolist()[::-1])]
    body, second = _first_table(body, head[first - 1] if first else [])
    used = (body != "").any().to_numpy()
    width = len(used) - int(used[::-1].argmax())
    body = body.iloc[:, :width]
    if header := _header([row[:width] for row in head[:first]]):
        header = _checked_width(body, header, path)
    names = [" ".join(name.lstrip("# ").split()) for name in header] or [""] * width
    kept = [i for i, name in enumerate(names) if name or used[i]]
    table = body.iloc[:, kept].set_axis([names[i] or str(i + 1) for i in kept], axis=1)
    above = [line for line, row in zip(rows.index[:first], head) if set(row) & set(header) - {""}]
    others = lines[~lines.isin(body.index)].difference(above)
    others = others[others < second] if second else others
    notes = [f"Left out as titles or notes: lines {_runs(others)}."] if len(others) else []
    notes += ["Left out as notes: the cells beside the table."] * margin
    if used[len(names) :].any():
        notes.append("Left out as remarks: the cells beyond the last named column.")
    if header and (empty := [name for name in head[first - 1][width:] if name]):
        notes += left_out(empty, "empty")
    if second:
        cautions.append(f"{path} has a second table from line {second}, which was left out.")
    return Found(table, list(body.columns[kept]), notes, cautions)


def _runs(lines: pd.Index) -> str:
    runs = np.split(lines.to_numpy(), np.flatnonzero(np.diff(lines) > 1) + 1)
    return listed([f"{x[0]}" if len(x) == 1 else f"{x[0]} to {x[-1]}" for x in runs])
