"""Tables 1, S1 and S2: times, convergence and chain lengths."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from scripts.common import measurements as material
from scripts.common.job import Job, run
from scripts.common.measurements import Measurement, finding, other_length, unlike
from scripts.common.published import published_values
from scripts.common.runs import Run
from scripts.vu.parameters import draws_of
from specstate.numerics.arrays import Array
from specstate.numerics.convergence import ess_and_r_hat, standard_error

_AS_PUBLISHED = {"hmc-centred": "hmc-exact", "hmc-exact": None}  # theirs has centred states
_CLAIMED_GAIN = 10
_HEAVY = ("bivariate", "gbp-usd", "arfima")


def convergence_claims(label: str, name: str, x: Array, doubt: str, data: str) -> list[Measurement]:
    """R-hat is off by about 2 / ESS, and a lag-window estimate of ESS by a share sqrt(20 / ESS)."""
    published = published_values("vu")
    theirs = published.get(("table-s1", f"{label}, ESS of {name}"))
    if theirs is None:
        return []
    ess, r_hat = ess_and_r_hat(x)
    doubt = other_length(x.size, int(published["table-s2", f"{label}, draws"])) or doubt
    note = f"From {x.size:,} draws."
    figures = {
        "R-hat": (r_hat, 2 / ess, data, note, material.R_HAT, 0, 2 / theirs),
        "ESS": (
            ess,
            math.sqrt(20 * ess),
            data,
            note,
            0,
            material.MIXING_SHARE,
            math.sqrt(20 * theirs),
        ),
    }
    return [
        Measurement("table-s1", f"{label}, {k} of {name}", *x, doubt) for k, x in figures.items()
    ]


def _claims(example: str, variant: str, fit: Run, data: str) -> Iterator[Measurement]:
    if not (theirs := _AS_PUBLISHED.get(variant, variant)):
        return
    label = f"{example}, {theirs}"
    yield unlike("table-1", f"{label}, seconds", fit.seconds, data, "A time.")
    if fit.markov:
        yield unlike("table-s2", f"{label}, draws", fit.size, data, "A setting, copied.")
        for name, x in draws_of(fit).items():
            yield from convergence_claims(label, name, x, fit.doubt, data)


def _speed(key: str, example: str, slow: Run, quick: Run, theirs: str, data: str) -> Measurement:
    """A chain that is shorter than the paper's, or compressed, can only understate the ratio."""
    ratio = slow.seconds / quick.seconds
    length = int(published_values("vu")["table-s2", f"{example}, {theirs}, draws"])
    lighter = slow.size < length or slow.settings["options"].get("compress")
    doubt = "The chain is lighter than the paper's." if lighter and ratio < _CLAIMED_GAIN else ""
    return finding(key, example, ratio, material.TIMING_SHARE * ratio, data, doubt)


def _findings(example: str, fits: Mapping[str, Run], data: str) -> Iterator[Measurement]:
    whittle = fits["hmc-whittle"]
    if example in _HEAVY:
        yield _speed("beats-whittle", example, whittle, fits["rvga"], "hmc-whittle", data)
    if centred := fits.get("hmc-centred"):
        yield _speed("beats-exact", example, centred, fits["rvga"], "hmc-exact", data)
        sizes = [fit.summary()["ess_bulk"].min() for fit in (whittle, centred)]
        ratio = sizes[0] / whittle.size / (sizes[1] / centred.size)
        error = ratio * math.sqrt(sum(20 / x for x in sizes))
        yield finding("whittle-mixes", example, ratio, error, data, whittle.doubt or centred.doubt)
    if not (exact := fits.get("hmc-exact")):
        return
    for name, x in draws_of(exact).items():
        case = f"{example}, {name}"
        gap = abs(draws_of(fits["rvga"])[name].mean() - x.mean()) / x.std()
        error = standard_error(x) / x.std() * math.sqrt(1 + gap**2 / 2)
        yield finding("accurate", case, gap, error, data, exact.doubt)
        if exact.data.shape[1] > 1:
            pair = draws_of(whittle)[name], x
            ratio = pair[0].std() / x.std()
            errors = (standard_error((y - y.mean()) ** 2) / (2 * y.var()) for y in pair)
            doubt = whittle.doubt or exact.doubt
            yield finding("whittle-wider", case, ratio, ratio * math.hypot(*errors), data, doubt)


def _rows(example: str, variant: str, fit: Run) -> Iterator[dict[str, Any]]:
    for name, x in draws_of(fit).items():
        row = {"example": example, "method": variant, "parameter": name}
        row |= {"mean": x.mean(), "sd": x.std(ddof=1)}
        if fit.markov:
            ess, r_hat = ess_and_r_hat(x)
            yield row | {
                "r_hat": round(r_hat, 4),
                "ess": round(ess),
                "draws": x.size,
                "converged": not fit.doubt,
            }
        else:
            yield row


def main(job: Job) -> None:
    times = []
    lengths = []
    rows: list[dict[str, Any]] = []
    claims: list[Measurement] = []
    for example, fits in job.fits().items():
        data = "original" if fits["rvga"].settings["prices"] else "simulated"
        seconds = {variant: round(fit.seconds, 2) for variant, fit in fits.items()}
        times.append({"example": example, "T": len(fits["rvga"].data)} | seconds)
        lengths.append({"example": example} | {k: x.size for k, x in fits.items() if x.markov})
        claims += _findings(example, fits, data)
        for variant, fit in fits.items():
            rows += _rows(example, variant, fit)
            claims += _claims(example, variant, fit, data)
    table = pd.DataFrame(rows).convert_dtypes()
    job.table("table-1", times)
    job.table("table-s1", table.dropna(subset="ess").drop(columns=["mean", "sd"]))
    job.table("table-s2", pd.DataFrame(lengths).convert_dtypes())
    job.table("table-posteriors", table.drop(columns=["r_hat", "ess", "draws"]))
    job.measured(claims)


run(main, globals())
