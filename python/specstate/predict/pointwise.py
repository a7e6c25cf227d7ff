"""For ArviZ: the fitted values drawn again, and each one's log density, by draw."""

import numpy as np
from scipy.stats import norm

from specstate.data.store.record import Group, Variable, in_utc
from specstate.errors import InputError
from specstate.numerics.arrays import Array
from specstate.numerics.seeds import generator
from specstate.numerics.threads import serial_blas
from specstate.predict.fitted import Fitted
from specstate.predict.kalman import KalmanFilter

_MOST_CELLS = 4e7  # draws times values, beyond which the draws are thinned
_STREAM = 11
_DIMS = ("chain", "draw", "time", "series")


def predictive_groups(fitted: Fitted) -> dict[str, Group]:
    """ArviZ's `loo` takes no NaN, so values with no density are left out of the second."""
    model, data = fitted.model, fitted.record.data
    if not model.has_state and not model.law.gaussian:
        raise InputError(
            f"{model.name} has no density of single values, so it has no predictive groups; leave "
            "out predictive=True, and judge its forecasts by backtest."
        )
    chains, draws = next(iter(fitted.record.draws.values())).shape
    kept = np.arange(0, draws, 1 + int(chains * draws * data.size // _MOST_CELLS))
    rows = (draws * np.arange(chains)[:, None] + kept).ravel()
    given = _given_states if model.has_state else _given_the_past
    with serial_blas():
        tables = given(fitted, rows, generator(fitted.seed, _STREAM))
    again, densities = (x.reshape(chains, len(kept), *data.shape) for x in tables)

    numbered = {"draw": Variable(("draw",), kept)}
    times = in_utc(data.index)
    dated = numbered | {"time": Variable(("time",), times)}
    scored = ~np.isnan(densities).all(axis=(0, 1))
    again = np.where(scored, again, np.nan)
    likelihood = dated | {"y": Variable(_DIMS, densities)}
    if not scored.all():
        likelihood = numbered | {
            "y": Variable(("chain", "draw", "value"), densities[:, :, scored]),
            "value": Variable(("value",), np.flatnonzero(scored)),
        }
    return {
        "posterior_predictive": dated | {"y": Variable(_DIMS, again)},
        "log_likelihood": likelihood,
    }


def _given_states(fitted: Fitted, rows: Array, rng: np.random.Generator) -> tuple[Array, Array]:
    """Each is (draws, time, series)."""
    model, design = fitted.model, fitted.design
    law = model.law
    assert law.density is not None
    states = fitted.states_given(rows, rng).swapaxes(0, 1)
    params = {name: x[rows, None, None] for name, x in fitted.parameters.items()}
    of_law = {name: params[name] for name in law.links}
    if design.second is not None:
        of_law[str(law.second)] = np.nan_to_num(design.second)[:, None]
    coefficients = np.array([params[name].ravel() for name in model.coefficients])
    level, mean = (x.T[..., None] for x in design.effects(coefficients.reshape(-1, len(rows))))
    errors = fitted.record.data.to_numpy() - mean
    with np.errstate(all="ignore"):
        densities = law.density.log_density(errors, states, **of_law)
    if model.leverage and model.latent:  # a return also tells of the next state's shock
        away = states - params["mu"] - level
        shocks = (away[:, 1:] - params["phi"] * away[:, :-1]) / params["sigma"]
        pushes = params["rho"] * (errors * np.exp(-states / 2))[:, :-1]
        given_return = norm.logpdf(shocks, pushes, np.sqrt(1 - params["rho"] ** 2))
        densities[:, :-1] += given_return - norm.logpdf(shocks)
    return mean + law.draw(params | of_law, states, rng), np.where(
        np.isnan(errors), np.nan, densities
    )


def _given_the_past(fitted: Fitted, rows: Array, rng: np.random.Generator) -> tuple[Array, Array]:
    """The same. The first values have no forecast if they are differenced, or fix a flat level."""
    y = fitted.record.data.to_numpy()
    moments = KalmanFilter.after(fitted, len(rows), rows).fitted_steps()
    means, variances = np.full((2, len(rows), *y.shape), np.nan)
    means[:, -moments[0].shape[1] :], variances[:, -moments[0].shape[1] :] = moments
    if fitted.prior.integrated and not fitted.design.differences:
        means[:, np.isfinite(y).argmax(axis=0), np.arange(y.shape[1])] = np.nan
    sds = np.sqrt(variances)
    return means + sds * rng.standard_normal(means.shape), norm.logpdf(y, means, sds)
