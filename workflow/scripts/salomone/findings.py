"""The cases of the paper's conclusions."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from scripts.common.measurements import Measurement, finding
from scripts.common.runs import Run
from scripts.common.subsampling import distance, saving, standing
from specstate.numerics.arrays import Array
from specstate.sampling.convergence import standard_error

GROUP_SIZES = (10, 100)
JUDGED = ("taylor", "coreset", "exact")
_DRAWS = 9000  # kept by the authors' script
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


def of_chain(name: str, variant: str, fits: Mapping[str, Run], data: str) -> Iterator[Measurement]:
    """What one of an example's chains shows, beside the others."""
    if variant == "exact":
        yield distance("whittle-close", name, fits, variant, data, None)
        return
    yield distance("unbiased", f"{name}, {variant}", fits, variant, data, _DRAWS)
    if variant == "taylor" and name != "bitcoin-bars":  # so short that a step takes a third of it
        yield saving("taylor-pays", name, fits, data, _DRAWS)
    if variant == "coreset":
        ours, theirs = (
            fits[key].group("sample_stats")["estimator_variance"] for key in ("coreset", "taylor")
        )
        ratio = ours.mean() / theirs.mean()
        error = ratio * math.hypot(*(standard_error(x) / x.mean() for x in (ours, theirs)))
        flaws = standing(fits["coreset"], fits["taylor"], _DRAWS)
        yield finding("coresets-noisier", name, ratio, error, data, **flaws)
