"""A whole seasonal posterior against SARIMAX's point estimate, in processor time on one core.

vic_elec.rda must be in SPECSTATE_DATA_DIR. The peer is timed in several forms, and the quickest
that comes within one unit of the best log likelihood counts.
"""

import os
import time
import warnings
from pathlib import Path

import numpy as np
import rdata
from statsmodels.tsa.statespace.sarimax import SARIMAX
from threadpoolctl import threadpool_limits

import specstate
from harness import show
from specstate.numerics.arrays import Array

_CLOSE = 1.0
_MOST_STEPS = 200


def _sarimax(y: Array, x: Array, period: int, fast: bool) -> tuple[float, float]:
    """Seconds and the log likelihood. The `fast` form has Chandrasekhar's recursions."""
    began = time.process_time()
    columns = np.column_stack([np.ones(len(y)), x])
    model = SARIMAX(y, columns, (2, 0, 1), (1, 0, 0, period), concentrate_scale=True)
    model.ssm.filter_chandrasekhar = fast
    point = model.fit(disp=False, maxiter=_MOST_STEPS, return_params=True, low_memory=True)
    return time.process_time() - began, model.loglike(point)


def _row(name: str, y: Array, x: Array, period: int) -> dict[str, object]:
    times = []
    for seed in range(4):
        began = time.process_time()
        fit = specstate.fit(y, f"arma(2,1)(1,0,{period})", regressors=x, seed=seed, threads=1)
        times.append(time.process_time() - began)
    ours = float(np.mean(times[1:]))
    runs = [_sarimax(y, x, period, fast) for fast in (True, False)]
    best = max(value for _, value in runs)
    seconds, reached = min(run for run in runs if run[1] > best - _CLOSE)
    return {
        "series": name,
        "ours, s": ours,
        "SARIMAX, s": seconds,
        "its slower form": max(runs)[0],
        "ratio": seconds / ours,
        "our loglik": f"{fit.diagnostics['loglik']:.2f}",
        "its": f"{reached:.2f}",
    }


def main() -> None:
    warnings.simplefilter("ignore")
    x = np.random.default_rng(1).normal(size=(3000, 1))
    params = {"ar[1]": 1.2, "ar[2]": -0.4, "ma[1]": 0.3, "sar[1]": 0.7, "sigma": 1, "beta[1]": 1}
    y = specstate.simulate("arma(2,1)(1,0,24)", 3000, params, regressors=x)
    table = rdata.read_rda(Path(os.environ["SPECSTATE_DATA_DIR"], "vic_elec.rda"))["vic_elec"][
        :8000
    ]
    heat = table["Temperature"].to_numpy()
    weather = np.column_stack([heat, heat**2 / 30])
    with threadpool_limits(1):
        rows = [_row("simulated, 3,000", y, x, 24)]
        rows.append(_row("Victoria, 8,000", table["Demand"].to_numpy() / 1000, weather, 48))
    show(rows)


if __name__ == "__main__":
    main()
