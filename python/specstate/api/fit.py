"""`fit`, as a user calls it."""

from collections.abc import Mapping, Sequence

from specstate.api.arguments import Codes, Option, Regressors, Table, Zone
from specstate.api.fit_result import Fit, announced
from specstate.api.steps import carry_out
from specstate.api.steps.request import KEYWORDS, Request
from specstate.models.law import Law
from specstate.models.priors import PriorSpec


def fit(
    y: Table,
    model: str | Law,
    method: str = "auto",
    prior: PriorSpec = "default",
    prices: bool = False,
    draws: int | None = None,
    chains: int | None = None,
    seed: int = 1,
    threads: int | None = None,
    device: str = "auto",
    *,
    state: str | None = None,
    log: bool = False,
    regressors: Regressors | None = None,
    volatility_regressors: Regressors | None = None,
    exposure: Table | None = None,
    trials: Table | None = None,
    realised: Table | str | None = None,
    varying: Sequence[str] | None = None,
    seasons: Mapping[float, int] | None = None,
    differences: Sequence[int] | None = None,
    missing: Codes | None = None,
    calendar: str | None = None,
    timezone: Zone | None = None,
    **method_options: Option,
) -> Fit:
    """Fit a model to a series, and return draws from its posterior.

    Parameters
    ----------
    y : array, pandas.Series or pandas.DataFrame
        The series, with time down the rows and NaN for a gap. Several series are columns.
    model : str or Law
        Such as ``"sv-skew"`` for returns, ``"portfolio"`` for several, ``"arima(1,1,1)"`` for
        measurements, or ``"negbin"`` for counts. The command ``specstate models`` lists them.
        A `Law` is a model of your own.
    method : str
        How the posterior is found. ``"auto"`` takes an exact method wherever there is one.
    prior : str or mapping
        ``"default"``, a paper's preset, or settings such as ``{"phi": "beta(5, 2)"}``.
        A number fixes a parameter.
    prices : bool
        Whether `y` holds prices. If so, their log returns are fitted, less their mean.
    draws, chains : int, optional
        The number of draws that each chain keeps, and the number of chains.
    seed : int
        One seed gives the same numbers whatever `threads` is.
    threads : int, optional
        The default is one for each core.
    device : {"auto", "cpu", "cuda"}
        Only ``rvga`` and ``subsample`` can use a GPU, and only if they are given ``"cuda"``.
    state : str, optional
        How the unseen state moves: ``"level"``, ``"trend"``, a process such as
        ``"artfima(0,0)"``, or a sum such as ``"trend + season(12) + arma(1,0)"``. The default is an
        autoregression of order one.
    log : bool
        Whether to fit the logarithm of a positive series. Forecasts and backtests are still in
        the series' own units.
    regressors : array, table or mapping, optional
        Columns that explain the mean, or for counts and durations its logarithm.
    volatility_regressors : array, table or mapping, optional
        Columns that explain the log variance of returns.
    exposure : array or pandas.Series, optional
        What multiplies the mean of counts, such as a population.
    trials : number, array or pandas.Series, optional
        For ``"binomial"``, the number of trials that each count is out of.
    realised : array, pandas.Series or "range", optional
        For an ``sv`` model, a positive measure of each day's variance, in any units, with NaN where
        there is none. ``"range"`` takes it from a table of open, high, low and close, and is
        assumed for such a table of prices.
    varying : sequence of str, optional
        The regressors whose coefficients drift, as random walks.
    seasons : mapping, optional
        From each fixed season's period, in rows, to its number of harmonics, as in ``{12: 3}``.
    differences : sequence of int, optional
        The lags at which a series of the ARMA family is differenced, as in ``[1, 12]``.
    missing : number, str or sequence, optional
        Values that mark a gap.
    calendar : str, optional
        ``"rows"``, ``"continuous"``, or a market's or a country's code, such as ``"XNYS"``.
        The default is inferred from the dates.
    timezone : str, optional
        The local clock, such as ``"Europe/Berlin"``.
    **method_options
        The method's own options, such as ``warmup``.

    Returns
    -------
    Fit
        The posterior, with its forecasts, risk, checks and report.

    Raises
    ------
    InputError
        If the input is bad. It is a ValueError, and names the remedy.
    FitError
        If the method breaks down.

    Warns
    -----
    FitWarning
        For each reason to doubt the fit. ``diagnostics["warnings"]`` keeps them.

    Examples
    --------
    >>> import specstate
    >>> fit = specstate.fit(specstate.example("yen"), "sv-tl", prices=True)
    >>> list(fit.summary().index)
    ['mu', 'phi', 'sigma', 'nu', 'rho']
    """
    arguments = dict(locals())
    named = {name: arguments[name] for name in KEYWORDS}
    request = Request.checked(model, named | method_options)
    return announced(carry_out(request, y))
