"""Reasons to doubt that a model, or a Whittle method, suits a series."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from specstate.data.reading.words import listed
from specstate.data.series.frames import called
from specstate.data.series.screening import padded_ends
from specstate.models.model import Model
from specstate.numerics.arrays import Array

_MOST_FILLED = 0.1  # intervals are too narrow by up to this share
_MOST_TIED_IN_LOGS = 0.02
_MOST_TIED = 0.08
_MOST_TIED_LEVELS = 0.4
_LONGEST_TIE = 15
_NEAR_ZERO = 0.2  # of the sd: an unchanged price, once the mean is taken off
_STRETCHES = 20
_RECENT = 100_000  # returns that are tested
_SPAN = 30  # of the moving average of their sizes
_FLOOR = 0.1  # of their mean size, added to that average
_FURTHEST = 5  # in such sizes, to which a return is cut back
_CLEAR = 3.3  # standard errors, which chance passes once in a thousand times
_NOT_REMOVED = 0.25  # standard errors of the plain mean
_MOST_CORRELATED = 0.3  # under this, the log squares' noises correlate by under 0.04


def series_warnings(
    frame: pd.DataFrame, model: Model, params: Mapping[str, float], whittle: bool
) -> list[str]:
    """A sentence for each caution about each column."""
    warnings = []
    for i, name in enumerate(frame.columns):
        values = frame.iloc[:, i].dropna().to_numpy()
        cautions = list(_about_filling(values, len(frame))) if whittle else []
        cautions += model.law.misfits(values, params)
        if model.measured:
            cautions += _about_levels(values, model)
        if model.of_returns:
            cautions += _about_returns(values)
        warnings += [f"{called(frame, name)} {caution}" for caution in cautions]
    return warnings + _about_correlation(frame) if model.uncorrelated else warnings


def recent_sizes(returns: pd.DataFrame | pd.Series) -> pd.DataFrame | pd.Series:
    """Each return's scale by the earlier ones alone, with a floor that no quiet spell can lower."""
    sizes = returns.abs()
    typical = sizes.mean()
    return sizes.ewm(span=_SPAN).mean().shift().fillna(typical) + _FLOOR * typical


def _about_correlation(returns: pd.DataFrame) -> list[str]:
    if returns.shape[1] == 1:
        return []
    returns = returns.iloc[-_RECENT:]
    correlations = (returns / recent_sizes(returns)).clip(-_FURTHEST, _FURTHEST).corr().to_numpy()
    sizes = np.triu(np.abs(np.nan_to_num(correlations)), 1)
    i, k = np.unravel_index(sizes.argmax(), sizes.shape)
    if sizes[i, k] < max(_MOST_CORRELATED, _CLEAR / np.sqrt(returns.count().min())):
        return []
    return [
        f"The returns of {returns.columns[i]!r} and {returns.columns[k]!r} have a correlation of "
        f"{correlations[i, k]:.2f}, where the model assumes none, so phi comes out too low and rho "
        "too high; use fsv(1), whose returns are correlated, or fit each by sv."
    ]


def mean_warnings(returns: pd.DataFrame) -> list[str]:
    """For returns that were given with their mean, to a model in which it is zero.

    One test weighs each return by its precision, as the model does, and one counts signs. A mean
    that has been taken off leaves the plain average at zero, and then there is nothing to advise.
    """
    means = {
        name: x.mean()
        for name, x in returns.items()
        if _has_mean(x.dropna()) and not _far_from_zero(x.dropna())
    }
    if not means:
        return []
    first, *others = means
    likewise = f" So it is with {listed(list(map(str, others)))}." if others else ""
    return [
        f"{called(returns, str(first))} has a mean of {means[first]:.3g}, where the model assumes "
        "zero; subtract it, or pass the prices with prices=True (--prices), which does so."
        + likewise
    ]


def _has_mean(returns: pd.Series) -> bool:
    x = returns.to_numpy()
    if abs(x.mean()) * np.sqrt(len(x)) <= _NOT_REMOVED * x.std():
        return False
    sizes = recent_sizes(returns.iloc[-_RECENT:]).to_numpy()
    scores = np.clip(x[-_RECENT:] / sizes, -_FURTHEST, _FURTHEST) / sizes
    weighted = scores.sum() / np.sqrt(np.sum(scores**2))
    signs = np.sign(x).sum() / np.sqrt(np.count_nonzero(x))
    return bool(max(weighted * np.sign(x.mean()), signs * np.sign(x.mean())) > _CLEAR)


def _about_filling(values: Array, length: int) -> Iterator[str]:
    missing = 1 - len(values) / length
    if missing > _MOST_FILLED:
        yield (
            f"lacks {missing:.0%} of its values. This method fills them at random and counts them "
            "as data, so its intervals are too narrow; prefer a method on the exact likelihood."
        )


def _about_levels(values: Array, model: Model) -> Iterator[str]:
    if model.law.noise == "student" and values.var() < 1:
        yield (
            f"varies less than the t noise of {model.name} alone, which has unit scale; "
            "rescale the series, or use a model without that noise."
        )
    if _wanders(values) and model.process.stationary:
        remedy = "difference it, remove its trend"
        if model.law.gaussian:
            remedy = "add differences=[1] (--differences 1), "
            remedy = remedy if model.noiseless else "use state='level' (--state level), "
            remedy += "pass its trend in regressors= (--regressors)"
        yield (
            "wanders or trends, so it does not look stationary, which the model "
            f"assumes; {remedy}, or use prices=True (--prices)."
        )


def _far_from_zero(values: Array) -> bool:
    return bool(abs(values.mean()) > values.std() or values.min() > 0)


def _about_returns(values: Array) -> Iterator[str]:
    if _far_from_zero(values):
        yield (
            "is far from zero on average, or always positive, so it looks like "
            "prices, not returns; use prices=True (--prices), or subtract its mean."
        )


def tie_warnings(frame: pd.DataFrame, model: Model, whittle: bool, prices: bool) -> list[str]:
    """Unchanged prices, from coarse rounding or a peg. No model here gives them any chance."""
    if model.meaning.support:
        return []
    of_returns = model.meaning.fitted_as_returns(prices)
    limit = _MOST_TIED_LEVELS
    if model.of_returns:
        limit = _MOST_TIED_IN_LOGS if whittle else _MOST_TIED
    warnings = []
    for i, name in enumerate(frame.columns):
        values = frame.iloc[:, i].to_numpy()
        for rows in padded_ends(values):  # which have a warning of their own
            values = np.where(np.isin(np.arange(len(values)), rows), np.nan, values)
        tied = _tied_returns(values) if of_returns else values[1:] == values[:-1]
        share = tied.sum() / np.isfinite(values).sum()
        longest = np.diff(np.flatnonzero(np.r_[True, ~tied, True])).max() - 1
        if (share <= limit or tied.sum() <= 2) and not (of_returns and longest >= _LONGEST_TIE):
            continue
        what = (
            f"{called(frame, name)} has {tied.sum():,} tied {'prices' if of_returns else 'values'}"
        )
        if share <= _MOST_TIED and longest < _LONGEST_TIE:
            remedy = (
                "which distort the log squares that this method fits; "
                "use a method on the exact likelihood"
            )
        else:
            run = f"up to {longest:,} in a row" if longest > 1 else "each on its own"
            remedy = (
                f"{run}. Such ties come from coarse rounding or a peg, "
                "and the fit describes them as much as the series; "
                "use more digits, a longer step or another stretch"
            )
        warnings.append(f"{what} ({share:.0%}), {remedy}.")
    return warnings


def _tied_returns(values: Array) -> Array:
    """An unchanged price is the commonest value: a zero, or minus the mean if that is off."""
    distinct, counts = np.unique(values[np.isfinite(values)], return_counts=True)
    counts[np.abs(distinct) > _NEAR_ZERO * np.nanstd(values)] = 0
    return (values == distinct[counts.argmax()]) & (counts.max() > 1)


def _wanders(values: Array) -> bool:
    """Whether the means of stretches are about as smooth as a random walk's or a trend's.

    Their variance ratio is 2 for a short memory, near 1 for d close to a half, and under 0.5 for
    most random walks. They must also hold a fair share of the series' variance.
    """
    means = np.array([part.mean() for part in np.array_split(values, min(_STRETCHES, len(values)))])
    return bool(
        np.mean(np.diff(means) ** 2) < 0.5 * means.var() and means.var() > 0.5 * values.var()
    )
