"""What sv-skew gains over the best rivals, with and without a measure of each day's variance."""

import pandas as pd

from scripts.backtests.measured import gains
from scripts.common.job import Job, run
from scripts.common.plots import legend, panels
from specstate.report.drawing import BLUE, GOLD, GREEN, RED, time_axis

_LABELS = {
    "without": "the best GARCH",
    "with": "the best GARCH with the measure",
    "HAR": "the HAR",
}


def main(job: Job) -> None:
    rows = []
    figure, grid = panels(len(job.inputs), 1, width=8, height=1.8)
    for axes, path in zip(grid.flat, job.inputs):
        tables = pd.read_csv(path, index_col=["model", "date"], parse_dates=["date"])
        scores = tables["log_score"].unstack("model")
        for row, colour in zip(gains(tables), (GOLD, BLUE, RED, GREEN)):
            rows.append({"series": path.stem} | row)
            gain = scores[row["model"]] - scores[row["best in log score"]]
            label = f"{row['model']}, over {_LABELS[row['rivals']]}"
            axes.plot(gain.cumsum(), color=colour, linewidth=1, label=label)
        axes.axhline(0, color="black", linewidth=0.5)
        axes.set_title(path.stem, fontsize=10)
        time_axis(axes, scores.index)
    job.table("table-measures", rows)
    job.figure("figure-measures", legend(figure, columns=2))


run(main, globals())
