"""`Fit`, the result of any method, and the two ways to get one: `fit` and `load`."""

import copy
import warnings
from collections.abc import Mapping, Sequence
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from specstate.report.words import meanings
from specstate.store import folder as store
from specstate.store.record import Record
from specstate.store.writing import write_files

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from specstate.models.priors import PriorSpec
    from specstate.predict.fitted import Fitted


class Fit:
    """A fitted model. Get one from `specstate.fit` or `specstate.load`."""

    def __init__(self, record: Record) -> None:
        self._record = record

    @cached_property
    def _fitted(self) -> "Fitted":
        """Imported late, so that opening a fit does not wait for Numba."""
        from specstate.predict.fitted import Fitted

        return Fitted(self._record)

    def __getstate__(self) -> dict[str, Any]:
        """A pickle holds the record alone, from which the rest follows."""
        return {"_record": self._record}

    def __repr__(self) -> str:
        run = self._record.run
        title = f"{run.title} by {run.method}, {len(self._record.data)} observations"
        whole = {"ess_bulk": "{:.0f}".format, "r_hat": "{:.3f}".format}
        table = self.summary().dropna(axis=1).rename_axis(None)
        decisions = [
            *filter(None, [run.diagnostics.get("calendar")]),
            *run.diagnostics.get("notes", ()),
        ]
        lines = [title, *decisions, table.to_string(float_format="{:.5g}".format, formatters=whole)]
        lines += meanings(self._record)
        return "\n".join(lines + [f"Warning: {warning}" for warning in run.warning_texts])

    def _repr_html_(self) -> str:
        from specstate.report.page import render_summary

        return render_summary(self._record)

    def summary(self) -> pd.DataFrame:
        """A row a parameter: mean, sd, q2.5, q50, q97.5, ess_bulk and r_hat."""
        return self._record.summary.copy()

    @property
    def diagnostics(self) -> dict[str, Any]:
        """The model, method, seconds, warnings, fixed parameters, and what the method adds."""
        run = self._record.run
        named = {"model": run.model, "method": run.method, "warnings": run.warning_texts}
        return copy.deepcopy(named | run.diagnostics)

    def to_arviz(self) -> Any:
        """The draws, the data and the method's own arrays, in the installed ArviZ's container."""
        from specstate.store.arviz import to_arviz

        return to_arviz(self._record)

    def states(self) -> pd.DataFrame:
        """The latent state by date, with 95% bands, the volatility or its like, and residuals."""
        from specstate.predict.states import states

        return states(self._fitted)

    def forecast(
        self,
        steps: int,
        regressors: Any = None,
        volatility_regressors: Any = None,
        *,
        quantiles: Any = None,
        exposure: Any = None,
    ) -> pd.DataFrame:
        """The predictive mean, sd and quantiles of the next `steps` values, and of their scale.

        A fit with regressors needs their future values: a row for each step, or rows by date.
        So does one with an `exposure`, for which one number will do.
        """
        from specstate.predict.forecasts import forecast

        given = {"regressors": regressors, "volatility_regressors": volatility_regressors}
        return forecast(self._fitted, steps, given | {"exposure": exposure}, quantiles=quantiles)

    def residuals(self) -> pd.DataFrame:
        from specstate.predict.residuals import residuals

        return residuals(self._fitted)

    def covariance(self, steps: int = 1) -> pd.DataFrame:
        from specstate.predict.dependence import covariance

        return covariance(self._fitted, steps)

    def correlation(self, first: Any, second: Any) -> pd.DataFrame:
        from specstate.predict.dependence import correlation

        return correlation(self._fitted, first, second)

    def risk(
        self,
        steps: int = 1,
        levels: Any = (0.01, 0.05),
        *,
        regressors: Any = None,
        volatility_regressors: Any = None,
        weights: Any = None,
    ) -> pd.DataFrame:
        """By level, `var` and `es`: the quantile and tail mean of the next `steps` returns' sum.

        They are in the returns' own units, so a loss is negative. Any removed mean is put back.
        """
        from specstate.predict.risk import risk

        given = {"regressors": regressors, "volatility_regressors": volatility_regressors}
        return risk(self._fitted, steps, levels, given, weights=weights)

    def checks(self) -> pd.DataFrame:
        """By test on the one-step residuals: its `statistic`, `p_value`, and a `sentence`."""
        from specstate.predict.checks import checks

        return checks(self._fitted)

    def update(
        self,
        new: Any,
        regressors: Any = None,
        volatility_regressors: Any = None,
        *,
        exposure: Any = None,
        missing: Any = None,
    ) -> "Fit":
        """A new fit that has also seen the rows `new`, which are given as `y` was.

        It reweights this one's draws while that is sound, and otherwise fits again.
        """
        from specstate.updating import update

        given = {"regressors": regressors, "volatility_regressors": volatility_regressors}
        return _announced(update(self._fitted, new, given | {"exposure": exposure}, missing))

    def plot(self) -> "Figure":
        """A Matplotlib figure of the data, the fit to them, and each parameter's posterior."""
        from specstate.report.overview import overview

        return overview(self._fitted)

    def save(self, folder: str | PathLike[str], overwrite: bool = False) -> None:
        """Write summary.csv, posterior.nc, run.json and report.html: all of them or none."""
        from specstate.report.page import render

        store.check_destination(Path(folder), overwrite)
        files = store.files_of(self._record, render(self._fitted))
        store.check_destination(Path(folder), overwrite)  # again, since that took a while
        write_files(Path(folder), files)


def load(folder: str | PathLike[str]) -> Fit:
    """Open a fit that `Fit.save` wrote."""
    return Fit(store.read(Path(folder)))


def fit(
    y: Any,
    model: str,
    method: str = "auto",
    prior: "PriorSpec" = "default",
    prices: bool = False,
    draws: int | None = None,
    chains: int | None = None,
    seed: int = 1,
    threads: int | None = None,
    device: str = "auto",
    *,
    state: str | None = None,
    log: bool = False,
    regressors: Any = None,
    volatility_regressors: Any = None,
    exposure: Any = None,
    seasons: Mapping[float, int] | None = None,
    differences: Sequence[int] | None = None,
    missing: Any = None,
    calendar: str | None = None,
    timezone: Any = None,
    **method_options: Any,
) -> Fit:
    """Fit `model` to the array, Series or DataFrame `y`.

    `prices=True` takes log returns and removes their mean. `prior` is a preset's name or settings
    by parameter. `regressors` enter the mean, or its log, and `volatility_regressors` the log
    variance of returns. `exposure` multiplies the mean of counts. `seasons` maps periods, in rows,
    to their numbers of harmonics. `differences` lists the lags at which an ARMA's series is
    differenced.

    `missing` lists values that mark a gap. `calendar` is "rows", "continuous", or a market's or a
    country's code, and `timezone` names the local clock; both are otherwise inferred.

    `draws` counts the kept draws of each chain. One `seed` gives the same numbers whatever
    `threads` is. Bad input raises a ValueError; a doubtful fit lists its reasons in
    `diagnostics["warnings"]`, and issues them as Python warnings.
    """
    from specstate.fitting import fit_record

    record = fit_record(
        y,
        model,
        method,
        prior,
        prices=prices,
        draws=draws,
        chains=chains,
        seed=seed,
        tables={
            "regressors": regressors,
            "volatility_regressors": volatility_regressors,
            "exposure": exposure,
        },
        seasons=seasons,
        differences=differences,
        method_options=method_options,
        state=state,
        log=log,
        missing=missing,
        calendar=calendar,
        timezone=timezone,
        threads=threads,
        device=device,
    )
    return _announced(record)


def _announced(record: Record) -> Fit:
    """A new fit, whose warnings are issued to the caller of the public function."""
    for caveat in record.run.warnings:
        warnings.warn(caveat.warning(), stacklevel=3)
    return Fit(record)
