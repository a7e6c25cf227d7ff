"""Joining further rows, and their regressors, to a series as it was given."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from specstate.data.reading.names import places_of, places_of_each
from specstate.data.reading.words import left_out, listed, spell
from specstate.data.reading.zones import on_clock
from specstate.data.series.clocks import DAY, period_of, wall_clock
from specstate.data.series.explanatory import check_arguments
from specstate.data.series.frames import Given, as_frame
from specstate.data.series.regressors import on_rows, read_regressors, with_names
from specstate.errors import InputError


def as_appended(new: Any, old: Given, missing: Any) -> Given:
    """The new rows, with the columns and the kind of index that `old` has.

    They may lack the columns that were left out of the fit.
    """
    columns = old.frame.columns
    needed = [name for name in columns if name not in old.left_out]
    if isinstance(new, pd.Series) and len(needed) > 1 and places_of_each(needed, list(new.index)):
        new = new.to_frame().T.infer_objects()  # one row of a table, as iloc gives it
    if not isinstance(new, pd.Series | pd.DataFrame):
        new = np.ma.atleast_1d(new)
        new = (
            new[None]
            if new.ndim == 1 and len(new) in (len(columns), len(needed)) and len(needed) > 1
            else new
        )
    frame, marked, notes, _, _ = as_frame(new, missing)
    if frame.empty:
        raise InputError("There are no new rows; give at least one.")
    if len(needed) > 1 and isinstance(new, pd.DataFrame):
        frame, notes = _with_empty_columns(frame, notes, list(columns))
    frame = _with_columns(frame, list(columns), needed, isinstance(new, pd.DataFrame))
    index = _following(frame.index, old.frame.index)
    return Given(frame.set_axis(index), index[frame.index.isin(marked)], notes)


def _with_empty_columns(
    frame: pd.DataFrame, notes: list[str], columns: list[str]
) -> tuple[pd.DataFrame, list[str]]:
    """The reader leaves out a column with no value, as a closed market's is in one night's file.

    Its note on those gives way to one on any columns that the fit does not have.
    """
    theirs = list(frame.columns)
    places = {name: places_of(name, theirs) for name in columns}
    empty = [x for x, at in places.items() if not at and any(repr(x) in note for note in notes)]
    notes = [note for note in notes if not any(repr(name) in note for name in empty)]
    used = {place for at in places.values() for place in at}
    notes += left_out([x for i, x in enumerate(theirs) if i not in used], "not in the fit")
    return frame.assign(**dict.fromkeys(empty, np.nan)), notes


def _with_columns(
    frame: pd.DataFrame, columns: list[str], needed: list[str], named: bool
) -> pd.DataFrame:
    theirs = list(frame.columns)
    if places_of_each(needed, theirs):
        found = {name: places_of(name, theirs) for name in columns}
        kept = {name: frame.iloc[:, at[0]] for name, at in found.items() if len(at) == 1}
        return pd.DataFrame(kept).reindex(columns=columns)
    for names in (columns, needed):
        if len(theirs) == len(names) and not (named and len(names) > 1):
            return frame.set_axis(names, axis=1).reindex(columns=columns)
    raise InputError(
        f"The new rows have the columns {listed(theirs)}, but the fit has {listed(needed)}; "
        "give those."
    )


def _following(index: pd.Index, old: pd.Index) -> pd.Index:
    dated = isinstance(old, pd.DatetimeIndex)
    if isinstance(index, pd.DatetimeIndex) != dated:
        raise InputError(
            "The fit has dates, but the new rows have none; give them as a Series with its dates."
            if dated
            else "The fit has no dates, so the new rows' cannot be placed; give just their values."
        )
    if not dated:
        return pd.RangeIndex(old[-1] + 1, old[-1] + 1 + len(index))
    if index.tz is not None and old.tz is not None:
        index = index.tz_convert(old.tz)
    elif old.tz is None:
        index = index.tz_localize(None)
    else:
        # The last day's times show whether an autumn hour has been seen once already.
        seen = wall_clock(old[old > old[-1] - DAY])
        times = seen.append(index).to_series().set_axis(range(1 - len(seen), len(index) + 1))
        index = pd.DatetimeIndex(on_clock(times, old.tz, None, "Row").loc[1:])
    if index[0] <= old[-1]:
        cause = "is already in the fit" if index[0] in old else "comes before the fit's last"
        raise InputError(
            f"The date {spell(index[0])} {cause}; give only rows after {spell(old[-1])}."
        )
    period = period_of(old)
    # The first row of a new day may be an eastern midnight, which shows on the day before.
    telling = index[-1:] if period == "D" else index[:1]
    if (
        period in ("D", "M", "Q", "Y")
        and len(set(wall_clock(old[-1:].append(telling)).to_period(period))) == 1
    ):
        raise InputError(
            f"The date {spell(telling[0])} stands for the same period as {spell(old[-1])}, which "
            "is already in the fit; give only later ones."
        )
    return index


def appended(old: Given, added: Given) -> Given:
    return Given(pd.concat([old.frame, added.frame]), old.marked.append(added.marked), added.notes)


def extended_regressors(
    old: Mapping[str, pd.DataFrame], given: Mapping[str, Any], new: Any, added: Given, whole: Given
) -> dict[str, pd.DataFrame]:
    """On the rows of `whole`, by argument. `new` is what became `added`."""
    check_arguments(old, given, "an update needs their new values")
    tables = {}
    for argument, table in old.items():
        regressors = read_regressors(argument, given[argument])
        rows = new if isinstance(new, pd.Series | pd.DataFrame) else np.empty(len(added.frame))
        dated = isinstance(added.frame.index, pd.DatetimeIndex)
        new_index = added.frame.index if dated else pd.RangeIndex(len(added.frame))
        more = with_names(
            regressors,
            on_rows(regressors, rows, new_index, False, period_of(table.index)),
            list(table),
        )
        joined = pd.concat([table, more.set_axis(added.frame.index)])
        tables[argument] = joined.reindex(whole.frame.index)
    return tables
