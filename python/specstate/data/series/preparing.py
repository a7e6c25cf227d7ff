"""From the values as they were given to the series that is fitted."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from specstate.data.reading.codes import place
from specstate.data.reading.words import listed
from specstate.data.series.calendar import Regular, regularise
from specstate.data.series.clocks import wall_clock
from specstate.data.series.frames import Given, called, refuse, without_end_gaps
from specstate.data.series.holidays import CONTINUOUS, ROWS, closures, is_code
from specstate.data.series.markets import closed_on, markets, own_holidays, telling_marks
from specstate.data.series.screening import screen
from specstate.errors import InputError
from specstate.models.meanings import Kind
from specstate.models.model import Model
from specstate.numerics.arrays import Array

ROUNDING = 1e-13  # an sd of returns that is only the rounding of their logarithms
_FEW_FAULTS = 0.1  # of the prices; more that are not positive are no prices
_OVERNIGHT = 4  # times the others' mean square, at which sessions' first returns span the night


class Prepared(NamedTuple):
    """The series, its calendar's line, cautions, its zero moves, and the mean taken off.

    notes       name rows that were left out
    losses      warn of what the calendar did
    closed      by row and series, where NaN means a closed market and no gap
    log_prices  the latest at each row, for returns that span gaps; only if `known` was given
    """

    frame: pd.DataFrame
    calendar: str
    cautions: list[str]
    zeros: int
    mean: Array
    notes: list[str]
    losses: list[str]
    closed: Array
    log_prices: Array | None

    def since(self, first: Any) -> "Prepared":
        """Without the rows before this label."""
        rows = self.frame.index >= first
        logs = None if self.log_prices is None else self.log_prices[rows]
        return self._replace(frame=self.frame[rows], closed=self.closed[rows], log_prices=logs)


class _Rules(NamedTuple):
    """Only the rows up to `until` decide anything."""

    given: Given
    model: Model
    prices: bool
    log: bool
    calendar: str | None
    until: Any

    @property
    def kind(self) -> Kind:
        return self.model.meaning.given_as(self.prices)

    @property
    def by_market(self) -> bool:
        """Whether the columns may each have their own open days."""
        frame = self.given.frame
        timed = isinstance(frame.index, pd.DatetimeIndex) and self.calendar not in (
            ROWS,
            CONTINUOUS,
        )
        return timed and frame.shape[1] > 1 and self.kind != "levels"


class _Market(NamedTuple):
    """Columns with one calendar, on its rows. `lost` has the prices that gave no return."""

    frame: pd.DataFrame
    holidays: Array
    line: str
    cautions: list[str]
    losses: list[str]
    log_prices: pd.DataFrame | None = None
    lost: pd.DataFrame | None = None


def prepare(
    given: Given,
    model: Model,
    prices: bool,
    demean: bool = True,
    known: int | None = None,
    calendar: str | None = None,
    log: bool = False,
) -> Prepared:
    """Put the values on their calendar, screen them, and take returns of prices, or any `log`.

    If only the first `known` rows may decide anything, they come out as they would alone.
    """
    until = None if known is None else given.frame.index[known - 1]
    rules = _Rules(given, model, prices, log, calendar, until)
    tables = [_trimmed(given.frame)]
    if rules.by_market:
        marked = telling_marks(given.frame.index, given.marked)
        rules = rules._replace(given=given._replace(marked=marked))
        tables = list(markets(tables[0], marked, rules.kind, until))
    parts = [_on_own_clock(table, rules) for table in tables]
    frame, closed, line, cautions, losses, log_prices, lost = _joined(parts, given.frame.columns)
    zeros = int((frame.to_numpy() == 0).sum())
    mean = np.zeros(frame.shape[1])
    if prices:
        past = frame.loc[:until]
        mean = demean * past.mean().to_numpy()
        frame = (frame - mean) * ~(past.std() < ROUNDING)
    kept = _trimmed(frame)
    rows = frame.index.slice_indexer(*kept.index[[0, -1]]) if len(kept) else slice(0)
    notes = _notes_on_ends(given.frame) if len(kept) else []
    losses += _about_lost(lost) if lost is not None else []
    latest = None if log_prices is None else log_prices.to_numpy()[rows]
    return Prepared(kept, line, cautions, zeros, mean, notes, losses, closed[rows], latest)


def _on_own_clock(frame: pd.DataFrame, rules: _Rules) -> _Market:
    marked = rules.given.marked
    if rules.model.meaning.timed_by_events:
        regular = Regular(frame, None, "Each row is an event, whatever its date.")
    else:
        regular = regularise(frame, marked, rules.kind, rules.until, rules.calendar)
    frame = regular.frame
    holidays = np.zeros(frame.shape, bool)
    if rules.by_market and regular.weekend is not None and is_code(rules.calendar):
        listed_days = closures(str(rules.calendar), wall_clock(frame.index)).holiday
        holidays = (frame.isna() & frame.ffill().notna()).to_numpy() & listed_days[:, None]
    elif rules.by_market and regular.weekend is not None:
        holidays = own_holidays(frame, marked, rules.kind, regular.weekend, rules.until)
        frame = frame.mask(holidays)
    frame, cautions = _screened(frame, holidays, rules)
    market = _Market(frame, holidays, regular.decision, cautions, list(regular.cautions))
    if rules.log:
        _check_logs(frame, rules.model, rules.prices)
        market = market._replace(frame=np.log(frame))
    if rules.prices:
        _check_prices(frame, rules.given.frame)
        market = _as_returns(market, rules)
    if regular.opening is not None and rules.kind != "levels":
        return _without_nights(market, regular.opening, rules)
    return market


def _screened(
    frame: pd.DataFrame, holidays: Array, rules: _Rules
) -> tuple[pd.DataFrame, list[str]]:
    """With gaps for the codes that the model could not take; and cautions."""
    cautions = []
    dropped = np.zeros(frame.shape, bool)
    for i, (name, x) in enumerate(frame.items()):
        x = x[~holidays[:, i]] if holidays[:, i].any() else x
        codes, phrases = screen(x, rules.model, rules.prices)
        if rules.until is not None:
            past = x.loc[: rules.until]
            codes[: len(past)] = screen(past, rules.model, rules.prices)[0]
        dropped[~holidays[:, i], i] = codes
        cautions += [f"{called(rules.given.frame, name)} {phrase}" for phrase in phrases]
    return frame.mask(dropped) if dropped.any() else frame, cautions


def _as_returns(market: _Market, rules: _Rules) -> _Market:
    """Each runs from the last price. After a gap that would span several steps, so it is a gap."""
    logs = np.log(market.frame)
    latest = logs.mask(market.holidays, logs.ffill()) if market.holidays.any() else logs
    returns = logs - latest.shift()
    lost = None
    if rules.given.frame.shape[1] > 1:
        lost = logs.notna() & returns.isna() & logs.ffill().shift().notna()
    kept = None if rules.until is None else latest
    return market._replace(frame=returns, log_prices=kept, lost=lost)


def _without_nights(market: _Market, opening: Array, rules: _Rules) -> _Market:
    """Returns that were given as such lose a session's first only if it seems to span the night."""
    losses = market.losses
    if not rules.prices:
        squares = market.frame.loc[: rules.until] ** 2
        firsts = opening[: len(squares)]
        if not (squares[firsts].mean() > _OVERNIGHT * squares[~firsts].mean()).any():
            return market
        losses = [
            *losses,
            f"Each session's first return, {opening.sum():,} in all, is large enough to span "
            "the night, and was left out; to keep them, use calendar='rows' (--calendar rows).",
        ]
    line = f"{market.line[:-1]}; the {opening[1:].sum():,} overnight returns were left out."
    lost = None if market.lost is None else market.lost[~opening]
    frame, holidays = market.frame[~opening], market.holidays[~opening]
    return _Market(frame, holidays, line, market.cautions, losses, lost=lost)


def _joined(parts: list[_Market], columns: pd.Index) -> _Market:
    """On the rows in which any is open. Its `holidays` are wherever a series is closed."""
    whole = parts[0]
    if len(parts) > 1:
        frame = pd.concat([x.frame for x in parts], axis=1, sort=True)[columns]
        closed = pd.concat([closed_on(frame.index, x.frame, x.holidays) for x in parts], axis=1)[
            columns
        ]
        line = " ".join(f"{listed(list(x.frame.columns))}: {x.line}" for x in parts)
        cautions = [text for x in parts for text in x.cautions]
        losses = [f"{listed(list(x.frame))}: {text}" for x in parts for text in x.losses]
        whole = _Market(frame, closed.to_numpy(), line, cautions, losses)
        if all(x.log_prices is not None for x in parts):
            logs = pd.concat([x.log_prices for x in parts], axis=1, sort=True)[columns]
            whole = whole._replace(log_prices=logs.mask(closed, logs.ffill()))
        if parts[0].lost is not None:
            lost = pd.concat([x.lost for x in parts], axis=1, sort=True)[columns]
            whole = whole._replace(lost=lost.eq(True))
    if count := sum(x.holidays.sum() for x in parts):
        own = f"Besides, single series are closed while others trade, {count:,} times in all."
        whole = whole._replace(line=f"{whole.line} {own}")
    return whole


def _about_lost(lost: pd.DataFrame) -> list[str]:
    counts = lost.sum()
    if not counts.any():
        return []
    each = [
        f"{name!r} {place(lost.index, np.flatnonzero(lost[name]))}"
        for name in counts.index[counts > 0]
    ]
    return [
        f"{counts.sum():,} of the prices gave no return, since they follow a gap: {listed(each)}. "
        "The moves across those gaps are lost; supply the missing prices if they matter."
    ]


def _note_on_end(end: str, rows: int) -> str:
    if rows == 1:
        return f"The {end} row has no value, and was left out."
    return f"The {end} {rows:,} rows have no value, and were left out."


def _notes_on_ends(given: pd.DataFrame) -> list[str]:
    notes = []
    if leading := len(given) - len(given.loc[given.first_valid_index() :]):
        notes.append(_note_on_end("first", leading))
    trailing = int((given.index > given.last_valid_index()).sum())
    if trailing and isinstance(given.index, pd.DatetimeIndex):
        notes.append(_note_on_end("last", trailing))
    return notes


def _check_prices(frame: pd.DataFrame, whole: pd.DataFrame) -> None:
    for name, x in frame.items():
        faults = (x <= 0).to_numpy()
        remedy = "if these are returns, do not mark them as prices"
        if faults.any() and (faults.mean() < _FEW_FAULTS or x[faults].nunique() == 1):
            remedy = (
                f"make it a gap with missing=[{x[faults].iloc[0]:.10g}] (--missing), "
                "or fit the changes in price, as an arma does with differences=[1]"
            )
        whose = f" in column {name!r}" * (whole.shape[1] > 1)
        refuse(frame, faults, f"A price is not positive{whose}", remedy)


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


def _trimmed(frame: pd.DataFrame) -> pd.DataFrame:
    """Without gaps at either end. With no dates, only the last rows say where a forecast starts."""
    frame = frame.iloc[np.argmax(frame.notna().to_numpy().any(axis=1)) if len(frame) else 0 :]
    return without_end_gaps(frame) if isinstance(frame.index, pd.DatetimeIndex) else frame
