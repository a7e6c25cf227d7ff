"""Each model's scores on each panel."""

from itertools import cycle

import numpy as np
import pandas as pd

from scripts.common.job import Job, run
from scripts.common.plots import legend, panels
from scripts.portfolios.rivals import DCC
from specstate.predict.hypotheses import equal_losses
from specstate.predict.violations import kupiec
from specstate.report.drawing import BLUE, GOLD, GREEN, RED, time_axis

_LEVELS = (0.01, 0.05)
_DAYS_A_YEAR = 255


def scores(table: pd.DataFrame, rival: pd.DataFrame) -> dict[str, float]:
    gains = (table["joint_log_score"] - rival["joint_log_score"]).to_numpy()
    row = {"log score": table["joint_log_score"].mean(), "gain over DCC": gains.mean()}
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
    rows = []
    figure, grid = panels(len(job.inputs), 1, width=8, height=2.2)
    for axes, path in zip(grid.flat, job.inputs):
        tables = pd.read_csv(path, index_col=["model", "date"], parse_dates=["date"])
        names = tables.index.unique("model")
        rival = tables.loc[DCC]
        rows += [{"panel": path.stem, "model": x} | scores(tables.loc[x], rival) for x in names]
        for name, colour in zip(names.drop(DCC), cycle((GOLD, RED, BLUE, GREEN))):
            gains = tables.loc[name, "joint_log_score"] - rival["joint_log_score"]
            axes.plot(gains.cumsum(), color=colour, linewidth=1, label=name)
        axes.axhline(0, color="black", linewidth=0.5)
        axes.set_title(f"{path.stem}: the log score less the DCC's, summed", fontsize=10)
        time_axis(axes, rival.index)
    job.table("table-scores", rows)
    job.figure("figure-gains", legend(figure))


run(main, globals())
