"""`Fit.covariance` and `Fit.correlation`."""

from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from specstate.data.reading.names import place_of
from specstate.data.reading.words import listed
from specstate.errors import InputError, require_count, warn
from specstate.latent.factor.paths import summarise
from specstate.numerics.threads import serial_blas
from specstate.predict.filters import filter_after, variances_after
from specstate.predict.fitted import Fitted
from specstate.predict.forecasts import MAX_STEPS, forecast, future_of
from specstate.predict.predictive import Predictive
from specstate.predict.risk import has_risk
from specstate.predict.variances import MOST_OVER_MEDIAN, has_components

_MOST_CAPPED = 0.1  # of a variance, without a word


def _refusal(fitted: Fitted, what: str) -> InputError:
    return InputError(
        f"A fit of {fitted.model.title} has no {what} of returns; fit several by portfolio."
    )


def covariance(fitted: Fitted, steps: int) -> pd.DataFrame:
    alone = has_risk(fitted.model, fitted.design, fitted.record.run.settings.log)
    if not (alone or has_components(fitted)):
        raise _refusal(fitted, "covariance")
    if require_count("steps", steps, 0) > MAX_STEPS:
        raise InputError(f"A covariance goes at most {MAX_STEPS:,} steps ahead; ask for fewer.")
    names = fitted.record.data.columns
    if alone:
        return pd.DataFrame(_variance(fitted, steps), names, names)
    with serial_blas():
        running = variances_after(fitted, "forecast", steps)
        closed = fitted.closed_on(fitted.dates_ahead(steps)) if steps else None
        capped = whole = running.covariance(steps, closed)
        if not fitted.model.process.tracked:
            whole = running.covariance(steps, closed, capped=False)
    if len(lowered := names[np.diag(capped) < (1 - _MOST_CAPPED) * np.diag(whole)]):
        warn(
            f"A few extreme draws would decide the variance of {listed(list(lowered))}, so each "
            f"draw counts as at most {MOST_OVER_MEDIAN} times their median; risk() has the tails."
        )
    return pd.DataFrame(capped, names, names)


def _variance(fitted: Fitted, steps: int) -> float:
    """Of one series. Those of an sv model's returns add up, since the returns are uncorrelated."""
    if fitted.model.of_returns and not steps:
        return float(np.mean(np.exp(fitted.last_states.state)))
    if fitted.explanatory.known_ahead or not steps:
        raise InputError(
            f"This fit of {fitted.model.title} has a variance only for steps ahead, given any "
            "regressors there; read the sd from forecast(), or the tails from risk()."
        )
    if fitted.model.of_returns:
        return float(np.sum(forecast(fitted, steps, {})["sd"].to_numpy() ** 2))
    _, future = future_of(fitted, steps, {})
    with serial_blas():
        total = filter_after(fitted, "forecast", steps).total(future)
    assert isinstance(total, Predictive)
    return float(total.sd()[0] ** 2)


def _place(fitted: Fitted, series: Any) -> int:
    names = list(fitted.record.data.columns)
    if isinstance(series, Integral) and 0 <= int(series) < len(names):
        return int(series)
    if not isinstance(series, str | tuple) or (place := place_of(series, names)) is None:
        raise InputError(
            f"There is no series {series!r}; give a position from 0, or one of {listed(names)}."
        )
    return place


def correlation(fitted: Fitted, first: Any, second: Any) -> pd.DataFrame:
    if not fitted.model.correlated:
        raise _refusal(fitted, "correlations")
    pair = _place(fitted, first), _place(fitted, second)
    if fitted.model.process.tracked:
        with serial_blas():
            return pd.DataFrame(fitted.tracked_past.correlation(*pair), fitted.record.data.index)
    draws = fitted.factor_paths[1].correlations(*pair)
    return pd.DataFrame(summarise(draws), fitted.record.data.index)
