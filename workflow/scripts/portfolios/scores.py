"""Each model's forecasts of the currencies, and their scores."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from scripts.common.job import Job, run
from scripts.common.plots import legend, panels
from scripts.common.series import exchange_rates
from scripts.portfolios import rivals
from scripts.portfolios.rivals import Forecasts
from specstate.api.steps import carry_out
from specstate.api.steps.request import Request
from specstate.numerics.arrays import Array
from specstate.predict.fitted import Fitted
from specstate.predict.hypotheses import equal_losses
from specstate.predict.portfolios import Portfolio
from specstate.predict.replay import PORTFOLIO_DRAWS
from specstate.predict.variances import VarianceFilter
from specstate.predict.violations import kupiec
from specstate.report.drawing import BLUE, GOLD, GREEN, time_axis

_DCC = "dcc-garch-t"
_LEVELS = (0.01, 0.05)
_DAYS_A_YEAR = 255


def _ours(y: Array, known: int, weights: Array, model: str, **options: Any) -> Forecasts:
    """The filter behind `backtest`, which here also gives each day's whole covariance."""
    record = carry_out(Request.checked(model, options), y[:known])
    print(model, *record.run.warning_texts, sep="\n")
    running = VarianceFilter.thinned(Fitted(record), PORTFOLIO_DRAWS)
    portfolio = Portfolio(weights, np.zeros(len(weights)), prices=False)
    days = []
    for today in y[known:]:
        pit = portfolio.mixture(running, 1).pit(today[None] @ weights, running.rng)[0]
        days.append((running.covariance(1), running.see(today, scored=True), pit))
    return Forecasts(*map(np.array, zip(*days)))


def _table(returns: pd.DataFrame, model: Callable[..., Forecasts], settings: Any) -> pd.DataFrame:
    window, refit = settings["window"], settings["refit"]
    weights = np.full(returns.shape[1], 1 / returns.shape[1])
    tables = []
    for cut in range(len(returns) - settings["targets"], len(returns), refit):
        rows = returns.iloc[cut - window : cut + refit]
        y = (rows - rows[:window].mean()).to_numpy()
        covariances, log_scores, pit = model(y, window, weights)
        least = np.linalg.solve(covariances, np.ones((len(weights), 1)))[..., 0]
        realised = np.sum(least * y[window:], axis=1) / least.sum(axis=1)
        tables.append(
            pd.DataFrame(
                {"log_score": log_scores, "pit": pit, "least": realised}, rows.index[window:]
            )
        )
    return pd.concat(tables)


def _row(table: pd.DataFrame, rival: pd.DataFrame) -> dict[str, float]:
    gains = (table["log_score"] - rival["log_score"]).to_numpy()
    row = {"log score": table["log_score"].mean(), "gain over DCC": gains.mean()}
    row["its p"] = equal_losses(gains, 1).p_value
    for level in _LEVELS:
        hits = (table["pit"] < level).to_numpy()
        row |= {
            f"violations at {level}": hits.mean(),
            f"kupiec's p at {level}": kupiec(hits, level).p_value,
        }
    row["least variance's yearly sd, %"] = 100 * np.sqrt(
        _DAYS_A_YEAR * np.mean(table["least"] ** 2)
    )
    row["its p against DCC"] = equal_losses(
        (table["least"] ** 2 - rival["least"] ** 2).to_numpy(), 1
    ).p_value
    return {name: float(f"{x:.5g}") for name, x in row.items()}


def main(job: Job) -> None:
    settings = job.settings
    rates = exchange_rates().loc[: settings["last"], settings["currencies"]]
    returns = -np.log(rates).diff().dropna()
    options = {"draws": settings["draws"], "seed": settings["seed"], "threads": job.threads}
    models: dict[str, Callable[..., Forecasts]] = {
        _DCC: rivals.dcc,
        "exponential-t": rivals.exponential,
    }
    models |= {name: partial(_ours, model=name, **options) for name in settings["models"]}
    tables = {name: _table(returns, model, settings) for name, model in models.items()}
    job.table(
        "table-scores", [{"model": name, **_row(x, tables[_DCC])} for name, x in tables.items()]
    )

    figure, grid = panels(1, 1, width=8, height=3)
    axes = grid.flat[0]
    for name, colour in zip(list(tables)[1:], (GOLD, GREEN, BLUE)):
        gains = tables[name]["log_score"] - tables[_DCC]["log_score"]
        axes.plot(gains.cumsum(), color=colour, linewidth=1, label=name)
    axes.axhline(0, color="black", linewidth=0.5)
    axes.set_ylabel("log score less the DCC's, summed")
    time_axis(axes, tables[_DCC].index)
    job.figure("figure-gains", legend(figure))


run(main, globals())
