"""`hessian` against the first release, stochvol and stochvolTMB, in processor time on one core.

An R package is included where Rscript can load it. spy.RData must be in SPECSTATE_DATA_DIR.
"""

import io
import os
import shutil
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
import rdata

from harness import exchange_rates, in_r, output_of, show
from specstate.numerics.arrays import Array
from specstate.sampling.convergence import ess_and_r_hat

_ROOT = Path(__file__).parents[1]
_RELEASE = "7719f67"
_SEEDS = 10
_OURS = f"""
import sys, time, warnings, numpy, specstate
warnings.simplefilter("ignore")
y = numpy.loadtxt(sys.stdin)
specstate.fit(y[:600], sys.argv[1], draws=50, threads=1)
for seed in range({_SEEDS}):
    began = time.process_time()
    fit = specstate.fit(y, sys.argv[1], seed=seed, threads=1)
    print(time.process_time() - began, fit.summary()["ess_bulk"].min())
"""
# Under our default prior, keeping as little of the path as it can.
_STOCHVOL = """library(stochvol)
took <- sum(system.time(fit <- {call}, draws = 30000, burnin = 1000, priormu = c(0, 100),
  priorphi = c(20, 1.5), priorsigma = 0.5, keeptime = "last", quiet = TRUE))[1:2])
write.csv(cbind(as.matrix(para(fit))[, sampled_parameters(fit)], took), row.names = FALSE)
"""
_LEVERAGE = "svlsample(y, priorrho = c(4, 4), expert = list(correct_model_misspecification = {})"
_TMB = """library(stochvolTMB)
run <- function(i) sum(system.time(estimate_parameters(y, "{model}", silent = TRUE))[1:2])
write.csv(data.frame(took = min(sapply(1:3, run))), row.names = FALSE)
"""


def ours(source: Path, y: Array, model: str) -> tuple[float, float]:
    """Seconds a fit, and the worst parameter's effective draws a second."""
    text = output_of([sys.executable, "-c", _OURS, model], y, PYTHONPATH=str(source / "python"))
    seconds, ess = np.loadtxt(io.StringIO(text)).mean(axis=0)
    return seconds, ess / seconds


def stochvol(call: str, y: Array) -> float:
    """The worst parameter's effective draws a second."""
    if (table := in_r(_STOCHVOL.format(call=call), y)) is None:
        return np.nan
    seconds = table.pop("took")[0]
    return min(ess_and_r_hat(x[None])[0] for x in table.to_numpy().T) / seconds


def tmb_seconds(model: str, y: Array) -> float:
    table = in_r(_TMB.format(model=model), y)
    return np.nan if table is None else table["took"][0]


def currencies(release: Path) -> None:
    rows = []
    rates = exchange_rates().loc["2000-01-03":"2012-04-04", ["DKK", "NZD", "USD"]]
    for name, prices in rates.items():
        y = np.diff(np.log(prices.to_numpy()))
        y -= y.mean()
        seconds, rate = ours(_ROOT, y, "sv")
        peers = {"release": ours(release, y, "sv")[1], "stochvol": stochvol("svsample(y", y)}
        ratios = {f"over {key}": rate / x for key, x in peers.items()}
        times = {"seconds": seconds, "TMB's": tmb_seconds("gaussian", y)}
        rows.append({"ESS a second": name, "ours": rate} | peers | ratios | times)
    show(rows)


def leverage() -> None:
    warnings.simplefilter("ignore")
    table = rdata.read_rda(Path(os.environ["SPECSTATE_DATA_DIR"], "spy.RData"))["spy"]
    y = table["log_return"].to_numpy(float)
    seconds, rate = ours(_ROOT, y, "sv-l")
    peers = {
        "svlsample, exact": stochvol(_LEVERAGE.format("TRUE"), y),
        "its default": stochvol(_LEVERAGE.format("FALSE"), y),
    }
    ratios = {f"over {key}": rate / x for key, x in peers.items()}
    times = {"seconds": seconds, "TMB's": tmb_seconds("leverage", y)}
    show([{"ESS a second": "S&P 500", "ours": rate} | peers | ratios | times])


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        archive = Path(folder, "release.tar")
        subprocess.run(["git", "archive", "-o", archive, _RELEASE, "python"], cwd=_ROOT, check=True)
        shutil.unpack_archive(archive, folder)
        currencies(Path(folder))
    leverage()
