"""From what a user passes as `y` to the series that is fitted."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from specstate.data.reading.codes import Codes, place, screen
from specstate.data.reading.numbers import is_numeric, read_numbers
from specstate.data.reading.tables import (
    GUESSED,
    MARKED,
    NOTES,
    Table,
    assemble,
    columns_of,
    sort_out,
)
from specstate.data.reading.zones import checked_zone
from specstate.data.series.calendar import Regular, regularise
from specstate.errors import InputError, require_size
from specstate.models.model import Model
from specstate.numerics.arrays import Array

_ROUNDING = 1e-13  # an sd of returns that is only the rounding of their logarithms
_FEW_FAULTS = 0.1  # of the prices; more that are not positive are no prices
_OVERNIGHT = 4  # times the others' mean square, at which sessions' first returns span the night
_WHAT_Y_IS = (
    "y must be an array, Series or DataFrame of real numbers, with time down the rows; "
    "drop any text other than dates."
)


class Given(NamedTuple):
    """Floats, oldest first with NaN for gaps; the dates marked as gaps; and notes on reading."""

    frame: pd.DataFrame
    marked: pd.Index
    notes: list[str]


class Prepared(NamedTuple):
    """The series, its calendar's line, cautions, its zero moves, and the mean taken off.

    `notes` name rows that were left out, and `losses` warn of what the calendar did.
    """

    frame: pd.DataFrame
    calendar: str
    cautions: list[str]
    zeros: int
    mean: Array
    notes: list[str]
    losses: list[str]


def as_frame(y: Any, missing: Any = None, timezone: Any = None) -> Given:
    """A column a series, indexed by date or else by position."""
    codes = Codes.of(missing)
    attributes = getattr(y, "attrs", {})
    notes = list(attributes.get(NOTES, ()))
    zone = checked_zone(timezone)
    if isinstance(y, pd.Series | pd.DataFrame):
        require_size(y.size)
        if zone and attributes.get(GUESSED) and isinstance(y.index, pd.DatetimeIndex):
            y = y.tz_localize(None)
        frame, more = _from_pandas(y, codes, zone)
        notes += more
    else:
        frame = _from_array(y)
    if zone and not isinstance(frame.index, pd.DatetimeIndex):
        raise InputError("A timezone needs dates, and the series has none; leave it out.")
    coded = codes.among(frame.to_numpy())
    marked = frame.index[coded.any(axis=1)]
    if isinstance(frame.index, pd.DatetimeIndex) and attributes.get(MARKED):
        spellings = (
            x.astype(str).isin(attributes[MARKED])
            for x in (frame.index, frame.index.tz_localize(None))
        )
        marked = marked.union(frame.index[np.logical_or(*spellings)])
    return Given(frame.mask(coded) if coded.any() else frame, marked, notes)


def as_input(given: Given) -> pd.DataFrame:
    """What `as_frame` turns back into `given`."""
    frame = given.frame.copy(deep=False)
    frame.attrs = {MARKED: tuple(given.marked.astype(str))}
    return frame if isinstance(frame.index, pd.DatetimeIndex) else frame.reset_index(drop=True)


def _from_array(y: Any) -> pd.DataFrame:
    try:
        values = np.asanyarray(y)
        require_size(values.size)
        if values.dtype.kind in "cmM":
            raise TypeError
        frame = pd.DataFrame(np.ma.filled(values.astype(float, copy=False), np.nan))
    except InputError:
        raise
    except (TypeError, ValueError):
        raise InputError(_WHAT_Y_IS) from None
    refuse(frame, np.isinf(frame).any(axis=1), "A value is infinite", "correct or drop it")
    return frame.rename(columns=lambda k: str(k + 1))


def given_rows(y: Any, zone: Any = None) -> pd.Series:
    """For each row of `as_frame(y)`, its position in y."""
    if not isinstance(y, pd.Series | pd.DataFrame):
        return pd.Series(np.arange(len(y)))
    table, chosen = _sorted_out(y, zone)
    rows = assemble(table, chosen[:1], lambda x: pd.Series(x.index - 1, x.index), "Row", "")
    return rows.min(axis=1)


def _sorted_out(y: pd.Series | pd.DataFrame, zone: Any = None) -> tuple[Table, list[pd.Series]]:
    """The table with its time set apart, and the columns that hold the series."""
    columns, levels = columns_of(pd.DataFrame(y))
    values = columns[levels:]
    table = sort_out(columns, None, "Row", [str(values[0].name)] if len(values) == 1 else [], zone)
    of_index = {x.name for x in columns[:levels]} - {x.name for x in values}
    chosen = [x for x in table.columns if x.name not in of_index]
    if not chosen or not all(is_numeric(x) for x in chosen):
        raise InputError(_WHAT_Y_IS)
    return table, chosen


def _from_pandas(
    y: pd.Series | pd.DataFrame, codes: Codes, zone: Any
) -> tuple[pd.DataFrame, list[str]]:
    if y.empty:
        return pd.DataFrame({str(name): np.empty(0) for name in pd.DataFrame(y).columns}), []
    table, chosen = _sorted_out(y, zone)
    return assemble(table, chosen, partial(read_cells, codes=codes), "Row", ""), list(table.notes)


def read_cells(x: pd.Series, codes: Codes | None = None) -> pd.Series:
    """A column of a pandas table as floats."""
    if x.dtype.kind in "iuf":
        return x.astype(float)
    return read_numbers(
        x.mask(x.str.lower().isin(codes.words if codes else ()), ""), ".", ",", True
    )


def prepare(
    given: Given,
    model: Model,
    prices: bool,
    demean: bool = True,
    known: int | None = None,
    calendar: str | None = None,
    log: bool = False,
) -> Prepared:
    """Screen the values, put them on their calendar, and take returns of prices, or any `log`.

    If only the first `known` rows may decide anything, they come out as they would alone.
    """
    frame, marked, _ = given
    until = None if known is None else frame.index[known - 1]
    cautions = []
    for i, name in enumerate(frame.columns):
        dropped, phrases = screen(frame.iloc[:, i], model, prices)
        if known is not None:
            dropped[:known] = screen(frame.iloc[:known, i], model, prices)[0]
        cautions += [f"{called(frame, name)} {phrase}" for phrase in phrases]
        if dropped.any():
            frame = frame.mask(np.outer(dropped, np.arange(frame.shape[1]) == i))
            marked = marked.union(frame.index[dropped])
    if prices:
        _check_prices(frame)
    if log:
        _check_logs(frame, model, prices)
    kind = model.meaning.given_as(prices)
    returns = kind == "returns"
    if model.meaning.timed_by_events:
        regular = Regular(frame, None, "Each row is an event, whatever its date.")
    else:
        regular = regularise(_trimmed(frame), marked, kind, until, calendar)
    frame, opening, line, dropped_cautions = regular
    losses = list(dropped_cautions)
    if prices:  # after a gap the next return spans several steps, so it is a gap too
        frame = np.log(frame).diff()
    if log:
        frame = np.log(frame)
    if opening is not None and (prices or (returns and _span_nights(frame.loc[:until], opening))):
        frame = frame[~opening]
        line = f"{line[:-1]}; the {opening[1:].sum():,} overnight returns were left out."
        if returns:
            losses.append(
                f"Each session's first return, {opening.sum():,} in all, is large enough to span "
                "the night, and was left out; to keep them, use calendar='rows' (--calendar rows)."
            )
    zeros = int((frame.to_numpy() == 0).sum())
    mean = np.zeros(frame.shape[1])
    if prices:
        past = frame.loc[:until]
        mean = demean * past.mean().to_numpy()
        frame = (frame - mean) * ~(past.std() < _ROUNDING)
    frame = _trimmed(frame)
    notes = []
    if leading := len(given.frame) - len(given.frame.loc[given.frame.first_valid_index() :]):
        notes.append(f"The first {leading:,} rows have no value, and were left out.")
    if len(frame) and (
        empty := int((given.frame.index > given.frame.last_valid_index()).sum())
        * isinstance(frame.index, pd.DatetimeIndex)
    ):
        notes.append(f"The last {empty:,} rows have no value, and were left out.")
    return Prepared(frame, line, cautions, zeros, mean, notes, losses)


def _check_prices(frame: pd.DataFrame) -> None:
    values = frame.to_numpy()
    faults = (values <= 0).any(axis=1)
    remedy = "if these are returns, do not mark them as prices"
    if 0 < faults.sum() < _FEW_FAULTS * len(faults):
        remedy = (
            f"make it a gap with missing=[{values[values <= 0][0]:.10g}] (--missing), "
            "or fit the changes in price, as an arma does with differences=[1]"
        )
    refuse(frame, faults, "A price is not positive", remedy)


def _check_logs(frame: pd.DataFrame, model: Model, prices: bool) -> None:
    if prices:
        raise InputError("prices=True already takes logarithms; leave out log=True (--log).")
    if not model.law.gaussian:
        raise InputError(
            f"{model.name} cannot use log=True (--log), which is for the Gaussian models, such as "
            "arma and lgss; leave it out."
        )
    remedy = "leave out log=True (--log), or make such values gaps with missing= (--missing)"
    refuse(frame, (frame <= 0).any(axis=1), "A value is not positive, so it has no log,", remedy)


def _span_nights(returns: pd.DataFrame, opening: Array) -> bool:
    squares = returns**2
    opening = opening[: len(returns)]
    return bool((squares[opening].mean() > _OVERNIGHT * squares[~opening].mean()).any())


def _trimmed(frame: pd.DataFrame) -> pd.DataFrame:
    """Without gaps at either end. With no dates, only the last rows say where a forecast starts."""
    frame = frame.iloc[np.argmax(frame.notna().to_numpy().any(axis=1)) if len(frame) else 0 :]
    return without_end_gaps(frame) if isinstance(frame.index, pd.DatetimeIndex) else frame


def without_end_gaps(frame: pd.DataFrame) -> pd.DataFrame:
    seen = np.flatnonzero(frame.notna().to_numpy().any(axis=1))
    return frame.iloc[: seen[-1] + 1] if len(seen) else frame


def refuse(frame: pd.DataFrame, faults: Any, cause: str, remedy: str) -> None:
    if len(rows := np.flatnonzero(faults)):
        raise InputError(f"{cause} {place(frame.index, rows)}; {remedy}.")


def called(frame: pd.DataFrame, name: str) -> str:
    return f"Column {name!r}" if frame.shape[1] > 1 else "The series"


def values_of(frame: pd.DataFrame) -> Array:
    """The series as methods take it: (n,), or (n, series)."""
    return np.ascontiguousarray(frame.iloc[:, 0] if frame.shape[1] == 1 else frame)
