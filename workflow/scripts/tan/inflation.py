"""Table 8 and Figure 12: US inflation, with the particle sampler run here."""

import time
from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np

from scripts.common import engines
from scripts.common.job import Job, run
from scripts.common.measurements import Measurement, experiment, run_by
from scripts.common.runs import Run
from scripts.tan import particles
from scripts.tan.chains import NAMES, beats_asis, factor_over_runs, tabulate, volatility
from specstate.models.catalogue import find_model
from specstate.models.priors import make_prior

_SCALES = (0.6, 0.7, 0.8, 0.9, 1.0, 1.1)
_PARTICLES = (50, 100, 150, 200)
_CHOSEN = (0.7, 150)  # by the paper, from that grid


def _particle_chain(
    job: Job, bsr: Run, scale: float, count: int, draws: int, simulated: bool = False
) -> tuple[dict, float]:
    """As published, it starts at BSR's means, with steps `scale` times BSR's sds."""
    model = find_model("sv")
    theta = model.unconstrain(bsr.draws)[0]
    prior = make_prior(model, bsr.settings["prior"])
    y = bsr.data.iloc[:, 0].to_numpy()
    warmup = job.settings["warmup"]
    rng = np.random.default_rng([job.settings["seed"], count, round(10 * scale)])
    steps = scale * theta.std(axis=0)
    began = time.process_time()
    start = theta.mean(axis=0)
    chain = particles.sample(y, prior, start, steps, count, warmup + draws, rng, simulated)
    return model.constrain(chain[warmup:]), time.process_time() - began


def _tuning(job: Job, bsr: Run) -> list[dict[str, Any]]:
    rows = []
    for scale, count in product(_SCALES, _PARTICLES):
        draws, seconds = _particle_chain(job, bsr, scale, count, job.settings["tuning_draws"])
        row, _ = tabulate("", draws, seconds, "", "")
        kept = {key: x for key, x in row.items() if key not in ("run", *NAMES)}
        rows.append({"scale": scale, "particles": count} | kept)
    return rows


def _nimbles_lookahead(job: Job, bsr: Run) -> Iterator[Measurement]:
    draws, _ = _particle_chain(job, bsr, *_CHOSEN, job.settings["draws"], simulated=True)
    for name in NAMES:
        factor = factor_over_runs(name, draws[name])
        cause = (
            "The paper's filter is nimble's, which by default looks ahead with a simulated state "
            f"where ours takes the mean. Doing so gives {factor.mean:.0f}."
        )
        yield experiment("table-8", f"pmmh, inefficiency of {name}", factor.mean, cause)


def main(job: Job) -> None:
    fits = job.fits()["cpi"]
    runs = {name: (fit.draws, fit.seconds) for name, fit in fits.items()}
    for path in (path for path in job.inputs if path.suffix == ".npz"):
        draws = dict(np.load(path))
        runs[path.stem] = draws, float(draws.pop("seconds"))
    runs["pmmh"] = _particle_chain(job, fits["bsr"], *_CHOSEN, job.settings["draws"])
    rows, tables = zip(*(tabulate(name, *own, "table-8", "table-8") for name, own in runs.items()))
    job.table("table-8", rows)
    job.table("table-particles", _tuning(job, fits["bsr"]))
    job.figure("figure-12", volatility(fits["bsr"]), {"BSR": fits["bsr"]})
    others = {"nuts-ncp": engines.stan(), "nuts-cp": engines.stan(), "pmmh": engines.PARTICLES}
    claims: list[Measurement] = []
    for name, own in zip(runs, tables):
        claims += run_by(others.get(name, engines.LIBRARY), own)
    claims += beats_asis("cpi", {name: fit.draws for name, fit in fits.items()}, "table-8")
    job.measured([*claims, *_nimbles_lookahead(job, fits["bsr"])])


run(main, globals())
