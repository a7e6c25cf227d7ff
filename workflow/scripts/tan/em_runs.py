"""The EM runs on simulated series at one value of phi."""

import time
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

import specstate
from scripts.common.job import Job, run
from specstate.methods.em import algorithm as em

# Which coordinates are known, and the tolerance.
_PROBLEMS = {"mu": ([1, 2, 3], 1e-11), "sigma": ([0, 1, 3], 1e-9), "all": ([], 1e-9)}


def _runs(y: Any, truth: Any) -> Iterator[dict[str, Any]]:
    data = em.scalar_observations(y)
    for unknown, (known, tolerance) in _PROBLEMS.items():
        start = em.starting_point(data, np.where(np.isin(range(4), known), truth, np.nan))
        for scheme in em.SCHEMES:
            began = time.process_time()
            (mu, phi, state, noise), objective, _ = em.maximise(
                data, start, em.flat_prior(*known), scheme, tolerance
            )
            yield {
                "unknown": unknown,
                "scheme": scheme,
                "iterations": len(objective),
                "seconds": time.process_time() - began,
                "mu": mu,
                "sigma^2": np.exp(state),
                "phi": np.tanh(phi),
                "sigma_noise^2": np.exp(noise),
            }


def main(job: Job) -> None:
    phi = float(job.wildcards["phi"])
    n = job.settings["n"]
    rows = []
    seed = int(np.random.default_rng([job.settings["seed"], round(100 + 10 * phi)]).integers(2**31))
    for gamma in (0.1, 1, 10):
        params = {"mu": -1, "phi": phi, "sigma": np.sqrt(0.1 * gamma), "sigma_noise": np.sqrt(0.1)}
        truth = np.array([-1, np.arctanh(phi), np.log(0.1 * gamma), np.log(0.1)])
        series = [specstate.simulate("lgss", n, params, seed := seed + 1) for _ in range(20)]
        labels = {"true phi": phi, "gamma": gamma}
        list(_runs(series[0][:50], truth))  # so that no run is timed while its code loads
        for y in series[: job.settings["series"]]:
            rows += [labels | row for row in _runs(y, truth)]
        for y in series[: job.settings["spread"]]:  # quick estimates, for their spread alone
            mu, rho, sigma, noise = specstate.fit(
                y, "lgss", "mle-whittle", draws=4, starts=1
            ).summary()["mean"]
            row = {"mu": mu, "sigma^2": sigma**2, "phi": rho, "sigma_noise^2": noise**2}
            rows.append(labels | {"unknown": "spread"} | row)
    pd.DataFrame(rows).to_csv(job.outputs[0], index=False)


run(main, globals())
