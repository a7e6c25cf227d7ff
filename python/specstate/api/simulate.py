"""`simulate`: a series drawn from a model."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from specstate.api.arguments import Regressors, Table
from specstate.api.parameters import checked_parameters, names_in
from specstate.data.series.explanatory import explain, varying_columns
from specstate.errors import InputError, require_count, require_size
from specstate.gaussian.state_form import state_form
from specstate.keywords import suggesting
from specstate.models.catalogue import find_model, with_varying
from specstate.models.design import Design, effects_of, with_coefficients
from specstate.models.differences import undifference
from specstate.models.law import Law
from specstate.models.model import Model
from specstate.models.names import without_integration
from specstate.models.process import as_draws
from specstate.models.processes.factors import as_factors
from specstate.models.simulation import autoregression
from specstate.numerics.arrays import Array


@suggesting
def simulate(
    model: str | Law,
    n: int,
    params: Mapping[str, float],
    seed: int = 1,
    *,
    state: str | None = None,
    regressors: Regressors | None = None,
    volatility_regressors: Regressors | None = None,
    exposure: Table | None = None,
    trials: Table | None = None,
    varying: Sequence[str] | None = None,
    seasons: Mapping[float, int] | None = None,
    differences: Sequence[int] | None = None,
) -> Array:
    """Draw a series from a model.

    Parameters
    ----------
    model : str or Law
        As for `fit`.
    n : int
        The length of the series.
    params : mapping
        The parameters, by their names in `Fit.summary`. A level ``mu`` or an intercept that is left
        out is zero.
    seed : int
        The same seed gives the same series.
    state, regressors, volatility_regressors, exposure, trials, varying, seasons, differences
        As for `fit`, with `n` rows. Differences are summed from zero. A level, a trend and a moving
        season start there, and a drifting coefficient starts at its value in `params`.

    Returns
    -------
    numpy.ndarray
        Of shape (n,), or (n, series) for a model of several.

    Examples
    --------
    >>> import specstate
    >>> specstate.simulate("sv", 500, {"mu": -9, "phi": 0.97, "sigma": 0.2}).shape
    (500,)
    """
    require_size(n := require_count("n", n, 1))
    rng = np.random.default_rng(require_count("seed", seed, 0))
    model, differences = without_integration(model, differences)
    if find_model(model, None).process.tracked:
        raise InputError(
            f"The correlations of {model} come from data and not from parameters; use a "
            "fit's sample_forecasts(), or simulate fsv."
        )
    found = find_model(
        model, max(1, sum(str(key).startswith("sigma[") for key in names_in(params))), state
    )
    given = {"regressors": regressors, "volatility_regressors": volatility_regressors}
    given |= {"exposure": exposure, "trials": trials}
    blank = np.zeros(n)
    explanatory = explain(found, blank, pd.DataFrame(blank), False, given, seasons, differences)
    found = with_varying(found, varying_columns(found, explanatory.tables, varying))
    design = explanatory.design(found)
    found = with_coefficients(found, design.names)
    return _draw(found, checked_parameters(found, params), design, rng)


def _draw(
    model: Model, params: dict[str, float], design: Design, rng: np.random.Generator
) -> Array:
    n = len(design.columns)
    if model.process.factors:
        return as_factors(model.process).draw_returns(params, n, rng)
    levels = np.array([params[name] for name in model.levels])
    level, mean = effects_of(model, design, params)
    for name, column in zip(model.process.drifting, design.drifting_columns.T):
        level = level + column * np.cumsum(np.append(0, rng.normal(0, params[name], n - 1)))
    if model.leverage:
        shocks = model.law.draw(params, np.zeros(n), rng)
        return mean + shocks * np.exp((_levered(model, params, shocks, rng) + levels + level) / 2)
    state = undifference(model.process.simulate(params, n, rng) + levels, design.differences)
    second = {model.law.second: design.second} if model.law.second else {}
    return mean + model.law.draw(params | second, state + level, rng)


def _levered(
    model: Model, params: Mapping[str, float], shocks: Array, rng: np.random.Generator
) -> Array:
    """The process, which each of the returns' shocks moves one step later."""
    steps = rng.standard_normal(len(shocks))
    steps[1:] = params["rho"] * shocks[:-1] + np.sqrt(1 - params["rho"] ** 2) * steps[1:]
    if model.latent:
        steps[0] /= np.sqrt(1 - params["phi"] ** 2)
        return autoregression(params["phi"], params["sigma"] * steps)
    form = state_form(model.process, as_draws(params), len(shocks))
    transition = form.transition()[0]
    others = rng.standard_normal((len(form.impacts) - 1, len(steps)))
    pushes = np.vstack([steps, others]).T @ form.impacts[..., 0]
    vector = np.zeros(form.size)
    if form.size > len(form.walk):
        vector = form.stationary_root()[0] @ rng.standard_normal(form.size)
    if not np.isfinite(vector).all():
        raise InputError("The ar coefficients are not stationary; move their roots off the disc.")
    path = np.empty(len(steps))
    for t in range(len(steps)):
        vector = transition @ vector + pushes[t] if t else vector
        path[t] = form.loadings[0, :, 0] @ vector
    return path
