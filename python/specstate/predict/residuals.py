"""One-step forecasts of the fitted series itself, and `Fit.residuals`."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtri

from specstate.errors import InputError
from specstate.models.design import Design, effects_of
from specstate.models.model import Model
from specstate.models.process import Values, as_draws
from specstate.numerics.arrays import Array
from specstate.numerics.threads import serial_blas
from specstate.predict.filters import one_of_several
from specstate.predict.fitted import Fitted
from specstate.predict.kalman import KalmanFilter
from specstate.predict.particles import ParticleFilter
from specstate.predict.predictive import Predictive
from specstate.predict.variances import VarianceFilter

_RUN_IN = 500  # values that a filter starts on, or four times its longest lag
_STRETCH = 50_000  # that it takes at once
_PARTICLES = 1000
_NODES = 24
_TO_START = 8  # values that particles need before they can follow a diffuse state
_CHANGES_TO_START = 4
_VAGUE = 3  # times the sd of the series' errors by least squares
_FACTOR_DRAWS = 4
_EXTREME = 1e-12  # a probability, at which a residual is seven sds out
_STREAM = 3


class OneStep(NamedTuple):
    """Each is (rows, series), with NaN where there is no forecast.

    The `scores` are normal ones: if the model is right, they are independent standard normals.
    """

    means: Array
    sds: Array
    scores: Array


def one_step(fitted: Fitted, count: int, stop: int | None = None) -> OneStep:
    """Of so many rows before `stop`, at the parameters' medians, or for factors at a few draws."""
    model = fitted.model
    stop = stop or len(fitted.record.data)
    longest = int(max([model.process.period, *model.process.seasons]))
    run_in = max(_RUN_IN, 4 * longest) + sum(fitted.design.differences)
    rows = slice(max(stop - count - run_in, 0), stop)
    y = fitted.record.data.to_numpy()[rows]
    design = fitted.design.rows(rows)
    rng = np.random.default_rng([fitted.seed, _STREAM])
    if model.correlated:
        forecasts = _of_panel(fitted, rows)
        return OneStep(
            *np.stack([_scored(*x, rng) for x in zip(forecasts, y.T)], axis=-1)[:, -count:]
        )
    if not model.has_likelihood:
        raise InputError(
            f"{model.name} has no exact one-step residuals; fit sv with "
            "state='artfima(p,q)' (--state), its exact counterpart."
        )
    params = {name: float(np.median(x)) for name, x in fitted.parameters.items()}
    if model.process.drifting or (model.summed and model.law.gaussian):
        found_by_moments = _by_moments(model, params, y, design, fitted.resolved_length, rng)
        return OneStep(*found_by_moments[:, -count:, None])
    if model.law.gaussian:
        return OneStep(*_by_kalman(model, params, y, design)[:, -count:])
    draws: Values = as_draws(params)
    each = [(model, draws)]
    if model.series > 1:
        each = [one_of_several(model, draws, i) for i in range(model.series)]
    length = fitted.resolved_length
    found = [
        _by_particles(*x, column, design, length, rng) for x, column in zip(each, y.T[..., None])
    ]
    return OneStep(*np.stack(found, axis=-1)[:, -count:])


def _of_panel(fitted: Fitted, rows: slice) -> list[Predictive]:
    if fitted.model.process.tracked:
        return fitted.tracked_past.of_each_series(fitted.tracked_past.variances[rows])
    y = fitted.record.data.to_numpy()[rows]
    return VarianceFilter.stationary(fitted, _FACTOR_DRAWS).through(y, fitted.design.rows(rows))


def _scored(forecasts: Predictive, y: Array, rng: np.random.Generator) -> Array:
    pit = np.clip(forecasts.pit(np.nan_to_num(y), rng), _EXTREME, 1 - _EXTREME)
    return np.array(
        [forecasts.expectation(), forecasts.sd(), np.where(np.isnan(y), np.nan, ndtri(pit))]
    )


def _by_kalman(model: Model, params: dict[str, float], y: Array, design: Design) -> Array:
    known = effects_of(model, design, params)[0].reshape(y.shape)
    if not model.process.stationary:  # the filter starts wide, but around zero
        first = np.flatnonzero(np.isfinite(y[:, 0]))[: model.process.unit_roots]
        start = np.polyfit(first, (y - known)[first, 0], len(first) - 1)
        known = known + np.polyval(start, np.arange(len(y)))[:, None]
    design = Design((), design.columns[:, :0], 0, design.differences)
    lost = sum(design.differences)
    errors = y - known
    kalman = KalmanFilter.at(model, params, errors[:lost], design.rows(slice(lost)))
    forecasts = kalman.through(errors[lost:], design.rows(slice(lost, None)))
    means, sds = np.full((2, *y.shape), np.nan)
    made = slice(-len(forecasts[0].mean), None)
    means[made] = known[made] + np.transpose([x.expectation() for x in forecasts])
    sds[made] = np.transpose([x.sd() for x in forecasts])
    means[np.flatnonzero(np.isfinite(y[:, 0]))[: model.process.unit_roots]] = np.nan
    return np.array([means, sds, (y - means) / sds])


def _by_moments(
    model: Model,
    params: dict[str, float],
    y: Array,
    design: Design,
    length: int,
    rng: np.random.Generator,
) -> Array:
    """There is no forecast while the diffuse start still decides it."""
    from specstate.latent.transport.space import StateSpace  # which other models need not wait for
    from specstate.predict.moments import MomentFilter

    series = StateSpace(model, y, design, None, length)
    running = MomentFilter(series, model.unconstrain(as_draws(params)), np.zeros(1))
    found = np.empty((3, 0))
    vague = np.empty(0, bool)
    while (done := found.shape[1]) < len(y):
        (forecasts,) = running.through(y[done:], design.rows(slice(done, None)))
        values = y[done:, 0][: len(forecasts.mean)]
        with np.errstate(all="ignore"):
            found = np.hstack([found, _scored(forecasts, values, rng)])
        spread = forecasts.sd() if model.law.gaussian else forecasts.state_sd()
        vague = np.append(vague, spread > _VAGUE * running.vague.sd)
    started = np.cumsum(np.isfinite(y[:, 0])) > model.process.diffuse
    found[:, : np.argmax(started & ~vague)] = np.nan
    return found


def _by_particles(
    model: Model, draw: Values, y: Array, design: Design, length: int, rng: np.random.Generator
) -> Array:
    cloud = ParticleFilter(model, draw, np.zeros(_PARTICLES, int), length, rng, _NODES)
    found = np.empty((3, 0))
    if not model.process.stationary:
        seen = np.flatnonzero(np.isfinite(y))
        # A run of zeros has no posterior under a flat start, so some values must differ from it.
        changed = np.flatnonzero(y[seen, 0] != y[seen[0], 0])[:_CHANGES_TO_START]
        needed = max([min(_TO_START - 1, len(seen) // 2), *changed])
        first = seen[min(needed, len(seen) - 2)] + 1
        found = np.full((3, first), np.nan)
        cloud.recover(y[:first], design.rows(slice(first)))
    else:
        cloud.start_stationary()
    while (done := found.shape[1]) < len(y):
        if cloud.collapsed:
            cloud.recover(y[:done], design.rows(slice(done)))
        (forecasts,) = cloud.through(y[done:], design.rows(slice(done, None)))
        found = np.hstack([found, _scored(forecasts, y[done:, 0][: len(forecasts.mean)], rng)])
    return found


def residuals(fitted: Fitted) -> pd.DataFrame:
    data = fitted.record.data
    with serial_blas():
        stops = range(len(data), 0, -_STRETCH)[::-1]
        parts = [one_step(fitted, _STRETCH, stop) for stop in stops]
    means, sds, _ = map(np.concatenate, zip(*parts))
    observed = data.to_numpy()
    standardised = (observed - means) / sds
    if fitted.record.run.settings.log:
        observed, means = np.exp(observed), np.exp(means + sds**2 / 2)
    columns = {"observed": observed, "fitted": means, "residual": observed - means}
    columns["standardised"] = standardised
    tables = {
        name: pd.DataFrame({key: x[:, i] for key, x in columns.items()}, data.index)
        for i, name in enumerate(data.columns)
    }
    return pd.concat(tables, axis=1) if len(tables) > 1 else tables[data.columns[0]]
