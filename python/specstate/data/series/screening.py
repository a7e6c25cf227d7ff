"""Values that look like faults: codes for a gap, padding, spikes, other units and splits."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from specstate.data.reading.codes import NINES, place, span
from specstate.models.meanings import Kind
from specstate.models.model import Model
from specstate.numerics.arrays import Array

_MOST_CODED = 0.1  # of the values; more of an impossible one means the wrong model
_APART = 3  # from all other values, in the width of their middle 80%
_STEPS_FROM_ZERO = 5  # typical price moves, for a zero to be out of the prices' reach
_SHORTEST_PADDING = 5
_PADDING_OVER_TIES = 3  # times the longest run of equal values elsewhere
_FROM_NO_COUNTS = 5  # a count beside a run of zeros, which the rate cannot have drifted to
_SPIKE = 8  # times the 90% quantile of the moves' sizes
_ABOVE_NEIGHBOURS = 4  # times the largest move nearby
_NEARBY = 10
_LEFT_OVER = 0.25  # of a spike, once it has reversed
_FEWEST_MAGNIFIED = 3  # huge returns in a row that do not cancel
# Ratios of splits, each with its room in logs for the day's own move. Crashes are often by a third,
# and seldom by more than half. Any move beyond the last ratio counts.
_SPLITS = {1.5: 0.012, 2: 0.035, 3: 0.08, 4: 0.08, 5: 0.08}
_ABOVE_A_SPLIT = 3  # times the largest move nearby
_OFF_A_DECADE = 0.1  # in powers of ten, for a level to have changed its units
_MOST_CHANGES_OF_UNITS = 2
_LARGEST_CRASH = 2  # a ratio of prices; a spike within it may be a real loss
_SAMPLE = 200_000


def screen(x: pd.Series, model: Model, prices: bool) -> tuple[Array, list[str]]:
    """Which values are likely codes that the model could not take, and phrases that warn."""
    values = x.to_numpy()
    support = model.meaning.support
    dropped = np.zeros(len(values), bool)
    cautions = []

    def report(code: float, rows: Array, found: str) -> None:
        impossible = code <= 0 if prices else bool(support and support.excludes(code))
        outcome = "but was fitted; if it is one, use"
        if impossible:
            outcome = "and was taken as one; say so with"
        advice = f"missing=[{code:.10g}] (--missing {code:.10g})"
        cautions.append(f"has {code:.10g} {found} for a gap {outcome} {advice}.")
        dropped[rows] = impossible

    for rows in padded_ends(values, model.law.discrete):
        report(
            values[rows[0]], rows, f"in every row {span(x.index, rows)}, which looks like padding"
        )
        values = np.where(np.isin(np.arange(len(values)), rows), np.nan, values)
    suspects = list(_suspects(values, prices, bool(support)))
    for code, rows in suspects:
        report(code, rows, f"{place(x.index, rows)}, which looks like a code")
    runs = [] if suspects or support else _excursions(values, prices, model)
    cautions += _about_excursions(x, runs, model.meaning.given_as(prices))
    rest = np.where(dropped, np.nan, values)
    for rows in runs:
        rest[rows] = np.nan
    if prices or (model.measured and not suspects and not (rest <= 0).any()):
        cautions += _about_jumps(x.index, rest, prices)
    return dropped, cautions


def _about_jumps(index: pd.Index, values: Array, prices: bool) -> Iterator[str]:
    rows = _splits(values)
    factors = values[rows] / values[rows - 1]
    cause = "a split or a change of units; if it is one, use adjusted prices"
    if not prices:
        decades = np.abs(np.log10(factors))
        simple = (decades > 1 - _OFF_A_DECADE) & (np.abs(decades - decades.round()) < _OFF_A_DECADE)
        # A series that comes near zero jumps by any factor, so the others must all be far smaller.
        steps = np.abs(np.diff(np.log(values)))
        simple &= np.sum(steps > np.log(_LARGEST_CRASH)) <= len(rows) <= _MOST_CHANGES_OF_UNITS
        rows, factors = rows[simple], factors[simple]
        cause = "a change to other units; if it is one, convert the rows from there on"
    if len(rows):
        where = place(index, rows)
        yield f"jumps by a factor of {factors[0]:.3g} {where}, which looks like {cause}."


def padded_ends(values: Array, counts: bool = False) -> list[Array]:
    """The rows of a run of one value at either end, if it is far longer than any other."""
    seen = np.flatnonzero(np.isfinite(values))
    ends = seen[:_SHORTEST_PADDING], seen[-_SHORTEST_PADDING:]
    if len(seen) < 2 * _SHORTEST_PADDING or all(np.ptp(values[rows]) for rows in ends):
        return []
    edges = np.flatnonzero(np.diff(values[seen])) + 1
    if len(edges) < _SHORTEST_PADDING:
        return []
    least = max(_SHORTEST_PADDING, _PADDING_OVER_TIES * np.diff(edges).max())
    runs = (seen[: edges[0]], seen[edges[0]]), (seen[edges[-1] :], seen[edges[-1] - 1])
    return [
        rows
        for rows, beside in runs
        if len(rows) >= least
        and not (counts and values[rows[0]] == 0 and values[beside] < _FROM_NO_COUNTS)
    ]


def _about_excursions(x: pd.Series, runs: list[Array], kind: Kind) -> Iterator[str]:
    if spikes := [rows[0] for rows in runs if len(rows) == 1]:
        before, spike = x.iloc[spikes[0] - 1], x.iloc[spikes[0]]
        remedy = f", or make it a gap with missing=[{spike:.10g}] (--missing)"
        near = before / _LARGEST_CRASH < spike < before * _LARGEST_CRASH
        if kind == "returns" or (kind == "prices" and near):
            remedy = ", but keep a real move, without which the risk would be too low"
        yield (
            f"has a spike that reverses at once {place(x.index, np.array(spikes))}, which looks "
            f"like an error; if it is one, correct it{remedy}."
        )
    if longer := [rows for rows in runs if len(rows) > 1]:
        rows = longer[0]
        more = f", and likewise in {len(longer) - 1} more runs" * (len(longer) > 1)
        yield (
            f"has values such as {x.iloc[rows[0]]:.6g} {span(x.index, rows)}, after "
            f"{x.iloc[rows[0] - 1]:.6g}{more}, which looks like a run in other units; if it is "
            "one, convert those rows."
        )


def _excursions(values: Array, prices: bool, model: Model) -> list[Array]:
    """The rows of each short run that a huge move leads to, and another one undoes."""
    if model.law.absorbs_outliers:  # which is a model of such spikes
        return []
    if model.meaning.given_as(prices) == "returns":  # which are moves already
        bursts = _bursts(values)
        spikes = [rows[:1] for rows in bursts if len(rows) == 2 and _cancel(values[rows])]
        return spikes + [rows for rows in bursts if len(rows) >= _FEWEST_MAGNIFIED]
    with np.errstate(all="ignore"):
        changes = np.diff(np.log(values) if prices else values)
    changes = np.nan_to_num(changes, posinf=0, neginf=0)
    return [rows[1:] for rows in _bursts(changes) if _cancel(changes[rows])]


def _cancel(moves: Array) -> bool:
    return bool(abs(moves.sum()) < _LEFT_OVER * np.abs(moves).max())


def _bursts(moves: Array) -> list[Array]:
    """The rows from the first to the last of each few huge moves that have calm on both sides."""
    sizes = np.abs(np.nan_to_num(moves))
    sample = sizes[:: 1 + len(sizes) // _SAMPLE]
    if not sample.any():
        return []
    large = np.flatnonzero(sizes > _SPIKE * np.quantile(sample[sample > 0], 0.9))
    bursts = []
    for rows in np.split(large, np.flatnonzero(np.diff(large) > _NEARBY) + 1):
        if len(rows) < 2 or rows[-1] - rows[0] > 2 * _NEARBY:
            continue
        before = sizes[max(rows[0] - _NEARBY, 0) : rows[0]]
        after = sizes[rows[-1] + 1 :][:_NEARBY]
        if sizes[rows].max() > _ABOVE_NEIGHBOURS * np.append(before, after).max(initial=0):
            bursts.append(np.arange(rows[0], rows[-1] + 1))
    return bursts


def _splits(prices: Array) -> Array:
    """Rows at which a price moves by about a simple ratio, and far more than at any near them."""
    with np.errstate(all="ignore"):
        sizes = np.abs(np.nan_to_num(np.diff(np.log(prices)), posinf=0, neginf=0))
    ratios, room = np.log(list(_SPLITS)), np.array(list(_SPLITS.values()))
    large = np.flatnonzero(sizes > ratios[0] - room[0])
    simple = (np.abs(sizes[large, None] - ratios) < room).any(axis=1)
    large = large[simple | (sizes[large] > ratios[-1])]
    around = np.r_[-_NEARBY:0, 1 : _NEARBY + 1] + _NEARBY
    nearby = np.pad(sizes, _NEARBY)[large[:, None] + around].max(axis=1)
    return large[sizes[large] > _ABOVE_A_SPLIT * nearby] + 1


def _suspects(values: Array, prices: bool, positive: bool) -> Iterator[tuple[float, Array]]:
    if not np.isfinite(values).any():
        return
    ends = {float(np.nanmin(values)), float(np.nanmax(values))}
    for code in sorted(ends & {*NINES, *([0, 1, -1] if prices else [-1] if positive else [])}):
        rows = np.flatnonzero(values == code)
        others = values[np.isfinite(values) & (values != code)]
        common = len(rows) > _MOST_CODED * len(values) and abs(code) < 999
        if common or len(others) < 3:
            continue
        low, high = np.quantile(others[:: 1 + len(others) // _SAMPLE], [0.1, 0.9])
        distance = np.abs(others - code).min()
        if prices and code <= 1:
            apart = distance > _STEPS_FROM_ZERO * np.median(np.abs(np.diff(others)))
            apart &= code <= 0 or others.min() > 2
        else:
            apart = (positive and code < 0 <= others.min()) or distance > _APART * (high - low) > 0
        if apart:
            yield code, rows
