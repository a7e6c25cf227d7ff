"""`Backtest`: a table of one-step forecasts, with its scores and tests."""

import io
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy.stats import kstest

from specstate.predict import hypotheses
from specstate.store.writing import check_files, write_files

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FILES = ("table.csv", "backtest.png", "summary.csv", "warnings.txt")


def scores(table: pd.DataFrame, levels: list[float]) -> pd.DataFrame:
    """From a table with `log_score` and `pit`."""
    pit = table["pit"].to_numpy()
    rows = {"forecasts": (len(table), np.nan), "log_score": (table["log_score"].mean(), np.nan)}
    rows["pit_uniformity"] = tuple(kstest(pit, "uniform"))
    for level in levels:
        hits = pit < level
        rows[f"coverage_{level:g}"] = (hits.mean(), np.nan)
        rows[f"kupiec_{level:g}"] = hypotheses.kupiec(hits, level)
        rows[f"independence_{level:g}"] = hypotheses.independence(hits)
        rows[f"christoffersen_{level:g}"] = hypotheses.christoffersen(hits, level)
        rows[f"shortfall_{level:g}"] = hypotheses.shortfall(pit, level)
    index = pd.Index(list(rows), name="test")
    return pd.DataFrame(list(map(tuple, rows.values())), index, ["statistic", "p_value"], float)


class Backtest:
    """`table` has a row for each target. `warnings` are of the windows and their fits."""

    def __init__(
        self, model: str, table: pd.DataFrame, levels: list[float], warnings: list[str]
    ) -> None:
        self.table = table
        self.warnings = warnings
        self._model = model
        self._levels = levels

    def __repr__(self) -> str:
        table = self.summary().iloc[1:].rename_axis(None)
        lines = [f"{self._model}, {len(self.table):,} one-step forecasts"]
        lines.append(table.to_string(float_format="{:.4g}".format, na_rep=""))
        if self.warnings:
            lines.append(f"Warning (1 of {len(self.warnings)}): {self.warnings[0]}")
        return "\n".join(lines)

    def summary(self) -> pd.DataFrame:
        """The mean log score, each level's share of violations, and the tests with `p_value`."""
        return scores(self.table, self._levels)

    def plot(self) -> "Figure":
        """The values with their value at risk and its violations, and the PIT's histogram."""
        from specstate.report.backtests import backtest_figure

        return backtest_figure(self._model, self.table, self._levels)

    def save(self, folder: str | PathLike[str], overwrite: bool = False) -> None:
        """Write table.csv, summary.csv, backtest.png and warnings.txt: all of them or none."""
        check_files(Path(folder), FILES, "backtest", overwrite)
        picture = io.BytesIO()
        self.plot().savefig(picture, format="png")
        table, summary = (
            x.to_csv(lineterminator="\n").encode() for x in (self.table, self.summary())
        )
        contents = (
            table,
            picture.getvalue(),
            summary,
            "".join(f"{x}\n" for x in self.warnings).encode(),
        )
        write_files(Path(folder), dict(zip(FILES, contents)))
