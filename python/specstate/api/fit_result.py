"""`Fit`, the result of any method, and `load`."""

import copy
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from specstate.api.arguments import Chances, Codes, Location, Regressors, Table, Weights
from specstate.data.store import folder as store
from specstate.data.store.record import Record
from specstate.data.store.writing import check_files, write_files
from specstate.errors import InputError, require_choice, warn
from specstate.keywords import suggesting

if TYPE_CHECKING:
    from arviz import InferenceData
    from matplotlib.figure import Figure
    from xarray import DataTree

    from specstate.models.law import Law
    from specstate.predict.fitted import Fitted


class Fit:
    """A fitted model. Get one from `specstate.fit` or `specstate.load`, and print it.

    Examples
    --------
    >>> import specstate
    >>> fit = specstate.fit(specstate.example("google"), "sv", prices=True)
    >>> str(fit).splitlines()[0]
    'sv by hessian, 1046 observations'
    """

    # The methods import late, so that opening a fit does not wait for Numba or Matplotlib.

    def __init__(self, record: Record) -> None:
        self._record = record

    @cached_property
    def _fitted(self) -> "Fitted":
        from specstate.predict.fitted import Fitted

        return Fitted(self._record)

    def __getstate__(self) -> dict[str, Any]:
        """A pickle holds the record alone, from which the rest follows."""
        return {"_record": self._record}

    def __repr__(self) -> str:
        from specstate.report.words import printed

        return printed(self._record)

    def _repr_html_(self) -> str:
        from specstate.report.page import render_summary

        return render_summary(self._record)

    @suggesting
    def summary(self) -> pd.DataFrame:
        """The posterior of each parameter.

        Returns
        -------
        pandas.DataFrame
            A row for each parameter, with its ``mean``, ``sd`` and quantiles, its effective sample
            size ``ess_bulk``, and ``r_hat``, which is near one if the chains agree.

        Examples
        --------
        >>> import specstate
        >>> fit = specstate.fit(specstate.example("google"), "sv", prices=True)
        >>> list(fit.summary())
        ['mean', 'sd', 'q2.5', 'q50', 'q97.5', 'ess_bulk', 'r_hat']
        """
        return self._record.summary.copy()

    @property
    def diagnostics(self) -> dict[str, Any]:
        """The model, method, seconds, warnings, fixed parameters, and what the method adds."""
        run = self._record.run
        named = {"model": run.model, "method": run.method, "warnings": run.warning_texts}
        return copy.deepcopy(named | run.diagnostics)

    @suggesting
    def to_arviz(self, predictive: bool = False) -> "InferenceData | DataTree":
        """The draws, the data and the method's own arrays, for ArviZ.

        Parameters
        ----------
        predictive : bool
            Whether to add the groups that `plot_ppc` and `loo` need.

        Returns
        -------
        arviz.InferenceData or xarray.DataTree
            Whichever the installed ArviZ works with.

        Examples
        --------
        >>> import specstate
        >>> fit = specstate.fit(specstate.example("google"), "sv", prices=True)
        >>> fit.to_arviz().posterior["phi"].shape
        (4, 1000)
        """
        from specstate.data.store.arviz import to_arviz

        require_choice("predictive", predictive, (False, True))
        if not predictive:
            return to_arviz(self._record, {})
        from specstate.predict.pointwise import predictive_groups

        return to_arviz(self._record, predictive_groups(self._fitted))

    @suggesting
    def to_stan(self, folder: Location, overwrite: bool = False) -> None:
        """Write model.stan and data.json: this model, prior and series, for CmdStan.

        Parameters
        ----------
        folder : str or path
            A new folder.
        overwrite : bool
            Whether a program that is there may be replaced.

        Examples
        --------
        >>> import specstate
        >>> fit = specstate.fit(specstate.example("google"), "sv", prices=True)
        >>> fit.to_stan("program")
        """
        from specstate.methods.stan.export import FILES, exported

        check_files(Path(folder), FILES, "Stan program", overwrite)
        write_files(Path(folder), exported(self._fitted.for_export()))

    @suggesting
    def states(self) -> pd.DataFrame:
        """The unseen state at each date, given all the values before and after it.

        Returns
        -------
        pandas.DataFrame
            The state's ``mean``, ``sd`` and quantiles; quantiles of the volatility, rate or
            expected duration; any level and slope; and the standardised ``residual``. Several
            series get two levels of columns, with any factors after the series.

        Examples
        --------
        >>> import specstate
        >>> fit = specstate.fit(specstate.example("google"), "sv", prices=True)
        >>> print(fit.states()["volatility_q50"].idxmax().year)
        2004
        """
        from specstate.predict.states import states

        return states(self._fitted)

    @suggesting
    def sample_states(self, draws: int = 1000, seed: int = 1) -> pd.DataFrame:
        """Whole paths of the unseen state, each under its own draw of the parameters.

        Parameters
        ----------
        draws : int
            How many paths.
        seed : int
            The same seed gives the same paths.

        Returns
        -------
        pandas.DataFrame
            With dates down and draws across, on the scale of the ``mean`` of `states`. Several
            series get two levels of columns.

        Examples
        --------
        >>> import specstate
        >>> fit = specstate.fit(specstate.example("google"), "sv", prices=True)
        >>> fit.sample_states(200).shape
        (1046, 200)
        """
        from specstate.predict.paths import sample_states

        return sample_states(self._fitted, draws, seed)

    @suggesting
    def forecast(
        self,
        steps: int,
        regressors: Regressors | None = None,
        volatility_regressors: Regressors | None = None,
        *,
        quantiles: Chances | None = None,
        exposure: Table | None = None,
        trials: Table | None = None,
    ) -> pd.DataFrame:
        """The distribution of each of the next values, allowing for the doubt in the parameters.

        Parameters
        ----------
        steps : int
            How many values to forecast.
        regressors, volatility_regressors : array, table or mapping, optional
            Their future values, if the fit has them: a row for each step, or rows by date.
        quantiles : sequence of float, optional
            ``[0.1, 0.9]`` gives the columns ``q10`` and ``q90``. The default is the median and
            a 95% interval.
        exposure, trials : number or array, optional
            Their future values, if the fit has them.

        Returns
        -------
        pandas.DataFrame
            By date, the ``mean``, ``sd`` and quantiles of the value, and quantiles of any
            volatility, rate or state. Several series get two levels of columns.

        Examples
        --------
        >>> import specstate
        >>> fit = specstate.fit(specstate.example("google"), "sv", prices=True)
        >>> list(fit.forecast(5, quantiles=[0.1, 0.9]))
        ['mean', 'sd', 'q10', 'q90', 'volatility_q10', 'volatility_q90']
        """
        from specstate.predict.forecasts import forecast

        given = _tables(regressors, volatility_regressors, exposure, trials)
        return forecast(self._fitted, steps, given, quantiles=quantiles)

    @suggesting
    def sample_forecasts(
        self,
        steps: int,
        draws: int = 1000,
        seed: int = 1,
        regressors: Regressors | None = None,
        volatility_regressors: Regressors | None = None,
        *,
        exposure: Table | None = None,
        trials: Table | None = None,
    ) -> pd.DataFrame:
        """Joint draws of the next values, for scenarios, drawdowns and sums over time.

        Parameters
        ----------
        steps : int
            How many values each path has.
        draws : int
            How many paths. They allow for the doubt in the parameters and the last state.
        seed : int
            The same seed gives the same paths.
        regressors, volatility_regressors, exposure, trials
            As for `forecast`.

        Returns
        -------
        pandas.DataFrame
            With dates down and draws across, in the units of `forecast`. Several series get two
            levels of columns.

        Examples
        --------
        >>> import specstate
        >>> fit = specstate.fit(specstate.example("google"), "sv", prices=True)
        >>> lowest = fit.sample_forecasts(20).cumsum().min()
        >>> print(lowest.median() < 0)
        True
        """
        from specstate.predict.paths import sample_forecasts

        given = _tables(regressors, volatility_regressors, exposure, trials)
        return sample_forecasts(self._fitted, steps, draws, seed, given)

    @suggesting
    def residuals(self) -> pd.DataFrame:
        """Each value beside its forecast from the values before it, at the parameters' medians.

        Returns
        -------
        pandas.DataFrame
            By date: ``observed``, its forecast's mean ``fitted``, their difference ``residual``,
            and ``standardised``, which is that over the forecast's sd. Several series get two
            levels of columns.

        Examples
        --------
        >>> import specstate
        >>> fit = specstate.fit(specstate.example("google"), "sv", prices=True)
        >>> print(round(fit.residuals()["standardised"].std()))
        1
        """
        from specstate.predict.residuals import residuals

        return residuals(self._fitted)

    @suggesting
    def covariance(self, steps: int = 1) -> pd.DataFrame:
        """The covariance matrix of the returns, summed over the next steps.

        Parameters
        ----------
        steps : int
            How many returns are summed. Zero gives the covariance on the last date.

        Returns
        -------
        pandas.DataFrame
            Its posterior mean, with the series' names on both sides. One series has one cell.

        Examples
        --------
        >>> import specstate
        >>> prices = specstate.example("currencies")[["USD", "AUD", "NZD"]][-150:]
        >>> fit = specstate.fit(prices, "fsv(1)", prices=True, draws=100)
        >>> fit.covariance(10).shape
        (3, 3)
        """
        from specstate.predict.dependence import covariance

        return covariance(self._fitted, steps)

    @suggesting
    def correlation(self, first: str | int, second: str | int) -> pd.DataFrame:
        """The correlation of two series' returns at each date, under a factor model.

        Parameters
        ----------
        first, second : str or int
            The two series, by name, or by position from zero.

        Returns
        -------
        pandas.DataFrame
            By date, its posterior ``mean``, ``sd`` and quantiles.

        Examples
        --------
        >>> import specstate
        >>> prices = specstate.example("currencies")[["USD", "AUD", "NZD"]][-150:]
        >>> fit = specstate.fit(prices, "fsv(1)", prices=True, draws=100)
        >>> print(fit.correlation("AUD", "NZD")["q50"].median() > 0.5)
        True
        """
        from specstate.predict.dependence import correlation

        return correlation(self._fitted, first, second)

    @suggesting
    def risk(
        self,
        steps: int | Sequence[int] = 1,
        levels: Chances = (0.01, 0.05),
        *,
        regressors: Regressors | None = None,
        volatility_regressors: Regressors | None = None,
        weights: Weights | None = None,
        drift: bool = True,
    ) -> pd.DataFrame:
        """The value at risk and the expected shortfall of the return over the next steps.

        Parameters
        ----------
        steps : int or sequence of int
            How many returns are summed. A list gives rows by steps and level.
        levels : sequence of float
            The chances of a lower return.
        regressors, volatility_regressors : array, table or mapping, optional
            Their future values, if the fit has them: a row for each step, or rows by date.
        weights : sequence or mapping, optional
            Those of a portfolio, which a fit of several series needs: one for each series, or by
            name, where those left out are zero. After ``prices=True`` they apply to simple returns.
            For one series, ``[-1]`` is a short position.
        drift : bool
            Whether the returns go on at the sample's mean. If not, their mean is zero.

        Returns
        -------
        pandas.DataFrame
            By level, ``var``, the return's quantile, and ``es``, its mean below that. A loss is
            negative.

        Examples
        --------
        >>> import specstate
        >>> fit = specstate.fit(specstate.example("google"), "sv", prices=True)
        >>> table = fit.risk(steps=10)
        >>> print(table["es"][0.01] < table["var"][0.01] < 0)
        True
        """
        from specstate.predict.risk import risk

        given = _tables(regressors, volatility_regressors)
        return risk(self._fitted, steps, levels, given, weights=weights, drift=drift)

    @suggesting
    def contributions(self, weights: Weights, steps: int = 1, level: float = 0.025) -> pd.DataFrame:
        """Each holding's part of a portfolio's risk. The parts add up to the figures of `risk`.

        Parameters
        ----------
        weights : sequence or mapping
            As for `risk`.
        steps : int
            How many returns are summed.
        level : float
            The chance of a lower return.

        Returns
        -------
        pandas.DataFrame
            By series, its ``weight``, and its parts of the ``sd``, the ``var`` and the ``es``. A
            hedge's have the opposite sign to the portfolio's.

        Examples
        --------
        >>> import specstate
        >>> prices = specstate.example("currencies")[["USD", "AUD", "NZD"]][-150:]
        >>> fit = specstate.fit(prices, "fsv(1)", prices=True, draws=100)
        >>> list(fit.contributions([0.5, 0.25, 0.25]))
        ['weight', 'sd', 'var', 'es']
        """
        from specstate.predict.contributions import contributions

        return contributions(self._fitted, weights, steps, level)

    @suggesting
    def checks(self) -> pd.DataFrame:
        """Test the residuals for patterns that the model rules out.

        Returns
        -------
        pandas.DataFrame
            By test, its ``statistic``, its ``p_value``, and a ``sentence`` that says what to try.

        Examples
        --------
        >>> import specstate
        >>> fit = specstate.fit(specstate.example("google"), "sv", prices=True)
        >>> list(fit.checks().index)
        ['correlation', 'volatility_clustering', 'heavy_tails', 'asymmetry']
        """
        from specstate.predict.checks import checks_of, recent_scores

        return checks_of(self._fitted, recent_scores(self._fitted))

    @suggesting
    def update(
        self,
        new: Table,
        regressors: Regressors | None = None,
        volatility_regressors: Regressors | None = None,
        *,
        exposure: Table | None = None,
        trials: Table | None = None,
        realised: Table | None = None,
        missing: Codes | None = None,
    ) -> "Fit":
        """Take in later values, by reweighting the draws while that is sound, or else by refitting.

        Parameters
        ----------
        new : array, pandas.Series or pandas.DataFrame
            The later rows, given as the series was: prices stay prices, and bars stay bars.
        regressors, volatility_regressors, exposure, trials, realised : array or table, optional
            Their values on those rows, if the fit has them.
        missing : number, str or sequence, optional
            Values that mark a gap.

        Returns
        -------
        Fit
            A new fit. This one stays as it is.

        Examples
        --------
        >>> import specstate
        >>> prices = specstate.example("yen")
        >>> specstate.fit(prices[:-1], "sv", prices=True).update(prices[-1:]).diagnostics["update"]
        'reweighted'
        """
        from specstate.api.update import update

        given = _tables(regressors, volatility_regressors, exposure, trials, realised)
        return announced(update(self._fitted, new, given, missing))

    @suggesting
    def plot(self) -> "Figure":
        """Draw the data, the fit to them, and each parameter's posterior.

        Returns
        -------
        matplotlib.figure.Figure
            For a factor model, it shows the factors' volatilities, the loadings and correlations.

        Examples
        --------
        >>> import specstate
        >>> fit = specstate.fit(specstate.example("google"), "sv", prices=True)
        >>> fit.plot().savefig("google.png")
        """
        from specstate.report.overview import overview

        return overview(self._fitted)

    @suggesting
    def save(self, folder: Location, overwrite: bool = False) -> None:
        """Write summary.csv, posterior.nc, run.json and report.html: all of them or none.

        Parameters
        ----------
        folder : str or path
            A new folder, or one that holds a fit.
        overwrite : bool
            Whether a fit that is there may be replaced.

        Examples
        --------
        >>> import specstate
        >>> fit = specstate.fit(specstate.example("google"), "sv", prices=True)
        >>> fit.save("google")
        """
        from specstate.report.page import render

        self._record.require_name()
        store.check_destination(Path(folder), overwrite)
        files = store.files_of(self._record, render(self._fitted))
        store.check_destination(Path(folder), overwrite)  # again, since that took a while
        write_files(Path(folder), files)


def _tables(*tables: Any) -> dict[str, Any]:
    arguments = "regressors", "volatility_regressors", "exposure", "trials", "realised"
    return dict(zip(arguments, tables))


@suggesting
def load(folder: Location, model: "Law | None" = None) -> Fit:
    """Open a saved fit.

    Parameters
    ----------
    folder : str or path
        Where `Fit.save` or the command wrote it.
    model : Law, optional
        The law of your own that it was fitted with. A folder holds no code, so without that the
        fit has only what was stored, such as its summary, draws and states.

    Returns
    -------
    Fit
        The same as the fit that was saved.

    Examples
    --------
    >>> import specstate
    >>> specstate.fit(specstate.example("google"), "sv", prices=True).save("saved")
    >>> specstate.load("saved").diagnostics["model"]
    'sv'
    """
    record = store.read(Path(folder))
    if model is None or (model == record.run.model and not record.run.law):
        return Fit(record)
    if not record.run.law:
        raise InputError(
            f"This is a fit of {record.run.model}, which needs no law; leave out model=."
        )
    from specstate.models.own.building import require_same

    require_same(model, record.run.law)
    return Fit(record._replace(given_model=model))


def announced(record: Record) -> Fit:
    """A new fit, whose warnings are issued."""
    for caveat in record.run.warnings:
        warn(caveat.warning())
    return Fit(record)
