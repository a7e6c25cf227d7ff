"""The state space methods against stochvol, Stan and statsmodels, each on one core.

stochvol is included where Rscript can load it. The robot's file must be in SPECSTATE_DATA_DIR.
"""

import io
import os
import shutil
import subprocess
import time
import tracemalloc
import warnings
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import specstate
from harness import exchange_rates, race, show
from specstate.numerics.convergence import ess_and_r_hat

_SWEEPS = 11_000
# Under our default prior, keeping as little of the path as it can.
_STOCHVOL = f"""
y <- scan(file("stdin"), quiet = TRUE); library(stochvol)
took <- system.time(fit <- svsample(y, draws = {_SWEEPS - 1000}, burnin = 1000, priormu = c(0, 100),
  priorphi = c(20, 1.5), priorsigma = 0.5, keeptime = "last", quiet = TRUE))[["elapsed"]]
write.csv(cbind(as.matrix(para(fit))[, c("mu", "phi", "sigma")], took), row.names = FALSE)
"""


def stochvol(y: pd.Series) -> tuple[float, float]:
    """Seconds, and the worst parameter's effective draws; or NaN without it."""
    if shutil.which("Rscript"):
        text = y.to_csv(index=False, header=False)
        done = subprocess.run(
            ["Rscript", "-e", _STOCHVOL], input=text, capture_output=True, text=True
        )
        if not done.returncode:
            table = pd.read_csv(io.StringIO(done.stdout))
            return table.pop("took")[0], min(ess_and_r_hat(x[None])[0] for x in table.to_numpy().T)
    return np.nan, np.nan


def timed(y: pd.Series, method: str, **sizes: Any) -> tuple[float, float]:
    began = time.perf_counter()
    fit = specstate.fit(y, "sv", method, threads=1, **sizes)
    return time.perf_counter() - began, fit.summary()["ess_bulk"].min()


def samplers() -> None:
    sweeps: list[dict[str, object]] = []
    rates: list[dict[str, object]] = []
    for name, prices in (
        exchange_rates().loc["2000-01-03":"2012-04-04", ["DKK", "NZD", "USD"]].items()
    ):
        y = np.log(prices).diff().dropna()
        y -= y.mean()
        for method in ("bsr", "hessian"):
            timed(y[:200], method, draws=100)
        runs = {
            "bsr": timed(y, "bsr", chains=1, warmup=1000, draws=_SWEEPS - 1000),
            "stochvol": stochvol(y),
            "hessian": timed(y, "hessian"),
            "NUTS": timed(y, "hmc-exact", chains=1, warmup=300, draws=1000, guided=False),
        }
        ours, theirs = (1e9 * runs[key][0] / _SWEEPS / len(y) for key in ("bsr", "stochvol"))
        sweeps.append(
            {"series": name, "BSR, ns": ours, "stochvol, ns": theirs, "ratio": theirs / ours}
        )
        rate = {key: ess / seconds for key, (seconds, ess) in runs.items()}
        ratios = {f"over {key}": rate["hessian"] / rate[key] for key in ("stochvol", "NUTS")}
        rates.append({"ESS a second": name} | rate | ratios)
    show(sweeps)
    show(rates)


def expectation_maximisation() -> None:
    import rdata
    from statsmodels.tsa.statespace.sarimax import SARIMAX

    warnings.simplefilter("ignore")
    y = 1000 * np.ravel(
        rdata.read_rda(Path(os.environ["SPECSTATE_DATA_DIR"], "robot.rda"))["robot"]
    )
    peer = SARIMAX(y, np.ones(len(y)), (1, 0, 0), measurement_error=True)
    times = race(
        {
            "statsmodels": partial(peer.fit, disp=False),
            "em": partial(specstate.fit, y, "lgss", "em"),
        }
    )
    reached = {
        "statsmodels": peer.fit(disp=False).llf,
        "em": specstate.fit(y, "lgss", "em").diagnostics["loglik"],
    }
    show(
        [
            {
                "robot": k,
                "seconds": x,
                "loglik": f"{reached[k]:.3f}",
                "ratio": times["statsmodels"] / x,
            }
            for k, x in times.items()
        ]
    )


def memory() -> None:
    y, rows = specstate.simulate("sv", 100_000, {"phi": 0.98, "sigma": 0.2}), []
    for draws in (100, 1000):
        tracemalloc.start()
        specstate.fit(y, "sv", "bsr", chains=1, warmup=30, draws=draws)
        rows.append(
            {"sweeps on 100,000": draws, "peak MB": tracemalloc.get_traced_memory()[1] / 1e6}
        )
        tracemalloc.stop()
    show(rows)


if __name__ == "__main__":
    expectation_maximisation()
    memory()
    samplers()
