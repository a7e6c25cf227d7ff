"""Series that stand side by side in one table, each block with its own column of dates."""

import re
from itertools import pairwise

import pandas as pd

from specstate.data.reading.numbers import is_numeric
from specstate.data.reading.stamps import is_stamp
from specstate.data.reading.times import INDEX, dated_columns, find_times
from specstate.data.reading.words import plain_name

# Dates that say something about a row, and are no series' own.
_OF_THE_ROW = re.compile(
    r"settle|expir|matur|releas|publi|updat|revis|report|realtime|vintage|deliver"
    r"|(ship(ping|ped|ment)?|due|pay(ment|able)?|end(s|ing)?)(date|day)?(?![a-z])"
)


def side_by_side(columns: list[pd.Series], order: str | None, row: str) -> list[list[pd.Series]]:
    """The blocks, without the rows that each leaves empty; or none, if the table has one time."""
    spelt = dated_columns(columns)
    dated = [i for i, x in enumerate(columns) if i in spelt or is_stamp(x[_filled(x)])]
    if len(dated) < 2:
        return []
    if not any(is_numeric(x) for x in columns[: dated[0]] if x.name != INDEX):
        blocks = [columns[first:stop] for first, stop in pairwise([*dated, len(columns)])]
    elif dated[-1] == len(columns) - 1:  # each block's dates come last
        blocks = [[columns[at], *columns[before + 1 : at]] for before, at in pairwise([-1, *dated])]
    else:
        return []
    if not all(any(map(is_numeric, block[1:])) for block in blocks):
        return []
    filled = [pd.concat(map(_filled, block), axis=1).any(axis=1) for block in blocks]
    blocks = [[x[rows] for x in block] for block, rows in zip(blocks, filled)]
    return blocks if _headed_alike(blocks) or _timed_apart(blocks, order, row) else []


def _filled(x: pd.Series) -> pd.Series:
    return x != "" if x.dtype == "string" else x.notna()


def _headed_alike(blocks: list[list[pd.Series]]) -> bool:
    """pandas numbers a repeated name, and a title may stand before it."""
    names = [[re.sub(r"\.\d+$", "", plain_name(x.name)) for x in block] for block in blocks]
    endings = {tuple(re.split("[ _]", name)[-1] for name in header) for header in names}
    return len({header[0] for header in names}) == 1 or len(endings) == 1


def _timed_apart(blocks: list[list[pd.Series]], order: str | None, row: str) -> bool:
    """Whether each has a run of distinct dates, and some lie a whole step from the first's."""
    heads = [block[0] for block in blocks]
    if any(_OF_THE_ROW.search(plain_name(x.name)) for x in heads[1:]):
        return False
    if not all(_filled(x).all() and x.is_unique and len(x) > 1 for x in heads):
        return False
    times = [find_times(block[:2], order, row).times for block in blocks]
    clocks = [x.dt.tz_localize(None) for x in times if x is not None and x.dtype.kind == "M"]
    if len(clocks) < len(blocks):
        return False
    first, *others = clocks
    step = first.diff().abs().median()
    return any(((x - first).abs() > step).any() or x.isin(first[x.ne(first)]).any() for x in others)
