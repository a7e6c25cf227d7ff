"""`Backtest`: a table of forecasts, with its scores and tests."""

import io
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from specstate.api.arguments import Location
from specstate.data.reading.words import listed
from specstate.data.store.writing import check_files, write_files
from specstate.keywords import suggesting
from specstate.numerics.arrays import Array
from specstate.predict import hypotheses, violations
from specstate.report import basel
from specstate.report.glossary import step_word
from specstate.report.verdict import verdict

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FILES = ("table.csv", "backtest.png", "summary.csv", "warnings.txt", "report.html")
_ERRORS = ["point", "crps", "naive", "naive_crps"]


def scores(table: pd.DataFrame, levels: list[float], horizon: int = 1) -> pd.DataFrame:
    """From a table with `log_score` and `pit`, and for the errors with `crps` and the rest."""
    pit = table["pit"].to_numpy()
    rows: dict[str, tuple[float, float]] = {"forecasts": (len(table), np.nan)}
    rows["log_score"] = (table["log_score"].mean(), np.nan)
    if "joint_log_score" in table:
        rows["joint_log_score"] = (table["joint_log_score"].mean(), np.nan)
    rows["pit_uniformity"] = hypotheses.without_overlap(hypotheses.uniformity, pit, horizon)
    for level in levels:
        hits = pit < level
        rows[f"coverage_{level:g}"] = (hits.mean(), np.nan)
        tests: dict[str, tuple[Callable[[Array], hypotheses.Test], Array]] = {
            "kupiec": (partial(violations.kupiec, level=level), hits),
            "independence": (violations.independence, hits),
            "christoffersen": (partial(violations.christoffersen, level=level), hits),
            "shortfall": (partial(violations.shortfall, level=level), pit),
        }
        for name, (test, values) in tests.items():
            rows[f"{name}_{level:g}"] = hypotheses.without_overlap(test, values, horizon)
    if "crps" in table:
        rows |= _errors(table, horizon)
    index = pd.Index(list(rows), name="test")
    return pd.DataFrame(list(map(tuple, rows.values())), index, ["statistic", "p_value"], float)


def _errors(table: pd.DataFrame, horizon: int) -> dict[str, tuple[float, float]]:
    """Each beside the naive forecast's. As in every test, a small p is against the model."""
    errors = table[["point", "naive"]].sub(table["observed"], axis=0).to_numpy()
    losses = {
        "rmse": errors**2,
        "mae": np.abs(errors),
        "crps": table[["crps", "naive_crps"]].to_numpy(),
    }
    rows = {}
    for name, loss in losses.items():
        ours, naive = loss.mean(axis=0) ** (0.5 if name == "rmse" else 1)
        test = hypotheses.equal_losses(loss[:, 0] - loss[:, 1], horizon)
        rows[name] = (ours, test.p_value / 2 if test.statistic > 0 else 1 - test.p_value / 2)
        rows[f"naive_{name}"] = (naive, np.nan)
    return rows


class Backtest:
    """Forecasts of the past beside what happened. Get one from `specstate.backtest`, and print it.

    Attributes
    ----------
    table : pandas.DataFrame
        A row for each forecast, dated by its target: ``observed``, the forecast's ``mean``,
        ``log_score`` and ``pit``, and each level's ``var`` and ``es``. One step ahead, that of
        a portfolio also has the ``joint_log_score`` of all the series' returns.
    warnings : list of str
        Those of the windows and of their fits.

    Examples
    --------
    >>> import specstate
    >>> tested = specstate.backtest(specstate.example("google"), "sv", start=-100, prices=True)
    >>> str(tested).splitlines()[0]
    'sv, 100 one-step forecasts'
    """

    def __init__(
        self,
        model: str,
        table: pd.DataFrame,
        levels: list[float],
        warnings: list[str],
        horizon: int = 1,
        returns: bool = True,
        known: Sequence[str] = (),
        audit: Mapping[str, str] | None = None,
    ) -> None:
        self.table = table.drop(columns=_ERRORS)
        self._errors = table[_ERRORS]
        self.warnings = warnings
        self._model = model
        self._levels = levels
        self._horizon = horizon
        self._returns = returns
        self._known = list(known)
        self._audit = dict(audit or {})

    @property
    def _sources(self) -> str:
        if not self._known:
            return "Each forecast was made from earlier values alone."
        return (
            f"Each forecast was made from the series' earlier values, with {listed(self._known)} "
            "taken as known up to its target."
        )

    @property
    def _subject(self) -> str:
        if self._horizon == 1:
            return f"{len(self.table):,} one-step forecasts"
        steps = f"{self._horizon} {step_word(self.table.index)}s"
        reach = f"of the return over {steps}" if self._returns else f"{steps} ahead"
        return f"{len(self.table):,} forecasts {reach}"

    @property
    def _zones(self) -> pd.DataFrame | None:
        """Basel's, which are for returns one step ahead."""
        applies = self._returns and self._horizon == 1 and basel.LEVEL in self._levels
        return basel.zones(self.table["pit"]) if applies else None

    def _verdict(self, summary: pd.DataFrame) -> list[str]:
        by_year = [] if (zones := self._zones) is None else basel.in_words(zones)
        return verdict(summary, self._levels, self._returns) + by_year

    def __repr__(self) -> str:
        summary = self.summary()
        table = summary.iloc[1:].rename_axis(None)
        lines = [f"{self._model}, {self._subject}"]
        lines += [self._sources] if self._known else []
        lines.append(table.to_string(float_format="{:.4g}".format, na_rep=""))
        lines += self._verdict(summary)
        if self.warnings:
            lines.append(f"Warning (1 of {len(self.warnings)}): {self.warnings[0]}")
        return "\n".join(lines)

    @suggesting
    def summary(self) -> pd.DataFrame:
        """The forecasts' scores, and tests of them. Tests over several steps allow for the overlap.

        Returns
        -------
        pandas.DataFrame
            A ``statistic`` and a ``p_value`` for the log score, the tests of each level, and the
            errors ``rmse``, ``mae`` and ``crps``, each beside the naive forecast's.

        Examples
        --------
        >>> import specstate
        >>> tested = specstate.backtest(specstate.example("google"), "sv", start=-100, prices=True)
        >>> errors = tested.summary()["statistic"]
        >>> print(round(errors["rmse"] / errors["naive_rmse"], 1))
        1.0
        """
        return scores(self.table.join(self._errors), self._levels, self._horizon)

    @suggesting
    def plot(self) -> "Figure":
        """Draw the values with their lower quantiles, and the histogram of the PIT.

        Returns
        -------
        matplotlib.figure.Figure
            Values below the lowest quantile are marked.

        Examples
        --------
        >>> import specstate
        >>> tested = specstate.backtest(specstate.example("google"), "sv", start=-100, prices=True)
        >>> tested.plot().savefig("tested.png")
        """
        from specstate.report.backtests import backtest_figure

        title = f"{self._subject} by {self._model}"
        return backtest_figure(title, self.table, self._levels, self._returns)

    @suggesting
    def save(self, folder: Location, overwrite: bool = False) -> None:
        """Write report.html, table.csv, summary.csv, backtest.png and warnings.txt: all or none.

        Parameters
        ----------
        folder : str or path
            A new folder, or one that holds a backtest.
        overwrite : bool
            Whether a backtest that is there may be replaced.

        Examples
        --------
        >>> import specstate
        >>> tested = specstate.backtest(specstate.example("google"), "sv", start=-100, prices=True)
        >>> tested.save("tested")
        """
        from specstate.report.page import render_backtest

        check_files(Path(folder), FILES, "backtest", overwrite)
        figure = self.plot()
        picture = io.BytesIO()
        figure.savefig(picture, format="png")
        summary = self.summary()
        page = render_backtest(
            figure,
            model=self._model,
            subject=self._subject,
            sources=self._sources,
            horizon=self._horizon,
            table=self.table,
            summary=summary,
            verdict=self._verdict(summary),
            zones=self._zones,
            audit=self._audit,
            warnings=self.warnings,
        )
        contents = (
            self.table.to_csv(lineterminator="\n").encode(),
            picture.getvalue(),
            summary.to_csv(lineterminator="\n").encode(),
            "".join(f"{x}\n" for x in self.warnings).encode(),
            page.encode(),
        )
        write_files(Path(folder), dict(zip(FILES, contents)))
