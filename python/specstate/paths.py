"""What follows from a fit's latent path: bands, residuals and forecasts."""

import numpy as np
import pandas as pd
from scipy.special import ndtri

from specstate.arrays import Array
from specstate.errors import InputError
from specstate.io.store import Record
from specstate.models.catalogue import Model, find_model
from specstate.models.priors import make_prior
from specstate.models.simulation import observe
from specstate.numerics.threads import available_cores, serial_blas
from specstate.problem import Group, Problem, Variable

QUANTILES = {"q2.5": 0.025, "q50": 0.5, "q97.5": 0.975}
_SCALES = {
    "returns": ("volatility", 0.5),
    "durations": ("expected_duration", 1),
    "counts": ("rate", 1),
}
_FUTURES = 20_000


def parameter_draws(record: Record, spread: bool = False) -> dict[str, Array]:
    """Each parameter's draws in a row, fixed ones too.

    An optimiser gives its estimate throughout, unless its `spread` is wanted.
    """
    size = next(iter(record.draws.values())).size
    values = record.run["diagnostics"]["fixed"] | {k: x.ravel() for k, x in record.draws.items()}
    if record.optimised and not spread:
        values |= record.summary["mean"].to_dict()
    return {name: np.broadcast_to(x, size) for name, x in values.items()}


def _smoothed(record: Record, model: Model) -> dict[str, Group]:
    """The fit's own state summaries, or else ones drawn now, given its parameters."""
    if "states" in record.groups:
        return record.groups
    from specstate.statespace.marginal import smooth_states

    prior, values = make_prior(model, record.run["settings"]["prior"]), parameter_draws(record)
    y = np.ascontiguousarray(record.data.iloc[:, 0])
    theta = model.unconstrain(values)
    problem = Problem(model, prior, y, len(theta), 1, record.run["seed"], available_cores())
    with serial_blas():
        bands, used, last = smooth_states(problem, theta)
    groups = bands.groups(last)
    groups["last_state"]["used"] = Variable(("draw",), used)
    return groups


def states(record: Record) -> pd.DataFrame:
    """See `Fit.states`."""
    model = find_model(record.run["model"], record.data.shape[1])
    if not model.latent_autoregression:
        raise InputError(
            f"A fit of {model.name} has no states; they come with lgss, sv, sv-t, scd and poisson."
        )
    group = _smoothed(record, model)["states"]
    table = pd.DataFrame(
        {k: group[k].values for k in ("mean", "sd", *QUANTILES)}, record.data.index
    )
    y, middle = record.data.iloc[:, 0], table["q50"]
    if model.observation == "additive":
        return table.assign(
            residual=(y - middle) / np.median(parameter_draws(record)["sigma_noise"])
        )
    name, power = _SCALES[model.observation]
    for quantile in QUANTILES:
        table[f"{name}_{quantile}"] = np.exp(power * table[quantile])
    scale = table[f"{name}_q50"]
    return table.assign(residual=(y - scale) / np.sqrt(scale) if name == "rate" else y / scale)


def forecast_latent(record: Record, model: Model, steps: int) -> pd.DataFrame:
    """Simulate futures from the joint draws of the parameters and the last state."""
    last = _smoothed(record, model)["last_state"]
    state = last["state"].values.ravel()
    picks = np.arange(max(_FUTURES, len(state))) % len(state)
    used = last["used"].values[picks] if "used" in last else picks
    params, state = {name: x[used] for name, x in parameter_draws(record).items()}, state[picks]
    rng, rows = np.random.default_rng([record.run["seed"], 1]), []
    levels = list(QUANTILES.values())
    shocks = ndtri((np.arange(len(state)) + 0.5) / len(state))  # stratified, for steadier bands
    for _ in range(steps):
        state = params["mu"] + params["phi"] * (state - params["mu"])
        state += params["sigma"] * rng.permutation(shocks)
        y = observe(model, params, state, rng)
        row = {"mean": y.mean(), "sd": y.std()}
        row |= zip(QUANTILES, np.quantile(y, levels, method="inverted_cdf"))
        if model.observation == "additive":
            name, scale = "state", state
        else:
            name, power = _SCALES[model.observation]
            scale = np.exp(power * state)
        rows.append(row | {f"{name}_{k}": x for k, x in zip(QUANTILES, np.quantile(scale, levels))})
    return pd.DataFrame(rows)
