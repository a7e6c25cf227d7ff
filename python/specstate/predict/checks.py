"""`Fit.checks`: tests on the one-step predictive residuals, each with what to try."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from specstate.data.series.seasons import implied_periods
from specstate.errors import InputError
from specstate.models.catalogue import variant_name
from specstate.models.model import Model
from specstate.numerics.arrays import Array
from specstate.numerics.threads import serial_blas
from specstate.predict import hypotheses
from specstate.predict.fitted import Fitted
from specstate.predict.residuals import one_step

LEVEL = 0.05
_RECENT = 5000  # values that are tested
_ALONE = "for this series by itself, try sv-skew"
_LAGS = 10
_SCALES = ("sigma", "chol", "lambda")  # which use up no degree of freedom of a test
_FEWEST = 20
_SEASONS_SHARE = 0.3  # of a test's statistic, from which a season's lag is named


class _Finding(NamedTuple):
    name: str
    test: hypotheses.Test
    fault: str
    remedy: str


def _seasonal_lags(fitted: Fitted) -> list[int]:
    """The model's own periods, and those that the dates imply even if the model has none."""
    periods: list[float] = [fitted.model.process.period, *fitted.design.differences]
    periods += [*fitted.periods, *implied_periods(fitted.record.data.index)]
    return sorted({round(period) for period in periods} - {0, 1})


def _portmanteau(
    x: Array, lags: int, estimated: int, periods: list[int]
) -> tuple[hypotheses.Test, int | None]:
    """Ljung and Box's test, with a further term for each period beyond its lags.

    With it comes the period whose correlation stands out, if one does.
    """
    seen = x[np.isfinite(x)]
    reach = min(lags + estimated, len(seen) - 1)
    scores = {lag: hypotheses.lagged_score(x, lag) for lag in periods if 2 * lag <= len(seen)}
    beyond = [score for lag, score in scores.items() if lag > reach]
    test = hypotheses.with_scores(
        hypotheses.ljung_box(seen, reach, estimated), reach - estimated, beyond
    )
    strongest = max(scores, key=lambda lag: abs(scores[lag]), default=None)
    stands_out = strongest and scores[strongest] ** 2 > _SEASONS_SHARE * test.statistic
    return test, strongest if stands_out else None


def _correlation(model: Model, scores: Array, lags: int, periods: list[int]) -> _Finding:
    if model.of_returns:
        estimated = 0
        remedy = "pass earlier returns as regressors, or " * model.explainable + "fit an arma first"
    else:
        lagged = [name for name in model.process.links if not name.startswith(_SCALES)]
        estimated = round(len(lagged) / model.series**2) + model.has_state
        remedy = "add seasons or regressors" + ", a higher order, or long memory" * model.noiseless
    test, period = _portmanteau(scores, lags, estimated, periods)
    fault = "Residuals are correlated"
    if period and test.p_value < LEVEL:
        fault += f" at the season's lag of {period}"
        if model.noiseless and model.series == 1:
            remedy = f"add seasonal lags, as in (1,1,{period}) after the orders, or seasons"
    return _Finding("correlation", test, fault, remedy)


def _findings(fitted: Fitted, scores: Array) -> Iterator[_Finding]:
    """From one series' normal scores, with NaN where there is none."""
    model = fitted.model
    z = scores[np.isfinite(scores)]
    lags = min(_LAGS, len(z) // 4)
    periods = _seasonal_lags(fitted)
    returns = model.of_returns
    heavy = not {"nu", "nu[1]", "series_nu"}.isdisjoint(model.links)
    yield _correlation(model, scores, lags, periods)

    remedy = (
        "try a log scale, or sv for returns" if model.law.gaussian else "add seasons or regressors"
    )
    if returns and model.series > 1:
        remedy = "try portfolio, or more factors" if model.process.factors else _ALONE
    elif returns:
        remedy = "try seasons, volatility_regressors, or state='artfima(0,0)' for long memory"
    test, _ = _portmanteau(scores**2, lags, 0, periods)
    yield _Finding("volatility_clustering", test, "Large residuals come in clusters", remedy)

    test = hypotheses.excess_kurtosis(z)
    remedy = _remedy_for_tails(fitted, heavy)
    yield _Finding("heavy_tails", test, "The tails are heavier than the model's", remedy)

    if not returns:
        remedy = (
            "try a log scale, or look for outliers" if model.law.gaussian else "look for outliers"
        )
        yield _Finding("asymmetry", hypotheses.skewness(z), "Residuals are skewed", remedy)
        return
    test = hypotheses.sign_bias(z, lags)
    fault = f"Volatility is higher after {'falls' if test.statistic < 0 else 'rises'} than expected"
    remedy = f"try {variant_name(model, heavy, True)}"
    if model.series > 1:
        remedy = _ALONE if model.process.tracked else "try portfolio, which has leverage"
    if model.leverage:
        remedy = "the leverage may change over time, so try a shorter stretch"
    yield _Finding("asymmetry", test, fault, remedy)


def _remedy_for_tails(fitted: Fitted, heavy: bool) -> str:
    """Large returns are the very risk that is being measured, so they must never become gaps."""
    model = fitted.model
    if not model.meaning.fitted_as_returns(fitted.record.run.settings.prices):
        if model.law.gaussian and model.has_state:
            return "try lgss-t, whose noise absorbs outliers"
        return "look for outliers, and explain them by a regressor, or mark any errors as gaps"
    if not heavy:
        return f"try {variant_name(model, True, model.leverage)}"
    return "keep the large returns in, and expect worse extremes than the model's risk shows"


def _sentence(finding: _Finding) -> str:
    if finding.test.p_value < LEVEL:
        return f"{finding.fault}; {finding.remedy}."
    return f"No sign that {finding.fault[0].lower()}{finding.fault[1:]}."


def recent_scores(fitted: Fitted) -> Array:
    with serial_blas():
        return one_step(fitted, _RECENT).scores


def checks_of(fitted: Fitted, scores: Array) -> pd.DataFrame:
    model = fitted.model
    tables = {}
    for name, column in zip(fitted.record.data.columns, scores.T):
        if (count := np.isfinite(column).sum()) < _FEWEST:  # as in a series that has ended
            continue
        rows = {x.name: (*x.test, _sentence(x)) for x in _findings(fitted, column)}
        columns = ["statistic", "p_value", "sentence"]
        tables[name] = pd.DataFrame(rows.values(), pd.Index(list(rows), name="test"), columns)
    if not tables:
        raise InputError(f"Too few recent values to check: {count}; use a longer series.")
    return pd.concat(tables, names=["series"]) if model.series > 1 else tables[name]
