"""Reasons to doubt that a model, or a Whittle method, suits a series."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from specstate.models.families import Univariate
from specstate.models.model import Model
from specstate.numerics.arrays import Array
from specstate.series.frames import called

_MOST_FILLED = 0.1  # intervals are too narrow by up to this share
_MOST_TIED = 0.02
_NEAR_ZERO = 0.05  # of the median size: an unchanged price, once the mean is taken off
_STRETCHES = 20


def series_warnings(frame: pd.DataFrame, model: Model, whittle: bool) -> list[str]:
    """A sentence for each doubt about each column."""
    warnings = []
    for i, name in enumerate(frame.columns):
        values = frame.iloc[:, i].dropna().to_numpy()
        doubts = list(_about_filling(values, len(frame))) if whittle else []
        if model.observation.additive:
            doubts += _about_levels(values, model)
        if model.observation.symmetric:
            doubts += _about_returns(values, whittle)
        warnings += [f"{called(frame, name)} {doubt}" for doubt in doubts]
    return warnings


def _about_filling(values: Array, length: int) -> Iterator[str]:
    missing = 1 - len(values) / length
    if missing > _MOST_FILLED:
        yield (
            f"lacks {missing:.0%} of its values. This method fills them at random and counts them "
            "as data, so its intervals are too narrow; prefer a method on the exact likelihood."
        )


def _about_levels(values: Array, model: Model) -> Iterator[str]:
    unit_noise = isinstance(model.family, Univariate) and model.family.noise == "student"
    if unit_noise and values.var() < 1:
        yield (
            f"varies less than the t noise of {model.name} alone, which has unit scale; "
            "rescale the series, or use a model without that noise."
        )
    if _wanders(values):
        yield (
            "wanders or trends, so it does not look stationary, which the model "
            "assumes; difference it, remove its trend, or use prices=True (--prices)."
        )


def _about_returns(values: Array, whittle: bool) -> Iterator[str]:
    if abs(values.mean()) > values.std() or values.min() > 0:
        yield (
            "is far from zero on average, or always positive, so it looks like "
            "prices, not returns; use prices=True (--prices), or subtract its mean."
        )
    distinct, counts = np.unique(values, return_counts=True)
    small = np.abs(distinct) <= _NEAR_ZERO * np.median(np.abs(values))
    tied = counts[small].max(initial=0)
    if whittle and tied > max(_MOST_TIED * len(values), 2):
        yield (
            f"has {tied} tied prices ({tied / len(values):.0%}), which distort the log "
            "squares that this method fits; use a method on the exact likelihood."
        )


def _wanders(values: Array) -> bool:
    """Whether the means of stretches are about as smooth as a random walk's or a trend's.

    Their variance ratio is 2 for a short memory, near 1 for d close to a half, and under 0.5 for
    most random walks. They must also hold a fair share of the series' variance.
    """
    means = np.array([part.mean() for part in np.array_split(values, _STRETCHES)])
    return bool(
        np.mean(np.diff(means) ** 2) < 0.5 * means.var() and means.var() > 0.5 * values.var()
    )
