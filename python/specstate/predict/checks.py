"""`Fit.checks`: tests on the one-step predictive residuals, each with what to try."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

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
_LAGS = 10
_SCALES = ("sigma", "chol", "lambda")  # which use up no degree of freedom of a test
_FEWEST = 20


class _Finding(NamedTuple):
    name: str
    test: hypotheses.Test
    fault: str
    remedy: str


def _findings(model: Model, z: Array) -> Iterator[_Finding]:
    lags = min(_LAGS, len(z) // 4)
    returns = model.of_returns
    heavy = "nu" in model.links or "nu[1]" in model.links
    if returns:
        fitted = 0
        remedy = "pass earlier returns as regressors, or fit an arma first"
    else:
        lagged = [name for name in model.process.links if not name.startswith(_SCALES)]
        fitted = round(len(lagged) / model.series**2) + model.has_state
        remedy = "add seasons or regressors" + ", a higher order, or long memory" * model.noiseless
    test = hypotheses.ljung_box(z, min(lags + fitted, len(z) - 1), fitted)
    yield _Finding("correlation", test, "Residuals are correlated", remedy)

    remedy = (
        "try a log scale, or sv for returns" if model.law.gaussian else "add seasons or regressors"
    )
    if returns and model.series > 1:
        remedy = "try fsv with more factors"
    elif returns:
        remedy = "try seasons, volatility_regressors, or state='artfima(0,0)' for long memory"
    test = hypotheses.ljung_box(z**2, lags)
    yield _Finding("volatility_clustering", test, "Large residuals come in clusters", remedy)

    remedy = "look for outliers, and mark them as gaps or explain them by a regressor"
    if returns and not heavy:
        remedy = f"try {variant_name(model, True, model.leverage)}"
    test = hypotheses.excess_kurtosis(z)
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
        remedy = "no model of several series has leverage, so expect more risk after falls"
    if model.leverage:
        remedy = "the leverage may change over time, so try a shorter stretch"
    yield _Finding("asymmetry", test, fault, remedy)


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
    for name, z in zip(fitted.record.data.columns, scores.T):
        if len(z := z[np.isfinite(z)]) < _FEWEST:  # as in a series that has ended
            continue
        rows = {x.name: (*x.test, _sentence(x)) for x in _findings(model, z)}
        columns = ["statistic", "p_value", "sentence"]
        tables[name] = pd.DataFrame(rows.values(), pd.Index(list(rows), name="test"), columns)
    if not tables:
        raise InputError(f"Too few recent values to check: {len(z)}; use a longer series.")
    return pd.concat(tables, names=["series"]) if model.series > 1 else tables[name]
