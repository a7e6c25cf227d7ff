"""`Fit.checks`: tests on the one-step predictive residuals, each with what to try."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtri

from specstate.errors import InputError
from specstate.models.catalogue import NAMED
from specstate.models.design import Design, effects_of
from specstate.models.model import Model
from specstate.models.process import Values, as_draws
from specstate.numerics.arrays import Array
from specstate.numerics.threads import serial_blas
from specstate.predict import hypotheses
from specstate.predict.filters import one_of_several
from specstate.predict.fitted import Fitted
from specstate.predict.kalman import KalmanFilter
from specstate.predict.particles import ParticleFilter

LEVEL = 0.05
_RECENT = 5000  # values that are tested
_RUN_IN = 500  # further ones that a filter starts on, or four times its longest lag
_PARTICLES = 1000
_NODES = 24
_TO_START = 8  # values that particles need before they can follow a diffuse state
_LAGS = 10
_SCALES = ("sigma", "chol", "lambda")  # which use up no degree of freedom of a test
_FEWEST = 20
_EXTREME = 1e-12  # a probability, at which a residual is seven sds out
_STREAM = 3


class _Finding(NamedTuple):
    name: str
    test: hypotheses.Test
    fault: str
    remedy: str


def residuals(fitted: Fitted) -> Array:
    """Normal scores of the recent values, (count, series), at the parameters' medians.

    If the model is right they are independent standard normals.
    """
    model = fitted.model
    params = {name: float(np.median(x)) for name, x in fitted.parameters.items()}
    lost = sum(fitted.design.differences)
    rows = slice(-_RECENT - max(_RUN_IN, 4 * model.process.period) - lost, None)
    y = fitted.record.data.to_numpy()[rows]
    design = fitted.design.rows(rows)
    if model.law.gaussian:
        scores = _by_kalman(model, params, y, design)
    elif not model.has_state:
        raise InputError(
            f"{model.name} has no exact one-step residuals to check; fit sv with "
            "state='artfima(p,q)' (--state), its exact counterpart."
        )
    else:
        draws: Values = as_draws(params)
        each = [(model, draws)]
        if model.series > 1:
            each = [one_of_several(model, draws, i) for i in range(model.series)]
        scores = [_by_particles(*x, own, design, fitted) for x, own in zip(each, y.T[..., None])]
    return np.column_stack(scores)[-_RECENT:]


def _by_kalman(model: Model, params: dict[str, float], y: Array, design: Design) -> list[Array]:
    y = y - effects_of(model, design, params)[0].reshape(y.shape)
    design = Design((), design.columns[:, :0], 0, design.differences)
    lost = sum(design.differences)
    if model.process.diffuse:  # the filter starts wide, but around zero
        y = y - y[np.isfinite(y)][0]
    kalman = KalmanFilter.at(model, params, y[:lost], design.rows(slice(lost)))
    forecasts = kalman.through(y[lost:], design.rows(slice(lost, None)))
    scores = [(x - own.expectation()) / own.sd() for x, own in zip(y[lost:].T, forecasts)]
    scores[0][np.flatnonzero(np.isfinite(scores[0]))[: len(model.process.diffuse)]] = np.nan
    return scores


def _by_particles(model: Model, draw: Values, y: Array, design: Design, fitted: Fitted) -> Array:
    rng = np.random.default_rng([fitted.seed, _STREAM])
    particles = np.zeros(_PARTICLES, int)
    cloud = ParticleFilter(model, draw, particles, fitted.resolved_length, rng, _NODES)
    pit = np.empty(0)
    if model.process.diffuse:
        pit = np.full(np.flatnonzero(np.isfinite(y))[:_TO_START][-1] + 1, np.nan)
        cloud.recover(y[: len(pit)], design.rows(slice(len(pit))))
    else:
        cloud.start_stationary()
    while (done := len(pit)) < len(y):
        if cloud.collapsed:
            cloud.recover(y[:done], design.rows(slice(done)))
        (forecasts,) = cloud.through(y[done:], design.rows(slice(done, None)))
        pit = np.append(pit, forecasts.pit(np.nan_to_num(y[done:, 0][: len(forecasts.mean)]), rng))
    return np.where(np.isnan(y[:, 0]), np.nan, ndtri(np.clip(pit, _EXTREME, 1 - _EXTREME)))


def _returns_model(heavy: bool, leverage: bool) -> str:
    return next(
        name
        for name, model in NAMED.items()
        if model.law.symmetric and ("nu" in model.links, model.leverage) == (heavy, leverage)
    )


def _findings(model: Model, z: Array) -> Iterator[_Finding]:
    lags = min(_LAGS, len(z) // 4)
    returns = model.law.symmetric
    heavy = "nu" in model.links
    if returns:
        fitted = 0
        remedy = "pass earlier returns as regressors, or fit an arma first"
    else:
        own = [name for name in model.process.links if not name.startswith(_SCALES)]
        fitted = round(len(own) / model.series**2) + model.has_state
        remedy = "add seasons or regressors" + ", a higher order, or long memory" * model.noiseless
    test = hypotheses.ljung_box(z, min(lags + fitted, len(z) - 1), fitted)
    yield _Finding("correlation", test, "Residuals are correlated", remedy)

    remedy = (
        "try a log scale, or sv for returns" if model.law.gaussian else "add seasons or regressors"
    )
    if returns:
        remedy = "try seasons, volatility_regressors, or state='artfima(0,0)' for long memory"
    test = hypotheses.ljung_box(z**2, lags)
    yield _Finding("volatility_clustering", test, "Large residuals come in clusters", remedy)

    remedy = "look for outliers, and mark them as gaps or explain them by a regressor"
    if returns and not heavy:
        remedy = f"try {_returns_model(True, model.leverage)}"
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
    remedy = f"try {_returns_model(heavy, True)}"
    if model.leverage:
        remedy = "the leverage may change over time, so try a shorter stretch"
    yield _Finding("asymmetry", test, fault, remedy)


def _sentence(finding: _Finding) -> str:
    if finding.test.p_value < LEVEL:
        return f"{finding.fault}; {finding.remedy}."
    return f"No sign that {finding.fault[0].lower()}{finding.fault[1:]}."


def checks(fitted: Fitted) -> pd.DataFrame:
    model = fitted.model
    with serial_blas():
        scores = residuals(fitted)
    tables = {}
    for name, z in zip(fitted.record.data.columns, scores.T):
        if len(z := z[np.isfinite(z)]) < _FEWEST:
            raise InputError(f"Too few recent values to check: {len(z)}; use a longer series.")
        rows = {x.name: (*x.test, _sentence(x)) for x in _findings(model, z)}
        columns = ["statistic", "p_value", "sentence"]
        tables[name] = pd.DataFrame(rows.values(), pd.Index(list(rows), name="test"), columns)
    return pd.concat(tables, names=["series"]) if model.series > 1 else tables[name]
