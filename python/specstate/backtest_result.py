"""`Backtest`: a table of one-step forecasts, with its scores and tests."""

import io
from collections.abc import Callable
from functools import partial
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from specstate.numerics.arrays import Array
from specstate.predict import hypotheses
from specstate.store.writing import check_files, write_files

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FILES = ("table.csv", "backtest.png", "summary.csv", "warnings.txt")


def scores(table: pd.DataFrame, levels: list[float], horizon: int = 1) -> pd.DataFrame:
    """From a table with `log_score` and `pit`, and for the errors with `crps` and the rest."""
    pit = table["pit"].to_numpy()
    rows: dict[str, tuple[float, float]] = {"forecasts": (len(table), np.nan)}
    rows["log_score"] = (table["log_score"].mean(), np.nan)
    rows["pit_uniformity"] = hypotheses.without_overlap(hypotheses.uniformity, pit, horizon)
    for level in levels:
        hits = pit < level
        rows[f"coverage_{level:g}"] = (hits.mean(), np.nan)
        tests: dict[str, tuple[Callable[[Array], hypotheses.Test], Array]] = {
            "kupiec": (partial(hypotheses.kupiec, level=level), hits),
            "independence": (hypotheses.independence, hits),
            "christoffersen": (partial(hypotheses.christoffersen, level=level), hits),
            "shortfall": (partial(hypotheses.shortfall, level=level), pit),
        }
        for name, (test, values) in tests.items():
            rows[f"{name}_{level:g}"] = hypotheses.without_overlap(test, values, horizon)
    if "crps" in table:
        rows |= _errors(table, horizon)
    index = pd.Index(list(rows), name="test")
    return pd.DataFrame(list(map(tuple, rows.values())), index, ["statistic", "p_value"], float)


def _errors(table: pd.DataFrame, horizon: int) -> dict[str, tuple[float, float]]:
    """Each beside the naive forecast's, with the chance of so large a gap if they were equal."""
    errors = table[["mean", "naive"]].sub(table["observed"], axis=0).to_numpy()
    losses = {
        "rmse": errors**2,
        "mae": np.abs(errors),
        "crps": table[["crps", "naive_crps"]].to_numpy(),
    }
    rows = {}
    for name, loss in losses.items():
        ours, naive = loss.mean(axis=0) ** (0.5 if name == "rmse" else 1)
        rows[name] = (ours, hypotheses.equal_losses(loss[:, 0] - loss[:, 1], horizon).p_value)
        rows[f"naive_{name}"] = (naive, np.nan)
    return rows


class Backtest:
    """`table` has a row for each target. `warnings` are of the windows and their fits."""

    def __init__(
        self,
        model: str,
        table: pd.DataFrame,
        levels: list[float],
        warnings: list[str],
        horizon: int = 1,
        returns: bool = True,
    ) -> None:
        self.table = table
        self.warnings = warnings
        self._model = model
        self._levels = levels
        self._horizon = horizon
        self._returns = returns

    def __repr__(self) -> str:
        table = self.summary().iloc[1:].rename_axis(None)
        lines = [f"{self._model}, {len(self.table):,} one-step forecasts"]
        lines.append(table.to_string(float_format="{:.4g}".format, na_rep=""))
        if self.warnings:
            lines.append(f"Warning (1 of {len(self.warnings)}): {self.warnings[0]}")
        return "\n".join(lines)

    def summary(self) -> pd.DataFrame:
        """The mean log score, each level's share of violations, and the tests with `p_value`."""
        return scores(self.table, self._levels, self._horizon)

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
