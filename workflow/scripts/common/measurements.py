"""What a study's scripts hand to the judge: our values of published numbers, and findings."""

from typing import NamedTuple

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
CONCLUSION = "conclusion"
_LEAST_SHARE = 0.2  # of the published draws or series; a smaller run is cut


class Measurement(NamedTuple):
    """Our value of a published number.

    error        its standard error, or None if the two do not compare
    data         "original", "substitute" or "simulated"
    note         the size of our run, or why the two do not compare
    margin       a material difference, to which `share` of the published value is added
    their_error  the published value's own standard error
    doubt        why our run can settle nothing, if it cannot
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


def unlike(item: str, quantity: str, value: float, data: str, why: str) -> Measurement:
    """A number that is shown beside the published one, but does not compare with it."""
    return Measurement(item, quantity, value, None, data, why)


def finding(
    key: str, case: str, value: float, error: float, data: str, doubt: str = ""
) -> Measurement:
    """One case of the conclusion that published/conclusions.yaml lists under `key`."""
    return Measurement(CONCLUSION, key, value, error, data, case, doubt=doubt)


def cut(ours: int, theirs: int, what: str) -> str:
    """The doubt about a run that is far smaller than the published one."""
    if ours >= _LEAST_SHARE * theirs:
        return ""
    return f"The run is cut to {ours:,} {what}, from the paper's {theirs:,}."


def other_length(ours: int, theirs: int) -> str:
    """The doubt about an ESS or an R-hat, neither of which carries over to another length."""
    return "" if ours == theirs else f"The chains have {ours:,} draws, and the paper's {theirs:,}."
