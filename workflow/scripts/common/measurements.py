"""What a study's scripts hand to the judge: our values of published numbers, and findings."""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from scipy.special import stdtrit

from scripts.common.engines import LIBRARY

# A difference that would matter to a reader. These are fixed, so that noise cannot widen them.
MEAN_IN_SDS = 0.5  # of a posterior mean or an estimate
SD_SHARE = 0.25  # of a standard deviation or a standard error
MIXING_SHARE = 0.4  # of an inefficiency factor, an effective sample size or a relative time
COUNT_SHARE = 0.15  # of iterations, updates or a coreset's size
COVERAGE = 0.1
EFFICIENCY = 0.1
R_HAT = 0.01
LOG_LIKELIHOOD = 0.01

TIMING_SHARE = 0.15  # the standard error of one ratio of times, on a shared machine
ONE_SIDED = 1.645  # standard errors, for 95% confidence on each side
CONCLUSION = "conclusion"
_LEAST_SHARE = 0.2  # of the published draws or series; a smaller run is cut


class Measurement(NamedTuple):
    """Our value of a published number.

    error        its standard error, or None if the two do not compare
    data         "original", "simulated" as in the paper, "substitute" or "simulated substitute"
    note         the size of our run, or why the two do not compare
    margin       a material difference, to which `share` of the published value is added
    their_error  the published value's own standard error
    doubt        why our run can settle nothing, if it cannot
    smaller      whether it has fewer draws or series than the paper
    variation    for an experiment on why a number differs, the cause that it tries
    engine       what ran it
    fault        why a chain of the authors' length is unsound. That is the method's doing and not
                 ours, so such a case of a conclusion cannot pass, but can fail.
    seed         for a case that is run under several seeds, this run's
    """

    item: str
    quantity: str
    reproduced: float
    error: float | None
    data: str
    note: str
    margin: float = 0.0
    share: float = 0.0
    their_error: float = 0.0
    doubt: str = ""
    smaller: bool = False
    variation: str = ""
    engine: str = LIBRARY
    fault: str = ""
    seed: int | None = None


class Spread(NamedTuple):
    """A mean over runs, its standard error, and the sd of one more run such as the paper's."""

    mean: float
    error: float
    sd: float


def over_runs(values: Any, least_sd: float = 0.0) -> Spread:
    """An sd from few runs is widened by Student's t. `least_sd` is what one run says of itself."""
    count = len(values)
    sd = 0.0
    if count > 1:
        sd = float(np.std(values, ddof=1) * stdtrit(count - 1, 0.95) / ONE_SIDED)
    sd = max(sd, least_sd)
    return Spread(float(np.mean(values)), sd / math.sqrt(count), sd)


def is_stand_in(data: str) -> bool:
    return "substitute" in data


def unlike(item: str, quantity: str, value: float, data: str, why: str) -> Measurement:
    """A number that is shown beside the published one, but does not compare with it."""
    return Measurement(item, quantity, value, None, data, why)


def experiment(item: str, quantity: str, value: float, cause: str, reach: float = 0) -> Measurement:
    """A number under the variation that `cause` names, which can `reach` so far to either side.

    The judge gives that as the cause of a difference only if the difference then goes away.
    """
    return Measurement(item, quantity, value, 0, "", "", reach, variation=cause)


def finding(
    key: str, case: str, value: float, error: float, data: str, doubt: str = "", fault: str = ""
) -> Measurement:
    """One case of the conclusion that published/conclusions.yaml lists under `key`."""
    return Measurement(CONCLUSION, key, value, error, data, case, doubt=doubt, fault=fault)


def run_by(engine: str, rows: Iterable[Measurement]) -> list[Measurement]:
    return [row._replace(engine=engine) for row in rows]


def cut(ours: int, theirs: int, what: str) -> str:
    """The doubt about a run that is far smaller than the published one."""
    if ours >= _LEAST_SHARE * theirs:
        return ""
    return f"The run is cut to {ours:,} {what}, from the paper's {theirs:,}."


def other_length(ours: int, theirs: int) -> str:
    """The doubt about an ESS or an R-hat, neither of which carries over to another length."""
    return "" if ours == theirs else f"The chains have {ours:,} draws, and the paper's {theirs:,}."
