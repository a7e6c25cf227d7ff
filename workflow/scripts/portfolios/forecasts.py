"""One panel's forecasts by each model: the joint log score, a PIT, and the safest portfolio."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import specstate
from scripts.common.job import Job, run
from scripts.common.series import exchange_rates
from scripts.portfolios.rivals import RIVALS, Forecasts


def our_table(
    prices: pd.DataFrame, model: str, sizes: Mapping[str, Any], **options: Any
) -> pd.DataFrame:
    options |= {"window": sizes["window"] + 1, "prices": True, "calendar": "rows"}
    count = prices.shape[1]
    equal, least = (
        specstate.backtest(prices, model, -sizes["targets"], sizes["refit"], weights=x, **options)
        for x in (np.full(count, 1 / count), "min-variance")
    )
    print(model, *equal.warnings, sep="\n")
    table = equal.table[["joint_log_score", "pit"]]
    return table.assign(least=least.table["observed"])


def rival_table(
    prices: pd.DataFrame, rival: Callable[..., Forecasts], sizes: Mapping[str, Any]
) -> pd.DataFrame:
    returns = np.log(prices).diff()[1:]
    window = sizes["window"]
    weights = np.full(returns.shape[1], 1 / returns.shape[1])
    tables = []
    for cut in range(len(returns) - sizes["targets"], len(returns), sizes["refit"]):
        rows = returns.iloc[cut - window : cut + sizes["refit"]]
        centred = rows - rows[:window].mean()
        covariances, log_scores, pit = rival(centred.to_numpy(), window, weights)
        least = np.linalg.solve(covariances, weights[:, None])[..., 0]
        realised = np.sum(least * np.expm1(rows[window:]), axis=1) / least.sum(axis=1)
        tables.append(pd.DataFrame({"joint_log_score": log_scores, "pit": pit, "least": realised}))
    return pd.concat(tables)


def of_shares(path: Path) -> pd.DataFrame:
    return pd.read_csv(path, index_col=0, parse_dates=True).ffill().dropna()


def main(job: Job) -> None:
    settings = job.settings
    if job.inputs:
        last = "last_of_us_shares" if job.wildcards["panel"] == "us-shares" else "last"
        prices = of_shares(job.inputs[0]).loc[: settings[last]]
    else:
        prices = 1 / exchange_rates().loc[: settings["last"], settings["currencies"]].dropna()
    options = {"draws": settings["draws"], "seed": settings["seed"], "threads": job.threads}
    tables = {name: rival_table(prices, rival, settings) for name, rival in RIVALS.items()}
    tables |= {name: our_table(prices, name, settings, **options) for name in settings["models"]}
    pd.concat(tables, names=["model", "date"]).to_csv(job.outputs[0])


run(main, globals())
