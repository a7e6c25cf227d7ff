"""A user's regressors: reading them, and matching their rows to a series or a forecast."""

from collections.abc import Sequence
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from specstate.data.reading.codes import place
from specstate.data.reading.names import places_of_each
from specstate.data.reading.stamps import is_stamp
from specstate.data.reading.words import listed
from specstate.data.series.clocks import DAY, period_of, wall_clock
from specstate.data.series.exposure import DENOMINATORS, EXPOSURE
from specstate.data.series.frames import Given, given_rows, sorted_out
from specstate.data.series.periods import by_period, days_a_step
from specstate.errors import InputError, require_size
from specstate.models.laws.realised import REALISED
from specstate.numerics.arrays import Array

_ROW = "(row)"
_BY_LENGTH = (None, "D", "W", "M", "Q", "Y")
_FINER = 1.5  # rows for each of the series'


class Regressors(NamedTuple):
    """Columns of floats in the order given, indexed by date if they have dates.

    `argument` is the name that they were passed under. Arrays are not `named`, and have no
    `labels`. `stamps` names the columns of numbers that were taken for dates. An exposure may be
    one number, which is `constant` over any rows.
    """

    argument: str
    table: pd.DataFrame
    named: bool
    labels: pd.Index | None = None
    stamps: Sequence[str] = ()
    constant: bool = False


def read_regressors(argument: str, x: Any) -> Regressors:
    """From an array, Series, DataFrame or mapping of columns."""
    if argument in DENOMINATORS and isinstance(x, Real):
        return Regressors(argument, pd.DataFrame({"1": [float(x)]}), False, constant=True)
    try:
        labelled = isinstance(x, pd.Series | pd.DataFrame | dict)
        frame = pd.DataFrame(x if labelled else np.ma.filled(np.ma.asarray(x, float), np.nan))
    except (TypeError, ValueError):
        raise InputError(
            f"{argument} must be an array, Series or DataFrame of numbers, with time down the rows."
        ) from None
    require_size(frame.size, f"The {argument}")
    named = list(frame.columns) != list(range(frame.shape[1]))
    names = pd.Index(map(str, frame.columns if named else frame.columns + 1))
    if names.has_duplicates:
        raise InputError(f"{argument} has two columns {names[names.duplicated()][0]!r}; drop one.")
    frame = frame.set_axis(names, axis=1).infer_objects()
    numeric = [name for name in names if frame[name].dtype.kind in "iufb"]
    stamps = []
    if not isinstance(frame.index, pd.DatetimeIndex | pd.PeriodIndex) and 1 < len(numeric) == len(
        names
    ):
        stamps = [name for name in numeric if is_stamp(frame[name])]
        numeric = [name for name in numeric if name not in stamps]
    if not numeric or frame.empty:
        raise InputError(f"{argument} holds no numbers; give numeric columns, or leave it out.")
    labels = x.index if isinstance(x, pd.Series | pd.DataFrame) else None
    rest = frame.drop(columns=numeric)
    table = frame[numeric].astype(float).reset_index(drop=True)
    alone = argument in DENOMINATORS or (argument == REALISED and len(numeric) == 1)
    named = named and not alone  # one column serves, whatever it is called
    return Regressors(argument, table.set_axis(_dates(argument, rest)), named, labels, stamps)


def _dates(argument: str, rest: pd.DataFrame) -> pd.Index:
    """Each row's date, from the index and the columns that are not numbers; or else its number."""
    try:
        table = rest.assign(**{_ROW: 0.5})
        all_time = len(sorted_out(table).columns) == 1
        rows = given_rows(table) if all_time else pd.Series()
    except InputError as error:
        if rest.columns.empty:
            raise InputError(f"In {argument}: {error}") from None
        rows = pd.Series()
    if isinstance(rows.index, pd.DatetimeIndex) and len(rows) == len(rest):
        return rows.sort_values().index
    if not rest.columns.empty:
        raise InputError(
            f"{argument} has {listed(list(map(repr, rest.columns)))}, which is neither numbers nor "
            "one date a row; code each category as a column of 0 and 1, or drop it."
        )
    return pd.RangeIndex(len(rest))


def _by_date(given: Regressors, index: pd.Index, period: str | None) -> pd.DataFrame | None:
    """Its rows at these dates, or failing that in the same `period`, if both sides have dates."""
    if given.constant:
        return given.table.iloc[np.zeros(len(index), int)].set_axis(index)
    if not all(isinstance(x, pd.DatetimeIndex) for x in (given.table.index, index)):
        return None
    given = given._replace(table=by_period(given.table.sort_index(kind="stable"), index[:0])[0])
    labels = given.table.index
    if given.argument == EXPOSURE:  # a year's population holds for each of its months
        period = max(period, period_of(labels), key=_BY_LENGTH.index)
    zoned = labels.tz is not None and index.tz is not None
    if zoned and (index.isin(labels).all() or not period):
        return given.table.reindex(index)
    theirs, ours = wall_clock(labels), wall_clock(index)
    # A week that is named by a Sunday may begin or end there.
    clear = period != "W" or max(theirs.day_of_week.max(), ours.day_of_week.max()) < 5
    if period and clear and not ours.isin(theirs).all() and theirs.to_period(period).is_unique:
        theirs, ours = theirs.to_period(period), ours.to_period(period)
    # The second of an autumn's two hours takes the second row, if there is one.
    first, second = (
        given.table.set_axis(theirs)[~theirs.duplicated(keep)] for keep in ("first", "last")
    )
    table = first.reindex(ours).set_axis(index)
    table.loc[ours.duplicated()] = second.reindex(ours[ours.duplicated()]).to_numpy()
    return table


def _labelled(given: Regressors, y: Any) -> bool:
    """Whether both sides have labels, which are no dates."""
    dated = isinstance(given.table.index, pd.DatetimeIndex)
    return (
        given.labels is not None
        and not dated
        and isinstance(y, pd.Series | pd.DataFrame)
        and y.index.dtype.kind == given.labels.dtype.kind
    )


def _by_label(given: Regressors, y: Any) -> bool:
    return (
        _labelled(given, y)
        and given.labels is not None
        and given.labels.is_unique
        and y.index.isin(given.labels).all()
    )


def label_warnings(argument: str, x: Any, y: Any, index: pd.Index) -> list[str]:
    """For regressors whose labels do not match the series'. It has the `index`."""
    given = read_regressors(argument, x)
    if given.stamps and not isinstance(index, pd.DatetimeIndex):
        return [
            f"In {argument}, {listed(given.stamps)} was taken for dates, which the series lacks, "
            "so it was left out; to fit it, rename it, as to trend."
        ]
    labels = given.table.index
    if isinstance(labels, pd.DatetimeIndex) and isinstance(index, pd.DatetimeIndex):
        each = index.diff().median() / (days_a_step(given.table.sort_index()).min() * DAY)
        if each > _FINER:
            return [
                f"There are about {each:.0f} rows of {argument} for each of the series', and only "
                "the one at its date was used; average or sum them over each step first."
            ]
    if (
        not _labelled(given, y)
        or _by_label(given, y)
        or len(x) != len(y)
        or x.index.equals(y.index)
    ):
        return []
    return [
        f"The series is labelled {y.index[0]} to {y.index[-1]}, and {argument} {x.index[0]} to "
        f"{x.index[-1]}; they were matched by position. Give both one index, or pass an array."
    ]


def on_rows(
    given: Regressors, y: Any, index: pd.Index, prices: bool, period: str | None = None
) -> pd.DataFrame:
    """At the rows `index` of the series y, with NaN where there is no value.

    Without dates they go by label, or else row for row with y as it was given; with `prices`, also
    with its returns.
    """
    if (table := _by_date(given, index, period or period_of(index))) is not None:
        return table
    table = given.table
    rows = given_rows(y, getattr(index, "tz", None))
    if _by_label(given, y):
        table = table.set_axis(given.labels).loc[y.index]
    elif prices and len(table) == len(rows) - 1:
        rows = rows.iloc[1:].rank() - 1
    elif len(table) != len(y):
        raise InputError(
            f"{given.argument} has {len(table):,} rows and the series {len(y):,}; "
            "give a row for each value, or dates on both."
        )
    return table.iloc[rows.astype(int)].set_axis(rows.index).reindex(index)


def without_shut_rows(given: Given, exposure: pd.DataFrame | None) -> Given:
    """A count of zero from an exposure of zero says nothing, so it is a gap."""
    if exposure is None or not (shut := (exposure == 0).any(axis=1).to_numpy()).any():
        return given
    return given._replace(frame=given.frame.mask((given.frame == 0) & shut[:, None]))


def match_to_series(given: Regressors, y: Any, frame: pd.DataFrame, prices: bool) -> pd.DataFrame:
    """For `frame`, the series as it is fitted. A value that is missing at a gap is interpolated."""
    table = on_rows(given, y, frame.index, prices)
    needed = frame.notna().any(axis=1).to_numpy()
    _refuse_missing(given.argument, table, needed, "fill it in, or make the series a gap there")
    table = table.where(np.isfinite(table)).reset_index(drop=True)
    return table.interpolate(limit_direction="both").set_axis(frame.index)


def match_to_future(
    given: Regressors, names: list[str], index: pd.Index, period: str | None
) -> pd.DataFrame:
    """The columns with these names, on the rows of a forecast."""
    table = _by_date(given, index, period)
    if table is None:
        if len(given.table) != len(index):
            raise InputError(
                f"{given.argument} has {len(given.table):,} rows, but {len(index):,} are needed; "
                "give one for each step."
            )
        table = given.table.set_axis(index)
    table = with_names(given, table, names)
    remedy = "give a value for each step, or pass an array to match by position"
    _refuse_missing(given.argument, table, np.ones(len(index), bool), remedy)
    return table


def with_names(given: Regressors, table: pd.DataFrame, names: list[str]) -> pd.DataFrame:
    """Rows of `given`, with the columns that a fit has."""
    if not given.named and table.shape[1] == len(names):
        table = table.set_axis(names, axis=1)
    places = places_of_each(names, list(table.columns))
    if places is None or len(places) < table.shape[1]:
        raise InputError(
            f"{given.argument} has the columns {listed(list(table.columns))}, but the fit has "
            f"{listed(names)}; give just those."
        )
    return table.iloc[:, places].set_axis(names, axis=1)


def _refuse_missing(argument: str, table: pd.DataFrame, needed: Array, remedy: str) -> None:
    for name, column in table.items():
        if len(rows := np.flatnonzero(~np.isfinite(column.to_numpy()) & needed)):
            where = place(table.index, rows)
            raise InputError(f"Column {name!r} of {argument} is missing {where}; {remedy}.")
