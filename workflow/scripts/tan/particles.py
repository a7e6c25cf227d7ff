"""Particle marginal Metropolis-Hastings for `sv`: the baseline of Tan's (2022) Table 8."""

import math

import numpy as np

from specstate.models.priors import Prior
from specstate.numerics.arrays import Array
from specstate.numerics.compiled import compiled, inlined
from specstate.numerics.lanes.doubles import WIDTH, Lanes, load, store
from specstate.numerics.lanes.elementary import exp
from specstate.numerics.lanes.random import fill_normal, new_stream

_X, _WEIGHT, _GUESS, _AHEAD, _PARENT, _PARENT_GUESS = range(6)


@inlined
def _log_density(square: float, x: Lanes) -> Lanes:
    return -0.5 * (x + square * exp(-x))


@compiled
def log_likelihood(
    y: Array, theta: Array, uniforms: Array, count: int, stream: Array, simulated: bool = False
) -> float:
    """The log of an unbiased estimate, by the auxiliary filter of Pitt and Shephard (1999).

    Particles are resampled systematically, by how well their predicted mean explains the next
    observation; or a `simulated` next state, which is nimble's default. `theta` is
    (mu, atanh phi, log sigma^2).
    """
    mu = theta[0]
    phi = math.tanh(theta[1])
    sigma = math.exp(0.5 * theta[2])
    table = np.zeros((6, count + -count % (2 * WIDTH)))
    normals = np.zeros((1, table.shape[1]))
    table[_X] = table[_PARENT] = mu
    table[_WEIGHT] = 1.0
    total = -0.5 * len(y) * math.log(math.tau)
    mass = float(count)
    for t in range(len(y)):
        square = y[t] * y[t]
        scatter = sigma if simulated and t else 0.0
        if simulated:
            fill_normal(stream, normals)
        for i in range(0, table.shape[1], WIDTH):
            mean = mu + phi * (load(table, _X, i) - mu)
            guess = _log_density(square, mean + scatter * load(normals, 0, i))
            store(table, _X, i, mean)
            store(table, _GUESS, i, guess)
            store(table, _AHEAD, i, load(table, _WEIGHT, i) * exp(guess))
        ahead = table[_AHEAD, :count].sum()
        parent = 0
        reached = table[_AHEAD, 0]
        for i in range(count):
            while reached < (i + uniforms[t]) * (ahead / count) and parent < count - 1:
                parent += 1
                reached += table[_AHEAD, parent]
            table[_PARENT, i] = table[_X, parent]
            table[_PARENT_GUESS, i] = table[_GUESS, parent]
        fill_normal(stream, normals)
        spread = sigma if t else sigma * math.cosh(theta[1])
        for i in range(0, table.shape[1], WIDTH):
            x = load(table, _PARENT, i) + spread * load(normals, 0, i)
            store(table, _X, i, x)
            store(table, _WEIGHT, i, exp(_log_density(square, x) - load(table, _PARENT_GUESS, i)))
        total += math.log(ahead / mass)
        mass = table[_WEIGHT, :count].sum()
        total += math.log(mass / count)
    return total


def sample(
    y: Array,
    prior: Prior,
    start: Array,
    steps: Array,
    particles: int,
    size: int,
    rng: np.random.Generator,
    simulated: bool = False,
) -> Array:
    """A random walk on the coordinates, with independent steps of these standard deviations."""
    stream = new_stream(rng)
    draws = np.empty((size, len(start)))

    def target(theta: Array) -> float:
        estimate = log_likelihood(y, theta, rng.random(len(y)), particles, stream, simulated)
        return estimate + float(prior.log_density(theta))

    theta = start
    value = target(start)
    for i in range(size):
        proposal = theta + steps * rng.standard_normal(len(start))
        if (new := target(proposal)) - value > -rng.exponential():
            theta = proposal
            value = new
        draws[i] = theta
    return draws
