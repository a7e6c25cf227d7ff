"""For each form of the exact posterior: its program, where chains start, and their first metric."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from specstate.latent.factor.panel import Panel
from specstate.latent.factor.starts import scattered as scattered_factors
from specstate.latent.hessian.marginal import Marginal
from specstate.latent.hessian.posterior_mode import find_modes
from specstate.latent.hessian.states import expected_states
from specstate.latent.transport.modes import find_modes as find_state_modes
from specstate.latent.transport.riccati import GUESS
from specstate.latent.transport.target import Target
from specstate.methods.stan.programs import (
    Program,
    exact_program,
    extended_program,
    factor_program,
    guided_program,
    state_program,
)
from specstate.methods.stan.vector_laplace import VectorLaplace
from specstate.models.families import Multivariate
from specstate.models.model import Model
from specstate.models.priors import Prior
from specstate.numerics.arrays import Array
from specstate.sampling.newton import Mode

_SCATTER_SDS = 2
_STATE_JITTER = 0.1
_FIRST_SD = 0.1  # of every coordinate, where Stan is left to learn better
_EVEN = 5  # the most that the states' variances may differ by, for one scale to suit them all
_WIDEST = 0.5  # an sd of a coordinate, beyond which the posterior is too far from Gaussian for that


class Setup(NamedTuple):
    """`starts` has a row a chain. `free` turns the program's draws into the free coordinates.

    If `tuned`, the metric is better than any that Stan could learn.
    """

    program: Program
    starts: Array
    metric: Array
    tuned: bool = False
    free: Callable[[Array], Array] = np.asarray


def scattered(mode: Mode, chains: int, rng: np.random.Generator) -> Array:
    """A start for each chain, no further than one unit from the mode in any coordinate."""
    offsets = rng.uniform(-_SCATTER_SDS, _SCATTER_SDS, (chains, len(mode.theta))) @ mode.root.T
    return mode.theta + offsets / np.maximum(np.abs(offsets).max(axis=1, keepdims=True), 1)


def _plain(
    program: Program, free: Array, root: Array, states: Array | float, rng: np.random.Generator
) -> Setup:
    if not program.states:
        return Setup(program, free, root @ root.T)
    z = np.array([rng.normal(states, _STATE_JITTER, program.states).ravel("F") for _ in free])
    metric = np.append(np.sum(root**2, axis=1), np.ones(z.shape[1]))
    return Setup(program, np.hstack([free, z]), metric)


def _guided(program: Program, mode: Mode, x: Array, rng: np.random.Generator) -> Setup:
    standard = np.linalg.solve(mode.root, (x - mode.theta).T).T
    z = rng.standard_normal((len(x), int(np.prod(program.states))))
    starts = np.hstack([standard, z])
    return Setup(
        program, starts, np.ones(starts.shape[1]), free=lambda u: mode.theta + u @ mode.root.T
    )


def for_one_series(
    marginal: Marginal, prior: Prior, form: str, chains: int, rng: np.random.Generator
) -> Setup:
    """`form` is "guided", "centred" or "plain"."""
    model = marginal.model
    coordinates, (mode, *_) = find_modes(marginal, prior)
    x = scattered(mode, chains, rng)

    def free(x: Array) -> Array:
        theta = coordinates(x.reshape(-1, x.shape[-1]))[0]
        return theta[:, prior.positions].reshape(x.shape)

    if form != "guided":
        root = (free(mode.theta + mode.root.T) - free(mode.theta)).T
        program = exact_program(model, prior, marginal.y, form == "centred")
        return _plain(program, free(x), root, marginal.reference if form == "centred" else 0, rng)
    theta = coordinates.point(mode.theta)
    states = expected_states(marginal, theta, rng)
    state_data = {
        "free_level": int("mu" in prior.free),
        "level_mean": coordinates.level_mean,
        "level_error": coordinates.level_error,
        "guess": states.mean - coordinates.level_mean,
        "score": states.score,
        "information": states.information,
    }
    if model.extended:
        program = extended_program(marginal, coordinates, mode, state_data)
    else:
        program = guided_program(model, prior, marginal.y, mode, state_data)
    setup = _guided(program, mode, x, rng)
    low, high = np.quantile(states.variances, [0.02, 0.98])
    widths = np.linalg.norm(mode.root["mu" in prior.free :][:2], axis=1)
    tuned = high < _EVEN * low and widths.max(initial=0) < _WIDEST
    return setup._replace(tuned=bool(tuned), free=lambda u: free(setup.free(u)))


def for_any_state(target: Target, prior: Prior, chains: int, rng: np.random.Generator) -> Setup:
    """The shocks start near zero, and the parameters around their approximate mode."""
    series = target.series
    modes = find_state_modes(target, rng).modes
    x = scattered(modes[0], chains, rng) if modes else np.empty((chains, 0))
    theta = target.theta(x)
    level = float(series.guess[:, GUESS].mean())
    if "mu" in prior.free:
        theta[:, 0] = level
    program = state_program(series.model, prior, series.y[:, 0], series.design, level)
    return _plain(program, theta[:, prior.positions], _FIRST_SD * np.eye(len(prior.free)), 0, rng)


def for_factors(
    panel: Panel, prior: Prior, y: Array, chains: int, rng: np.random.Generator
) -> Setup:
    theta = panel.coordinates(*scattered_factors(panel, chains, rng))[:, prior.positions]
    program = factor_program(panel.model, prior, y)
    return _plain(
        program, theta, _FIRST_SD * np.diag(np.minimum(prior.moments()[1], 1) ** 0.5), 0, rng
    )


def for_multivariate(
    model: Model,
    prior: Prior,
    y: Array,
    form: str,
    chains: int,
    rough: Mode,
    rng: np.random.Generator,
) -> Setup:
    """`rough` is the Whittle posterior's mode."""
    assert isinstance(model.family, Multivariate)
    laplace = VectorLaplace(model.family, prior, y)
    mode = laplace.find_mode(rough)
    x = scattered(mode, chains, rng)
    guess, score = laplace.expected_states(mode.theta)
    if form != "guided":
        states = guess + prior.expand(mode.theta)[: model.series] if form == "centred" else 0
        return _plain(exact_program(model, prior, y, form == "centred"), x, mode.root, states, rng)
    program = guided_program(model, prior, y, mode, {"guess": guess, "score": score})
    tuned = np.linalg.norm(mode.root, axis=1).max() < _WIDEST and np.isfinite(y).all()
    return _guided(program, mode, x, rng)._replace(tuned=bool(tuned))
