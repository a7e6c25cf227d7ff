"""The model `portfolio`: its time, its seeds, and panels that neither its design nor the study saw.

Name parts to run only those.
"""

import time

import numpy as np
import pandas as pd

import specstate
from harness import data_file, run_parts, show, with_workflow

with_workflow()
from scripts.portfolios.forecasts import of_shares, our_table, rival_table  # noqa: E402
from scripts.portfolios.rivals import iterated  # noqa: E402
from scripts.portfolios.scores import scores  # noqa: E402

_BASIS_POINTS = 1e4
_SHOWN = ["log score", "violations at 0.01", "violations at 0.05", "least variance's yearly sd, %"]


def _hundred_shares() -> pd.DataFrame:
    returns = pd.read_csv(data_file("us100_returns.csv.gz"), index_col=0, parse_dates=True)
    return np.exp(returns.cumsum() / _BASIS_POINTS)


def speed() -> None:
    prices = _hundred_shares()
    specstate.fit(prices.iloc[-200:, :3], "portfolio", prices=True)
    rows = []
    for series, days in ((20, 1000), (100, 2500)):
        table = prices.iloc[-days - 2 :, :series]
        fits = [specstate.fit(table[:-1], "portfolio", prices=True, seed=seed) for seed in range(5)]
        began = time.perf_counter()
        fits[0].update(table[-1:])
        row = {"series": series, "days": days, "update": time.perf_counter() - began}
        row["fit"] = np.median([fit.diagnostics["seconds"] for fit in fits])
        weights = np.full(series, 1 / series)
        for steps in (1, 10):
            risks = [fit.risk(steps, 0.01, weights=weights)["var"].iloc[0] for fit in fits]
            row[f"range of the {steps}-day VaR"] = np.ptp(risks) / -np.mean(risks)
        rows.append(row)
    show(rows)


def other_panels() -> None:
    hundred = _hundred_shares()
    twenty = of_shares(data_file("sp500_dataset.csv.gz"))
    panels = {
        "100 US shares to May 2020": (hundred, 1500),
        "15 of them, the last 500 days": (hundred.iloc[:, 3::6].iloc[:, :15], 500),
        "the 20 US shares in 2021 and 2022": (twenty, 500),
    }
    rows = []
    for name, (prices, targets) in panels.items():
        sizes = {"window": 1000, "refit": 500, "targets": targets}
        rival = rival_table(prices, iterated, sizes)
        for model, table in (
            ("iterated", rival),
            ("portfolio", our_table(prices, "portfolio", sizes)),
        ):
            found = scores(table, rival)
            rows.append({"panel": name, "model": model} | {k: f"{found[k]:.5g}" for k in _SHOWN})
    show(rows)


if __name__ == "__main__":
    run_parts(speed, other_panels)
