"""`fsv` against R's factorstochvol on one core; its seeds, and its costs on large panels.

exrates.csv and ftse100_dataset.csv.gz must be in SPECSTATE_DATA_DIR. Name parts to run only those.
"""

import subprocess
import sys
import time
from typing import Any

import numpy as np
import pandas as pd

import specstate
from harness import data_file, exchange_rates, in_r, peak_gigabytes, show
from specstate.latent.factor.chains import FactorChains
from specstate.latent.factor.panel import Panel
from specstate.latent.factor.starts import scattered
from specstate.models.catalogue import find_model
from specstate.models.priors import make_prior, prior_settings
from specstate.numerics.arrays import Array
from specstate.numerics.lanes.doubles import WIDTH
from specstate.sampling.convergence import ess_and_r_hat

_PRIOR = {"loading": "normal(0, 1)", "mu": "normal(0, 10)"}
_PEER_DRAWS = {1: 20_000, 4: 10_000}
_PANELS = {
    "USD JPY GBP CHF SEK": 2015,
    "AUD CAD NZD NOK PLN": 2019,
    "USD GBP CZK HUF ZAR": 2003,
    "USD HKD SGD JPY KRW": 2011,
}
# Under the same prior, with its own best interweaving, and keeping only the last day.
_PEER = """library(factorstochvol)
took <- sum(system.time(fit <- fsvsample(matrix(y, ncol = {m}, byrow = TRUE), factors = {k},
  draws = {draws}, burnin = 1000, priorfacloadtype = "normal", priorfacload = 1,
  priormu = c(0, 10), keeptime = "last", runningstore = 0, quiet = TRUE))[1:2])
correlations <- apply(cormat(fit)[, , , 1], 3, function(x) x[upper.tri(x)])
write.csv(cbind(t(fit$para[2, , ]), t(fit$para[3, , ]), t(correlations), took), row.names = FALSE)
"""


def _currencies() -> pd.DataFrame:
    return specstate.read_series(data_file("exrates.csv"))


def _ess(draws: Array) -> Array:
    """Of (chains, draws, quantities)."""
    return np.array([ess_and_r_hat(x)[0] for x in np.moveaxis(draws, -1, 0)])


def _rates(of_parameters: Array, of_correlations: Array, seconds: float) -> Array:
    return (
        np.array([of_parameters.min(), np.median(of_parameters), of_correlations.min()]) / seconds
    )


def _our_rates(y: Array, k: int) -> Array:
    specstate.fit(y[:50], f"fsv({k})", draws=10)
    began = time.process_time()
    fit = specstate.fit(y, f"fsv({k})", prior=_PRIOR, threads=1)
    seconds = time.process_time() - began
    saved: Any = fit.to_arviz()
    m = y.shape[1]
    variances = np.exp(np.reshape(saved["last_state"]["state"].values, (-1, m + k)))
    names = fit.summary().filter(like="loading", axis=0).index
    loadings = np.stack([saved["posterior"][x].values for x in names], -1).reshape(-1, m, k)
    scaled = loadings * np.sqrt(variances[:, None, m:])
    scaled /= np.sqrt(np.sum(scaled**2, axis=2) + variances[:, :m])[..., None]
    correlations = (scaled @ scaled.mT)[:, *np.triu_indices(m, 1)]
    of_parameters = fit.summary()["ess_bulk"].filter(regex="phi|sigma").to_numpy()
    return _rates(of_parameters, _ess(correlations.reshape(4, 1000, -1)), seconds)


def _peer_rates(y: Array, k: int) -> Array:
    table = in_r(_PEER.format(m=y.shape[1], k=k, draws=_PEER_DRAWS[k]), y.ravel())
    if table is None:
        print("Rscript cannot load factorstochvol, so only our side is given.")
        return np.full(3, np.nan)
    parameters, correlations = np.split(
        _ess(table.to_numpy()[None, :, :-1]), [2 * (y.shape[1] + k)]
    )
    return _rates(parameters, correlations, table["took"][0])


def peer() -> None:
    returns = 100 * np.log(_currencies()).diff().iloc[-1000:]
    rows = []
    for m, k in ((6, 1), (23, 4)):
        y = (returns - returns.mean()).to_numpy()[:, :m]
        kinds = "worst phi or sigma", "median phi or sigma", "worst correlation"
        for kind, ours, theirs in zip(kinds, _our_rates(y, k), _peer_rates(y, k)):
            rows.append({"series": m, "ESS a second": kind, "ours": ours, "theirs": theirs})
            rows[-1]["ratio"] = ours / theirs
    show(rows)


def small_panels() -> None:
    """One factor, on five currencies and four years. Chains in rival modes have next to no ESS."""
    rows = []
    for names, first in _PANELS.items():
        prices = exchange_rates().loc[str(first) : str(first + 3), names.split()]
        returns = 100 * np.log(prices).diff().dropna()
        y = (returns - returns.mean()).to_numpy()
        ours, theirs = _our_rates(y, 1)[0], _peer_rates(y, 1)[0]
        rows.append({"panel": f"{names}, from {first}", "ours": ours, "theirs": theirs})
        rows[-1]["ratio"] = ours / theirs
    show(rows)


def seeds() -> None:
    prices = _currencies()
    rows = []
    for seed in range(1, 6):
        fit = specstate.fit(prices, "fsv(4)", prices=True, seed=seed)
        var = fit.risk(weights=np.full(23, 1 / 23))["var"][0.01]
        shown = {key: fit.diagnostics[key] for key in ("seconds", "covariance_r_hat")}
        rows.append({"seed": seed, "1% value at risk": f"{var:.6f}"} | shown)
    show(rows)


def shares() -> None:
    prices = specstate.read_series(data_file("ftse100_dataset.csv.gz")).iloc[-2521:]
    found = specstate.fit(prices, "fsv(4)", prices=True).diagnostics
    shown = {key: found[key] for key in ("seconds", "covariance_ess", "covariance_r_hat")}
    show([{"shares": prices.shape[1], **shown, "peak GB": peak_gigabytes()}])


def _sweep_cost(m: int, n: int) -> dict[str, float]:
    rng = np.random.default_rng(1)
    y = rng.standard_normal((n, m)) + rng.standard_normal((n, 4)) @ rng.standard_normal((4, m))
    model = find_model("fsv(4)", m)
    panel = Panel(model, make_prior(model, prior_settings(model, "default", y)), y)
    chains = FactorChains(panel, *scattered(panel, WIDTH, rng), rng)
    chains.sweep()
    began = time.process_time()
    for _ in range(5):
        chains.sweep()
    seconds = (time.process_time() - began) / (5 * WIDTH)
    held = sum(x.nbytes for x in vars(chains).values() if isinstance(x, np.ndarray))
    sizes = {"ns a value a draw": 1e9 * seconds / y.size}
    return {
        "series": m,
        "days": n,
        **sizes,
        "bytes a value": (held + chains.tuning.guess.nbytes) / y.size,
    }


def growth() -> None:
    show([_sweep_cost(m, n) for m, n in ((50, 1000), (50, 10_000), (500, 1000), (500, 5000))])


if __name__ == "__main__":
    parts = {part.__name__: part for part in (shares, peer, small_panels, seeds, growth)}
    if len(sys.argv) == 2:
        parts[sys.argv[1]]()
    else:
        for name in sys.argv[1:] or parts:
            subprocess.run([sys.executable, __file__, name], check=True)
