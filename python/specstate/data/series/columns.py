"""Which of a table's columns are series: for one fit, or for a fit of each."""

from collections import Counter
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from specstate.data.reading.codes import Codes
from specstate.data.reading.files import File, choose
from specstate.data.reading.names import places_of
from specstate.data.reading.numbers import is_numeric
from specstate.data.reading.parts import restates_time
from specstate.data.reading.tables import Table, columns_of, counts_rows, sort_out
from specstate.data.reading.times import INDEX
from specstate.data.reading.words import left_out, listed, plain_name
from specstate.data.reading.zones import checked_zone
from specstate.data.series.bars import asks_for_range, bar_columns, split_bars, without_bars
from specstate.data.series.checks import MIN_LENGTH
from specstate.data.series.frames import Given, as_frame, given_rows, read_cells
from specstate.data.series.measures import FEWEST_MEASURES, measure_of
from specstate.data.series.periods import by_period, with_live_row_placed
from specstate.data.series.usable import notes_on, unusable
from specstate.errors import InputError
from specstate.models.catalogue import Named, find_model, model_for
from specstate.models.meanings import Kind
from specstate.models.model import Model


class Column(NamedTuple):
    """A series, or the message that it cannot be read with; and any regressors of its own."""

    y: Any
    regressors: dict[str, Any]


def model_and_series(
    model: Named, given: Given, state: str | None = None, prices: bool = False
) -> tuple[Model, Given]:
    """The columns that the model can use, with one row a period, and a note on each change."""
    smallest = find_model(model, None)
    kind = smallest.meaning.given_as(prices)
    given = _without_spare(given, smallest)
    if not smallest.meaning.timed_by_events:
        frame, notes = with_live_row_placed(given.frame, kind)
        given = given._replace(frame=frame, notes=given.notes + notes)
    if given.frame.shape[1] > 1:
        given = _without_unusable(given, model, kind)
    frame, marked, notes = by_period(given.frame, given.marked)
    given = given._replace(frame=frame, marked=marked, notes=given.notes + notes)
    return model_for(model, list(frame.columns), state), given


def _without_unusable(given: Given, named: Named, kind: Kind) -> Given:
    smallest = find_model(named, None)
    whole = given.frame
    reasons = unusable(whole, kind, smallest.series > 1) if len(whole) > MIN_LENGTH else {}
    if not reasons:
        return given
    frame = whole.drop(columns=list(reasons))
    if frame.shape[1] < smallest.series:
        model_for(named, list(whole.columns))  # too many columns are the plainer fault
        name, reason = next(iter(reasons.items()))
        raise InputError(
            f"Column {name!r} is {reason}, which leaves {smallest.name} too few series; "
            "give more columns that vary, each with enough values at one step."
        )
    if isinstance(frame.index, pd.DatetimeIndex):
        frame = frame[frame.notna().any(axis=1) | whole.isna().all(axis=1)]
    return Given(frame, given.marked, given.notes + notes_on(reasons), reasons, whole)


def _without_spare(given: Given, smallest: Model) -> Given:
    """Columns that only say when a row is are left out, with a note.

    So are flags and constants, if that leaves the one series that the model takes.
    """
    frame = given.frame
    if frame.shape[1] > 1:
        times = frame.index.to_series()
        spare = np.array([says_when(x, times) for _, x in frame.items()])
        idle = (
            spare
            | frame.fillna(0).isin([0, 1]).all().to_numpy()
            | (frame.nunique() == 1).to_numpy()
        )
        if smallest.series == 1 and (~idle).sum() == 1:
            spare = idle
        if 0 < spare.sum() < len(spare):
            notes = given.notes + left_out(list(frame.columns[spare]), "no series")
            given = given._replace(frame=frame.loc[:, ~spare], notes=notes)
    return given


def with_own_tables(
    y: Any, given: Given, tables: Mapping[str, Any]
) -> tuple[Given, dict[str, Any]]:
    """Where `tables` name columns of y, those become the tables, and are no series."""
    frame = given.frame
    named = {
        argument: [frame.columns[i] for name in names for i in _places(name, list(frame.columns))]
        for argument, x in tables.items()
        if isinstance(y, pd.DataFrame) and (names := _names(x))
    }
    if not named:
        return given, dict(tables)
    taken = {argument: _on_rows_of(y, frame[names]) for argument, names in named.items()}
    series = frame.drop(columns=[name for names in named.values() for name in names])
    return given._replace(frame=series), {**tables, **taken}


def _on_rows_of(y: pd.DataFrame, table: pd.DataFrame) -> pd.DataFrame:
    """Some of y's columns, once read, as they would have been passed beside it."""
    if isinstance(table.index, pd.DatetimeIndex):
        return table
    return table.set_axis(given_rows(y).to_numpy()).sort_index().set_axis(y.index)


def with_own_bars(y: Any, given: Given, asked: bool) -> tuple[Given, pd.DataFrame | None]:
    """The prices and the bars, if the table has bars. It must if they were `asked` for."""
    if not asked and not bar_columns(given.frame.columns):
        return given, None
    given, bars = without_bars(given)
    if not asked and np.count_nonzero(measure_of(bars)[1:]) < FEWEST_MEASURES:
        note = "The bars have too few ranges to use, so only those returns are fitted."
        return given._replace(notes=[*given.notes, note]), None
    return given, _on_rows_of(y, bars)


def says_when(x: pd.Series, times: pd.Series | None) -> bool:
    """Whether a column beside a table's dates repeats them, or counts the rows."""
    dated = times is not None and times.dtype.kind == "M"
    return dated and (restates_time(x, times) or counts_rows(x))


def split_columns(
    y: Any, tables: Mapping[str, Any], missing: Any = None, timezone: Any = None
) -> dict[Any, Column]:
    """Each series with its own times, so that a fault in one touches no other.

    The regressors in `tables` may name columns of y. In a long table, each series then has its
    own; as it does if they are a long table too, or go row for row with it.
    """
    if any(map(asks_for_range, tables.values())):
        bars = split_bars(as_frame(y, None, timezone).frame)
        return {name: Column(x, {}) for name, x in bars.items()}
    if not isinstance(y, pd.DataFrame):
        return {name: Column(x, {}) for name, x in as_frame(y).frame.items()}
    if y.empty or y.columns.has_duplicates:
        raise InputError("The table is empty, or has two columns of one name; name each once.")
    named = {argument: names for argument, x in tables.items() if (names := _names(x))}
    taken = [name for names in named.values() for name in names]
    columns, levels = columns_of(y)
    table = sort_out(columns, None, "Row", taken, checked_zone(timezone))
    if table.keys is not None:
        each = {k: _by_series(x, table, y) for k, x in tables.items() if k not in named}
        file = File("the table", table, read_cells, Codes.of(missing))
        return split_file(file, [], named, {k: x for k, x in each.items() if x})
    if table.blocks:
        return {name: Column(x, {}) for name, x in as_frame(y).frame.items()}
    is_value = np.array([any(x is each for x in table.columns) for each in columns[levels:]])
    times = np.flatnonzero(~is_value).tolist()
    places = np.flatnonzero(is_value)
    labels = [columns[levels + i].name for i in places]
    chosen = {
        k: [places[i] for x in names for i in _places(x, labels)] for k, names in named.items()
    }
    shared = {k: y.iloc[:, times + each] for k, each in chosen.items()}
    used = {i for each in chosen.values() for i in each}
    return {
        y.columns[i]: Column(y.iloc[:, [*times, i]], shared)
        for i in places
        if i not in used and not says_when(columns[levels + i], table.times)
    }


def _names(x: Any) -> list[str]:
    names = [x] if isinstance(x, str) else x if isinstance(x, list | tuple) else []
    return list(names) if all(isinstance(name, str) for name in names) else []


def _places(name: str, names: list[Any]) -> list[int]:
    if not (found := places_of(name, names)):
        raise InputError(f"The table has no column {name!r}; choose from {listed(names)}.")
    return found


def _each_series(file: File, names: list[str]) -> dict[str, Any]:
    """For each series of a long table, these columns on its own dates; or why they are faulty."""
    table = file.table
    assert table.times is not None and table.keys is not None
    columns = choose(table, names, file.name)
    frames = {}
    for key, rows in table.keys.groupby(table.keys.to_numpy()).indices.items():
        of_key = table._replace(
            columns=[x.iloc[rows] for x in columns], times=table.times.iloc[rows], keys=None
        )
        frames[str(key)] = _read(file._replace(table=of_key), [str(x.name) for x in columns])
    return frames


def _read(file: File, names: list[str]) -> Any:
    try:
        return file.frame(names)
    except InputError as error:
        return str(error)


def own_regressors(file: File, series: Table) -> dict[str, Any] | None:
    """For each of the `series`, if the file is a long table."""
    if file.table.keys is None:
        return None
    return _each_series(file._replace(table=file.table.keyed_like(series)), [])


def _by_series(x: Any, table: Table, y: pd.DataFrame) -> dict[str, Any] | None:
    """None if the regressors are one table for all the series."""
    x = pd.DataFrame(x)
    regressors = sort_out(columns_of(x)[0], None, "Row")
    dated = (
        regressors.times is not None
        and regressors.times.dtype.kind == "M"
        and regressors.times.is_unique
    )
    if regressors.keys is None and len(x) == len(y) and not dated:
        labelled = x.index.is_unique and y.index.isin(x.index).all()
        columns, levels = columns_of(x.loc[y.index] if labelled else x)
        regressors = table._replace(columns=columns[levels:], notes=())
    return own_regressors(File("the regressors", regressors, read_cells, Codes.of(None)), table)


def split_file(
    file: File,
    wanted: list[str],
    named: Mapping[str, list[str]],
    by_series: Mapping[str, Mapping[str, Any]],
) -> dict[Any, Column]:
    """The `wanted` columns or series, or else all.

    By argument, `named` lists the columns that are regressors, and `by_series` has the others.
    """
    table = file.table
    fields = {plain_name(x.name) for x in table.columns}
    by_field = table.keys is None or set(map(plain_name, wanted)) <= fields
    used = {plain_name(name) for names in named.values() for name in names}
    used |= {
        plain_name(k)
        for each in by_series.values()
        for x in each.values()
        if not isinstance(x, str)
        for k in x
    }
    chosen = choose(table, wanted if by_field else [], file.name)
    if not (wanted and by_field):
        chosen = [
            x for x in chosen if plain_name(x.name) not in used and not says_when(x, table.times)
        ]
    names = [str(x.name) for x in chosen]
    if not names:
        raise InputError(
            f"{file.name} has no column of numbers but its regressors; add the series."
        )
    if twice := [name for name, count in Counter(names).items() if count > 1]:
        raise InputError(f"{file.name} has two columns called {twice[0]!r}; rename one.")
    texts = [x.name for x in table.columns if not (wanted or is_numeric(x) or x.name == INDEX)]
    unfit = {name: Column("It holds no numbers.", {}) for name in texts if name}
    if table.keys is None:
        shared = {argument: file.frame(x) for argument, x in named.items()}
        alone = (file._replace(table=table._replace(columns=[x])) for x in chosen)
        columns = {name: Column(_read(x, [name]), shared) for name, x in zip(names, alone)}
        columns |= unfit
        in_order = {x.name: columns[x.name] for x in table.columns if x.name in columns}
        return columns if wanted else in_order
    by_series = {**by_series, **{argument: _each_series(file, x) for argument, x in named.items()}}
    columns = {}
    for field in names:
        for key, y in _each_series(file, [field]).items():
            name = f"{field} {key}" if len(names) > 1 else key
            tables = {
                k: each.get(key, f"The {k} have no rows for {key}.")
                for k, each in by_series.items()
            }
            faults = [x for x in (y, *tables.values()) if isinstance(x, str)]
            columns[name] = (
                Column(faults[0], {}) if faults else Column(y.set_axis([name], axis=1), tables)
            )
    if by_field:
        return unfit | columns
    every = list(columns)
    return {every[i]: columns[every[i]] for name in wanted for i in _places(name, every)}
