"""`select`: the orders and the kind of memory that BIC prefers."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from specstate.api.arguments import Codes, Regressors, Table, Zone
from specstate.data.series.checks import check_series
from specstate.data.series.columns import model_and_series
from specstate.data.series.explanatory import check_design, explain
from specstate.data.series.frames import as_frame, values_of
from specstate.data.series.holidays import checked_calendar
from specstate.data.series.preparing import prepare
from specstate.errors import InputError, require_choice, require_count, warn
from specstate.gaussian.approximations import exact_maximum
from specstate.gaussian.choice import needs_regression
from specstate.gaussian.levels import LevelPrior
from specstate.gaussian.likelihood import Likelihood
from specstate.gaussian.regression import (
    RegressionLikelihood,
    plan_regression,
)
from specstate.gaussian.stationary import CentredSeries, StationaryLikelihood
from specstate.keywords import suggesting
from specstate.models.basis import Basis
from specstate.models.catalogue import find_model
from specstate.models.design import Design
from specstate.models.model import Model
from specstate.models.priors import all_free
from specstate.numerics.arrays import Array
from specstate.numerics.progress import progress
from specstate.numerics.threads import available_cores, serial_blas
from specstate.sampling.newton import Mode

_VALUES_A_PARAMETER = 3
# A coordinate that a smaller model lacks is zero. With d at zero, any rate does.
_ABSENT = {"lambda": -3}
_KINDS = {
    "arma": ("arma", "artfima"),
    "artfima": ("arma", "artfima"),
    "arfima": ("arma", "arfima"),
    "varma": ("varma", "vartfima"),
    "vartfima": ("varma", "vartfima"),
}


@suggesting
def select(
    y: Table,
    family: str,
    max_p: int = 2,
    max_q: int = 2,
    orders: Iterable[tuple[int, ...]] | None = None,
    prices: bool = False,
    threads: int | None = None,
    *,
    regressors: Regressors | None = None,
    seasons: Mapping[float, int] | None = None,
    differences: Sequence[int] | None = None,
    period: int | None = None,
    missing: Codes | None = None,
    calendar: str | None = None,
    timezone: Zone | None = None,
) -> pd.DataFrame:
    """Rank the orders of a family of models by BIC, with and without long memory.

    Parameters
    ----------
    y : array, pandas.Series or pandas.DataFrame
        The series, as for `fit`.
    family : {"arma", "arfima", "artfima", "varma", "vartfima"}
        ``"arma"`` and ``"artfima"`` both compare those two, as do the two vector families.
        ``"arfima"`` compares itself with ``"arma"``.
    max_p, max_q : int
        The highest autoregressive and moving-average orders that are tried.
    orders : sequence of tuples, optional
        Orders to try in their place, each (p, q) or (p, q, P, Q, period).
    period : int, optional
        Each order is then also tried with a seasonal lag of either kind, and of both.
    prices, threads, regressors, seasons, differences, missing, calendar, timezone
        As for `fit`.

    Returns
    -------
    pandas.DataFrame
        A row for each model, the best first: its number of ``parameters``, its greatest exact log
        likelihood ``loglik``, its ``bic``, and whether the search ``converged``. A model that the
        series is too short for comes last, and a warning says why.

    Examples
    --------
    >>> import specstate
    >>> wind = specstate.example("weather")["wind"][:200]
    >>> specstate.select(wind, "arma", max_p=1, max_q=0).index[0]
    'arma(1,0)'
    """
    if family in ("arima", "sarima"):
        raise InputError(
            "BIC cannot compare different differences; use the family 'arma', and give "
            "differences=[1], or differences=[1, 12] with period=12."
        )
    require_choice("family", family, _KINDS)
    if orders is None:
        highest = require_count("max_p", max_p, 0), require_count("max_q", max_q, 0)
        orders = ((p, q) for p in range(highest[0] + 1) for q in range(highest[1] + 1))
    _, given = model_and_series(f"{family}(0,0)", as_frame(y, missing, timezone), prices=prices)
    cores = require_count("threads", available_cores() if threads is None else threads, 1)
    models = [
        find_model(kind + spelling, given.frame.shape[1])
        for order in orders
        for spelling in _spellings(order, period)
        for kind in _KINDS[family]
    ]
    if not models:
        raise InputError("orders is empty; give pairs such as [(1, 0), (1, 1)].")
    prepared = prepare(
        given, models[0], prices, regressors is None, calendar=checked_calendar(calendar)
    )
    frame = prepared.frame
    for caution in prepared.cautions + prepared.losses:
        warn(caution)
    tables = {"regressors": regressors}
    explanatory = explain(models[0], y, frame, prices, tables, seasons, differences)
    design = explanatory.design(models[0])
    refused = _refusals(frame, models, design)
    check_design(models[0], explanatory, design, frame)
    for name, reason in refused.items():
        warn(f"{name} is not ranked. {reason}")
    length = frame.notna().any(axis=1).sum() - sum(design.differences)
    with serial_blas():
        maxima = _maxima(
            [x for x in models if x.name not in refused], values_of(frame), design, cores
        )
    rows = {}
    for model in models:
        count = len(model.dynamics) + model.series * len(design.names)
        mode = maxima.get(model.name)
        value = mode.value if mode else np.nan
        rows[model.name] = (
            count,
            value,
            count * np.log(length) - 2 * value,
            bool(mode and mode.converged),
        )
    index = pd.Index(list(rows), name="model")
    columns = ["parameters", "loglik", "bic", "converged"]
    return pd.DataFrame(list(rows.values()), index, columns).sort_values("bic")


def _refusals(frame: pd.DataFrame, models: list[Model], design: Design) -> dict[str, str]:
    """Why the series cannot bear some of the models. If it can bear none, that is an error."""
    refused = {}
    for model in sorted(models, key=lambda model: len(model.dynamics)):
        try:
            check_series(frame, model, design.differences, _VALUES_A_PARAMETER)
        except InputError as error:
            refused[model.name] = str(error)
    if all(model.name in refused for model in models):
        raise InputError(next(iter(refused.values())))
    return refused


def _maxima(models: list[Model], y: Array, design: Design, threads: int) -> dict[str, Mode]:
    """The smaller models first, since a larger one's search starts from those that it nests."""
    models = sorted(models, key=lambda model: len(model.dynamics))
    found: dict[str, Mode] = {}
    points: list[dict[str, float]] = []
    likelihoods = _likelihoods(models, y, design, threads)
    for model, likelihood in zip(progress(models, "Fitting models"), likelihoods):
        names = model.dynamics
        inside = [x for x, other in zip(points, models) if _nests(model, other)]
        nested = np.reshape(
            [[x.get(k, _ABSENT.get(k, 0)) for k in names] for x in inside], (-1, len(names))
        )
        found[model.name] = exact_maximum(likelihood, all_free(len(names)), nested)
        points.append(dict(zip(names, found[model.name].theta)))
    return found


def _nests(model: Model, other: Model) -> bool:
    return set(other.dynamics) <= set(model.dynamics) and other.process.period in (
        0,
        model.process.period,
    )


def _spellings(order: Sequence[int], period: int | None) -> list[str]:
    if len(order) not in (2, 5):
        raise InputError(f"An order is (p, q) or (p, q, P, Q, period), not {order!r}.")
    plain = "({},{})".format(*order)
    if len(order) == 5:
        return [plain + "({},{},{})".format(*order[2:])]
    if period is None:
        return [plain]
    period = require_count("period", period, 2)
    return [plain, *(f"{plain}({p},{q},{period})" for p, q in ((1, 0), (0, 1), (1, 1)))]


def _likelihoods(
    models: list[Model], y: Array, design: Design, threads: int
) -> Iterator[Likelihood]:
    """With no columns, the level is the sample mean. Otherwise it is found with their coefficients.

    Differences have no level. If any model keeps all of those around the gaps, every model does.
    """
    series = CentredSeries(y)
    flat = np.ones((1 + len(design.names), models[0].series), bool)
    flat[0] = bool(design.names) and not design.differences
    means = np.zeros(flat.shape)
    means[0] = 0 if design.differences else series.mean
    prior = LevelPrior(means.ravel(), 1.0 * flat.ravel(), flat.ravel())
    columns = Basis.of(design, y, ("mu", *design.names)).working(design).columns
    plans = [plan_regression(model, y, columns, design.differences, prior) for model in models]
    fullest = max(plans, key=lambda plan: len(plan.unknown))
    for model, plan in zip(models, plans):
        if needs_regression(model, design):
            data = fullest if design.differences else plan
            yield RegressionLikelihood(model, data, threads, quickest=True)
        else:
            yield StationaryLikelihood(model, series, LevelPrior.fixed(series.mean), threads)
