"""The cases of the paper's conclusions."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from scripts.common.measurements import Measurement, finding
from scripts.common.runs import Run
from scripts.common.subsampling import distance, mean_relative_time
from specstate.numerics.arrays import Array
from specstate.sampling.convergence import standard_error

GROUP_SIZES = (10, 100)
_SHUFFLES = 200


def grouping_gains(errors: Array, size: int) -> Array:
    """For each column: log10 of the estimator's variance without groups over that with them."""
    grouped = errors.reshape(size, -1, errors.shape[1]).sum(axis=0)
    with np.errstate(invalid="ignore", divide="ignore"):  # at the mode there is no error
        return np.log10(size * errors.var(axis=0, ddof=1) / grouped.var(axis=0, ddof=1))


def of_grouping(name: str, errors: Array, data: str) -> Iterator[Measurement]:
    """Random groups gain nothing, so what they seem to gain is this figure's bias and its noise."""
    rng = np.random.default_rng(0)
    for size in GROUP_SIZES:
        shuffled = (rng.permutation(errors) for _ in range(_SHUFFLES))
        chance = [np.nanmean(grouping_gains(x, size)) for x in shuffled]
        gain = float(np.nanmean(grouping_gains(errors, size)) - np.mean(chance))
        yield finding(
            "grouping-helps", f"{name}, groups of {size}", gain, float(np.std(chance)), data
        )


def of_chains(name: str, fits: Mapping[str, Run], data: str) -> Iterator[Measurement]:
    if name != "bitcoin-bars":  # which is so short that a step takes a third of it
        ratio, error, doubt = mean_relative_time(fits)
        yield finding("taylor-pays", name, ratio, error, data, doubt)
    for variant in (key for key in ("taylor", "coreset") if key in fits):
        gap, error, doubt = distance(fits, variant)
        yield finding("unbiased", f"{name}, {variant}", gap, error, data, doubt)
    if "coreset" in fits:
        ours, theirs = (
            fits[key].group("sample_stats")["estimator_variance"] for key in ("coreset", "taylor")
        )
        ratio = ours.mean() / theirs.mean()
        error = ratio * math.hypot(*(standard_error(x) / x.mean() for x in (ours, theirs)))
        doubt = fits["coreset"].doubt or fits["taylor"].doubt
        yield finding("coresets-noisier", name, ratio, error, data, doubt)
    if "exact" in fits:
        gap, error, doubt = distance(fits, "exact")
        yield finding("whittle-close", name, gap, error, data, doubt)
