"""`hessian` against R's stochvol and NumPyro's NUTS, in processor time on one core.

A peer is included where it is installed. spy.RData must be in SPECSTATE_DATA_DIR.
Name parts to run only those.
"""

import sys
import time
import warnings
from pathlib import Path

import numpy as np
import rdata

import specstate
from harness import data_file, exchange_rates, in_r, output_of, peak_gigabytes, run_parts, show
from specstate.numerics.arrays import Array
from specstate.sampling.convergence import ess_and_r_hat

_SEEDS = 10
# Under our default prior, keeping as little of the path as it can.
_STOCHVOL = """library(stochvol)
took <- sum(system.time(fit <- {call}, draws = 20000, burnin = 1000, priormu = c(0, 100),
  priorphi = c(20, 1.5), priorsigma = 0.5, keeptime = "last", quiet = TRUE))[1:2])
write.csv(cbind(as.matrix(para(fit))[, sampled_parameters(fit)], took), row.names = FALSE)
"""
_LEVERAGE = "svlsample(y, priorrho = c(4, 4)"
_MILLIONS = {
    "mild": {"mu": -9, "phi": 0.98, "sigma": 0.12, "rho": -0.4},
    "like the S&P 500": {"mu": -9, "phi": 0.97, "sigma": 0.27, "rho": -0.7},
}


def ours(y: Array, model: str | specstate.Law) -> tuple[float, float]:
    """Seconds a fit, and the worst parameter's effective draws a second."""
    specstate.fit(y, model, draws=50, threads=1)
    runs = []
    for seed in range(_SEEDS):
        began = time.process_time()
        fit = specstate.fit(y, model, seed=seed, threads=1)
        runs.append((time.process_time() - began, fit.summary()["ess_bulk"].min()))
    seconds, ess = np.mean(runs, axis=0)
    return seconds, ess / seconds


def stochvol(call: str, y: Array) -> float:
    """The worst parameter's effective draws a second."""
    if (table := in_r(_STOCHVOL.format(call=call), y)) is None:
        return np.nan
    seconds = table.pop("took")[0]
    return min(ess_and_r_hat(x[None])[0] for x in table.to_numpy().T) / seconds


def numpyro(y: Array, model: str) -> float:
    script = str(Path(__file__).with_name("numpyro_peer.py"))
    return float(output_of([sys.executable, script, model], y) or np.nan)


def _currency(name: str) -> Array:
    y = np.diff(np.log(exchange_rates().loc["2000-01-03":"2012-04-04", name].to_numpy()))
    return y - y.mean()


def _shares() -> Array:
    warnings.simplefilter("ignore")
    table = rdata.read_rda(data_file("spy.RData"))["spy"]
    return table["log_return"].to_numpy(float)


def _row(name: str, y: Array, model: str, peer: float) -> dict[str, object]:
    seconds, rate = ours(y, model)
    times = {"series": name, "model": model, "our seconds": seconds}
    return times | {"our ESS a second": rate, "the peer's": peer, "ratio": rate / peer}


def against_stochvol() -> None:
    series = {name: _currency(name) for name in ("DKK", "NZD", "USD")}
    rows = [_row(name, y, "sv", stochvol("svsample(y", y)) for name, y in series.items()]
    show([*rows, _row("S&P 500", _shares(), "sv-l", stochvol(_LEVERAGE, _shares()))])


def against_numpyro() -> None:
    cases = ("NZD", _currency("NZD"), "sv"), ("S&P 500", _shares(), "sv-l")
    show([_row(name, y, model, numpyro(y, model)) for name, y, model in cases])


def million() -> None:
    rows = []
    for name, params in _MILLIONS.items():
        y = specstate.simulate("sv-l", 1_000_000, params)
        specstate.fit(y[:2000], "sv-l", draws=50)
        fit = specstate.fit(y, "sv-l")
        keys = "seconds", "sampler", "certified_error", "log_marginal_likelihood_se"
        sizes = {"ESS": fit.summary()["ess_bulk"].min(), "peak GB": peak_gigabytes()}
        rows.append({"returns": name} | {key: fit.diagnostics.get(key) for key in keys} | sizes)
        del fit
    show(rows)


if __name__ == "__main__":
    run_parts(against_stochvol, against_numpyro, million)
