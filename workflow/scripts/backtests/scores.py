"""The backtests' scores and tests, with each model's gain over the best GARCH of its series."""

from typing import Any

import numpy as np
import pandas as pd

from scripts.backtests.forecasts import LEVELS
from scripts.backtests.rivals import RIVALS
from scripts.common.job import Job, run
from scripts.common.plots import legend, panels
from specstate.api.backtest_result import scores
from specstate.report.drawing import BLUE, GOLD, GREEN, RED, time_axis


def _gain(rival: str, gains: pd.Series) -> dict[str, float]:
    error = gains.std() / np.sqrt(gains.count())
    return {
        f"gain over {rival}": round(gains.mean(), 5),
        f"its error over {rival}": round(error, 5),
    }


def _row(table: pd.DataFrame, gains: pd.Series) -> dict[str, Any]:
    summary = scores(table, list(LEVELS))
    row = {
        "log score": summary["statistic"]["log_score"],
        **_gain("GARCH", gains),
        "PIT's p": summary["p_value"]["pit_uniformity"],
    }
    for level in LEVELS:
        row[f"violations at {level}"] = summary["statistic"][f"coverage_{level}"]
        for test in ("kupiec", "christoffersen", "shortfall"):
            row[f"{test}'s p at {level}"] = summary["p_value"][f"{test}_{level}"]
    return {name: float(f"{x:.4g}") for name, x in row.items()}


def main(job: Job) -> None:
    rows = []
    figure, grid = panels(len(job.inputs), 1, width=8, height=1.8)
    for axes, path in zip(grid.flat, job.inputs):
        tables = pd.read_csv(path, index_col=["model", "date"], parse_dates=["date"])
        colours = iter((GOLD, GREEN, BLUE, RED))
        best = tables["log_score"].groupby("model").mean()[list(RIVALS)].idxmax()
        for model in tables.index.unique("model"):
            table = tables.loc[model]
            gains = (table["log_score"] - tables.loc[best, "log_score"]).dropna()
            rows.append({"series": path.stem, "model": model} | _row(table, gains))
            if (plain := model.partition(" ")[0]) != model and plain in tables.index:
                rows[-1] |= _gain("its AR(1)", table["log_score"] - tables.loc[plain, "log_score"])
            if model not in RIVALS:
                axes.plot(gains.cumsum(), color=next(colours, None), linewidth=1, label=model)
        axes.axhline(0, color="black", linewidth=0.5)
        axes.set_title(f"{path.stem}, against {best}", fontsize=10)
        time_axis(axes, gains.index)
    job.table("table-scores", rows)
    job.figure("figure-gains", legend(figure))


run(main, globals())
