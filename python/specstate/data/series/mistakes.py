"""Data that are plainly not what the model takes them for."""

import re

import numpy as np
import pandas as pd

from specstate.data.reading.words import listed
from specstate.data.series.bars import bar_columns
from specstate.data.series.frames import called
from specstate.data.series.suitability import recent_sizes
from specstate.models.model import Model

_VOLUME = re.compile(r"(?<![a-z])(volume|turnover|open.?interest)(?![a-z])", re.IGNORECASE)
_JUMPY = 0.1  # a median move in logs, which no price keeps up
_REVERSING = -0.25  # the moves' autocorrelation, which is -0.5 around a steady level
_FEWEST_MOVES = 20
_MOST_FALLS = 0.05  # of a running total's changes, for revisions and new years
_LEAST_LAGGED = 0.2  # a correlation that matters to the risk over several steps
_BEYOND_CHANCE = 1.5  # standard errors over the largest that chance gives among all the pairs
_FURTHEST = 3  # in recent sizes, to which a return is cut back
_RECENT = 5000


def mistake_warnings(frame: pd.DataFrame, model: Model, prices: bool) -> list[str]:
    """`frame` is the series as it is fitted."""
    warnings = _about_volumes(frame) if prices else []
    if model.law.discrete:
        warnings += _about_totals(frame)
    if model.of_returns and bar_columns(frame.columns):
        warnings.append(
            "The opens, highs, lows and closes were each fitted as a series; give only the closes "
            "(--column Close)."
        )
    elif model.of_returns and frame.shape[1] > 1:
        warnings += _about_lags(frame.iloc[-_RECENT:])
    return warnings


def _about_volumes(returns: pd.DataFrame) -> list[str]:
    def reverses(x: pd.Series) -> bool:
        jumpy = x.count() >= _FEWEST_MOVES and x.abs().median() > _JUMPY
        return jumpy and x.autocorr() < _REVERSING

    names = [name for name, x in returns.items() if _VOLUME.search(name) or reverses(x)]
    if not names:
        return []
    subject = (
        f"Each of {listed(list(map(repr, names)))}" if len(names) > 1 else called(returns, names[0])
    )
    return [
        f"{subject} looks like a traded volume or a count, and not like a price, whose moves last; "
        "give just the prices, as in y['Close'] or with --column Close."
    ]


def _about_totals(counts: pd.DataFrame) -> list[str]:
    changes = counts.iloc[:, 0].dropna().diff()
    rises, falls = int((changes > 0).sum()), int((changes < 0).sum())
    if rises < _FEWEST_MOVES or falls > _MOST_FALLS * rises:
        return []
    return [
        f"The series rises {rises:,} times and falls {falls:,}, so it looks like a running total, "
        "which this model may forecast to fall; fit its differences, which are the new counts."
    ]


def _about_lags(returns: pd.DataFrame) -> list[str]:
    """For a series that follows another a step later, as a market does that closes hours before."""
    scaled = (returns / recent_sizes(returns)).clip(-_FURTHEST, _FURTHEST)
    z = ((scaled - scaled.mean()) / scaled.std()).fillna(0).to_numpy()
    seen = returns.notna().to_numpy(float)
    pairs = np.maximum(seen[1:].T @ seen[:-1], 1)
    lagged = z[1:].T @ z[:-1] / pairs
    chance = (np.sqrt(2 * np.log(lagged.size)) + _BEYOND_CHANCE) / np.sqrt(pairs)
    # A follower's lead over the reverse sets it apart from series that all have momentum.
    clear = (lagged > np.maximum(_LEAST_LAGGED, chance)) & (lagged - lagged.T > _LEAST_LAGGED)
    if not clear.any():
        return []
    late, early = np.unravel_index(np.argmax(clear * lagged), lagged.shape)
    return [
        f"{returns.columns[late]!r} follows {returns.columns[early]!r} with a lag of one step "
        f"(correlation {lagged[late, early]:.2f}), as when closing times are hours apart. The "
        "model misses that, so its correlations and its risk over several steps are too low; use "
        "prices from one time of day, or weekly ones."
    ]
