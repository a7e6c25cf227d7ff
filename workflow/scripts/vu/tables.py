"""Tables 1, S1 and S2: times, convergence and chain lengths."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from scripts.common import engines
from scripts.common import measurements as material
from scripts.common.inefficiency import relative_error
from scripts.common.job import Job, run
from scripts.common.measurements import Measurement, Spread, other_length, over_runs, run_by, unlike
from scripts.common.published import published_values
from scripts.common.runs import Run
from scripts.common.series import origin
from scripts.vu import findings
from scripts.vu.parameters import Chains, load_chains, moments
from scripts.vu.samplers import ess_and_r_hat_as_published
from specstate.numerics.arrays import Array

_WARMUP = 1000  # of each of the paper's two chains
_HEAVY = ("bivariate", "gbp-usd", "arfima")
_ONLY_TIMED = "This scale only times these chains."
_ONE_SERIES = "One series does not show the spread between series."


def _published_length(label: str) -> int:
    return int(published_values("vu")["table-s2", f"{label}, draws"])


def ess_and_r_hat(runs: Array) -> tuple[Spread, Spread]:
    """Over runs of shape (chains, draws). One run's R-hat is off by about 2 / ESS."""
    sizes, r_hats = np.transpose([ess_and_r_hat_as_published(x.astype(float)) for x in runs])
    ess, draws = sizes.mean(), runs[0].size
    # Each overstates an estimate's error: the first for a slow chain, the second for a quick.
    noise = ess * min(math.sqrt(20 / ess), relative_error(draws / ess, draws))
    return over_runs(sizes, noise), over_runs(r_hats, 2 / ess)


def convergence_claims(
    label: str, name: str, runs: Array, data: str, timed: bool = False
) -> Iterator[Measurement]:
    """The published figure is one more run: on another series if simulated, or else this one."""
    draws, length = runs[0].size, _published_length(label)
    doubt = _ONLY_TIMED if timed else other_length(draws, length)
    if data == "simulated" and len(runs) == 1:
        doubt = doubt or _ONE_SERIES
    repeats = "series" if data == "simulated" else "runs"
    note = "" if timed else f"The mean over {len(runs)} {repeats} of {draws:,} draws."
    ess, r_hat = [Spread(math.nan, 0, 0)] * 2 if timed else ess_and_r_hat(runs)
    figures = {"R-hat": (r_hat, material.R_HAT, 0), "ESS": (ess, 0, material.MIXING_SHARE)}
    for statistic, (x, margin, share) in figures.items():
        parts = "table-s1", f"{label}, {statistic} of {name}", x.mean, x.error, data, note
        yield Measurement(*parts, margin, share, x.sd, doubt, smaller=draws < length)


def _seconds(example: str, sampler: str, chains: Chains) -> float:
    """Of one of the paper's two chains, which ran side by side."""
    return chains.seconds_a_draw * (_WARMUP + _published_length(f"{example}, {sampler}") / 2)


def _claims(example: str, sampler: str, chains: Chains, data: str) -> Iterator[Measurement]:
    label = f"{example}, {sampler}"
    seconds = _seconds(example, sampler, chains)
    timing = unlike("table-1", f"{label}, seconds", seconds, data, "A time.")
    yield timing._replace(engine=engines.stan() if sampler.startswith("hmc") else chains.engine)
    rows = [unlike("table-s2", f"{label}, draws", chains.size, data, "A setting, copied.")]
    for name, runs in chains.draws.items():
        rows += convergence_claims(label, name, runs, data, chains.timed)
    yield from run_by(chains.engine, rows)


def _findings(
    example: str, rvga: Run, chains: Mapping[str, Chains], data: str
) -> Iterator[Measurement]:
    seconds = {sampler: _seconds(example, sampler, x) for sampler, x in chains.items()}
    timed = engines.beside(engines.LIBRARY, engines.stan())
    if example in _HEAVY:
        lead = findings.speed("beats-whittle", example, seconds["hmc-whittle"], rvga.seconds, data)
        yield lead._replace(engine=timed)
    if "hmc-exact" not in chains:
        return
    lead = findings.speed("beats-exact", example, seconds["hmc-exact"], rvga.seconds, data)
    yield lead._replace(engine=timed)
    pair = chains["hmc-whittle"], chains["hmc-exact"]
    for name in () if pair[1].timed else pair[1].draws:
        whittle, exact = (Spread(*np.divide(ess_and_r_hat(x.draws[name])[0], x.size)) for x in pair)
        doubt = other_length(pair[1].size, _published_length(f"{example}, hmc-exact"))
        lead = findings.mixing(f"{example}, {name}", whittle, exact, data, doubt)
        yield lead._replace(engine=engines.beside(*(x.engine for x in pair)))


def _diagnostics(example: str, sampler: str, chains: Chains) -> Iterator[dict[str, Any]]:
    for name, runs in chains.draws.items():
        ess, r_hat = ess_and_r_hat(runs)
        row = {"example": example, "method": sampler, "parameter": name, "runs": len(runs)}
        yield row | {"r_hat": round(r_hat.mean, 4), "ess": round(ess.mean), "engine": chains.engine}


def main(job: Job) -> None:
    times, lengths, posteriors = [], [], []
    diagnostics: list[dict[str, Any]] = []
    claims: list[Measurement] = []
    for example, fits in job.fits().items():
        data = origin(job.settings[example])
        chains = load_chains(job.inputs, example, job.settings[example])
        rvga = fits["rvga"]
        seconds = {name: fits[name].seconds for name in ("rvga", "rvga-refined")}
        seconds |= {sampler: _seconds(example, sampler, x) for sampler, x in chains.items()}
        rounded = {name: float(f"{x:.3g}") for name, x in seconds.items()}
        times.append({"example": example, "T": len(rvga.data)} | rounded)
        whole = {sampler: x for sampler, x in chains.items() if not x.timed}
        lengths.append({"example": example} | {sampler: x.size for sampler, x in whole.items()})
        claims.append(unlike("table-1", f"{example}, rvga, seconds", rvga.seconds, data, "A time."))
        claims += _findings(example, rvga, chains, data)
        for sampler, own in chains.items():
            claims += _claims(example, sampler, own, data)
        for sampler, own in whole.items():
            diagnostics += _diagnostics(example, sampler, own)
        for variant, fit in fits.items():
            posteriors.append(moments(fit).assign(example=example, method=variant))
    job.table("table-1", times)
    job.table("table-s1", diagnostics)
    job.table("table-s2", pd.DataFrame(lengths).convert_dtypes())
    columns = ["example", "method", "parameter", "mean", "sd"]
    job.table("table-posteriors", pd.concat(posteriors)[columns].round(5))
    job.measured(claims)


run(main, globals())
