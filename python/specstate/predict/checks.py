"""`Fit.checks`: tests on the one-step predictive residuals, each with what to try."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtri

from specstate.errors import InputError
from specstate.models.catalogue import LATENT, PLAIN_RETURNS
from specstate.models.design import Design
from specstate.models.families import Multivariate
from specstate.models.model import LAG_SIGNS, Model
from specstate.numerics.arrays import Array
from specstate.numerics.threads import serial_blas
from specstate.predict import hypotheses
from specstate.predict.fitted import Fitted
from specstate.predict.one_step import by_particles, innovations
from specstate.predict.particles import Particles

LEVEL = 0.05
_RECENT = 5000  # values that are tested
_RUN_IN = 500  # further ones that a filter starts on, or four times its longest lag
_PARTICLES = 1000
_NODES = 24
_LAGS = 10
_FEWEST = 20
_EXTREME = 1e-12  # a probability, at which a residual is seven sds out
_STREAM = 3


class _Finding(NamedTuple):
    name: str
    test: hypotheses.Test
    fault: str
    remedy: str


def has_checks(model: Model) -> bool:
    return model.gaussian or bool(model.observation.law) or isinstance(model.family, Multivariate)


def residuals(fitted: Fitted) -> Array:
    """Normal scores of the recent values, (count, series), at the parameters' medians.

    If the model is right they are independent standard normals.
    """
    model = fitted.model
    params = {name: float(np.median(x)) for name, x in fitted.parameters().items()}
    lost = sum(fitted.design.differences)
    run_in = max(_RUN_IN, 4 * getattr(model.family, "period", 0)) + lost
    y = fitted.record.data.to_numpy()[-_RECENT - run_in :]
    design = fitted.design._replace(columns=fitted.design.columns[-len(y) :])
    count = min(len(y) - lost, _RECENT)
    if model.gaussian:
        means, variances = innovations(model, params, y, design, count)
        return (y[-count:] - means) / np.sqrt(variances)
    if model.series == 1:
        return _filtered(model, params, y[:, 0], design, fitted.seed)[-count:, None]
    each = [
        {name: params[f"{name}[{i + 1}]"] for name in PLAIN_RETURNS.links}
        for i in range(model.series)
    ]
    scores = [_filtered(PLAIN_RETURNS, own, x, design, fitted.seed) for own, x in zip(each, y.T)]
    return np.column_stack(scores)[-count:]


def _filtered(model: Model, params: dict[str, float], y: Array, design: Design, seed: int) -> Array:
    rng = np.random.default_rng([seed, _STREAM])
    draws = {name: np.array([x]) for name, x in params.items()}
    cloud = Particles(model, draws, np.zeros(_PARTICLES, int), rng)
    pit = by_particles(cloud, model, y, design, _NODES).pit(np.nan_to_num(y), rng)
    return np.where(np.isnan(y), np.nan, ndtri(np.clip(pit, _EXTREME, 1 - _EXTREME)))


def _returns_model(heavy: bool, leverage: bool) -> str:
    return next(
        name
        for name, model in LATENT.items()
        if model.observation.symmetric
        and ("nu" in model.links, model.leverage) == (heavy, leverage)
    )


def _findings(model: Model, z: Array) -> Iterator[_Finding]:
    lags = min(_LAGS, len(z) // 4)
    returns = model.observation.symmetric
    heavy = "nu" in model.links
    if returns:
        fitted = 0
        remedy = "pass earlier returns as regressors, or fit an arma first"
    else:
        own = [name for name in model.dynamics if name.startswith((*LAG_SIGNS, "d", "phi"))]
        fitted = round(len(own) / model.series**2) + model.latent_autoregression
        remedy = "add seasons or regressors" + ", a higher order, or long memory" * model.noiseless
    test = hypotheses.ljung_box(z, min(lags + fitted, len(z) - 1), fitted)
    yield _Finding("correlation", test, "Residuals are correlated", remedy)

    remedy = "try a log scale, or sv for returns" if model.gaussian else "add seasons or regressors"
    if returns:
        remedy = "try seasons, volatility_regressors, or artfima-sv for longer memory"
    test = hypotheses.ljung_box(z**2, lags)
    yield _Finding("volatility_clustering", test, "Large residuals come in clusters", remedy)

    remedy = "look for outliers, and mark them as gaps or explain them by a regressor"
    if returns and not heavy:
        remedy = f"try {_returns_model(True, model.leverage)}"
    test = hypotheses.excess_kurtosis(z)
    yield _Finding("heavy_tails", test, "The tails are heavier than the model's", remedy)

    if not returns:
        remedy = "try a log scale, or look for outliers" if model.gaussian else "look for outliers"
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
    if not has_checks(model):
        raise InputError(
            f"{model.name} has no exact one-step residuals to check; fit a Gaussian model, or one "
            "with a latent AR(1)."
        )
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
