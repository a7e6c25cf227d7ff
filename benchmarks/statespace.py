"""The mixture sampler against stochvol, and EM against statsmodels, each on one core.

stochvol is included where Rscript can load it. The robot's file must be in SPECSTATE_DATA_DIR.
"""

import os
import tracemalloc
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import specstate
from harness import exchange_rates, in_r, race, show

_SWEEPS = 11_000
# Under our default prior, keeping as little of the path as it can.
_STOCHVOL = f"""library(stochvol)
took <- system.time(fit <- svsample(y, draws = {_SWEEPS - 1000}, burnin = 1000, priormu = c(0, 100),
  priorphi = c(20, 1.5), priorsigma = 0.5, keeptime = "last", quiet = TRUE))[["elapsed"]]
write.csv(data.frame(took), row.names = FALSE)
"""


def stochvol(y: pd.Series) -> float:
    """Seconds, or NaN without it."""
    table = in_r(_STOCHVOL, y.to_numpy())
    return np.nan if table is None else table["took"][0]


def sweeps() -> None:
    rows: list[dict[str, object]] = []
    rates = exchange_rates().loc["2000-01-03":"2012-04-04", ["DKK", "NZD", "USD"]]
    for name, prices in rates.items():
        y = np.log(prices).diff().dropna()
        y -= y.mean()
        chain = partial(specstate.fit, y, "sv", "bsr", chains=1, threads=1, warmup=1000)
        seconds = race({"bsr": partial(chain, draws=_SWEEPS - 1000)}, rounds=1)["bsr"]
        ours, theirs = (1e9 * x / _SWEEPS / len(y) for x in (seconds, stochvol(y)))
        rows.append(
            {"series": name, "BSR, ns": ours, "stochvol, ns": theirs, "ratio": theirs / ours}
        )
    show(rows)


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
    sweeps()
