"""One sweep of each mixture sampler: CP, NCP, ASIS and BSR (Tan, 2022, section 6).

A chain keeps theta = (mu, atanh phi, log sigma^2) and h = x - mu, whatever the parametrisation.
Each update moves one parameter with its own missing data held, and so moves h to match.
"""

import math
from typing import NamedTuple

import numpy as np

from specstate.gaussian import tridiagonal as tri
from specstate.methods.em.working import best_step, log_scale_density, scale_terms
from specstate.methods.mixture.indicators import (
    DATA,
    MEAN,
    PATH,
    PRECISION,
    RESIDUAL,
    draw_indicators,
)
from specstate.models.forms import FIXED, GAMMA, log_prior
from specstate.models.full_law import NormalMixture
from specstate.numerics.arrays import Array
from specstate.numerics.compiled import compiled
from specstate.numerics.lanes.random import fill_normal

SAMPLERS = ("cp", "ncp", "asis", "bsr")
_CP, _NCP, _ASIS, _BSR = range(4)


class Scheme(NamedTuple):
    """BSR's working parameters, and the log variance at which it starts its search for a mode."""

    wbar: Array
    a: float
    shift: Array
    anchor: float


class Chain(NamedTuple):
    """The state, with room to work. `table` and `normals` are padded to whole pairs of lanes."""

    theta: Array
    table: Array
    normals: Array
    work: Array
    stream: Array


@compiled(reassociate=True)
def _level(theta: Array, prior: Array, wbar: Array, table: Array, normal: float) -> None:
    if prior[0] == FIXED:
        return
    n = len(wbar)
    phi = math.tanh(theta[1])
    scale = math.exp(-theta[2])
    h = table[PATH, :n]
    r = table[RESIDUAL, :n]
    precisions = table[PRECISION, :n]
    _, pull, bend = log_prior(prior, theta[0])
    pull += scale * tri.lambda_form(wbar, h, phi)
    bend -= scale * tri.lambda_form(wbar, wbar, phi)
    for t in range(n):
        weighted = (1.0 - wbar[t]) * precisions[t]
        pull += weighted * (r[t] - h[t])
        bend -= weighted * (1.0 - wbar[t])
    step = normal / math.sqrt(-bend) - pull / bend
    theta[0] += step
    for t in range(n):
        r[t] -= step
        h[t] -= step * wbar[t]


@compiled
def _persistence(theta: Array, prior: Array, h: Array, rng: np.random.Generator) -> None:
    if prior[0] == FIXED:
        return
    (squares, products) = tri.lag_sums(h)
    variance = math.exp(theta[2])
    old = math.tanh(theta[1])
    new = products / squares + math.sqrt(variance / squares) * rng.standard_normal()
    if abs(new) < 1:
        # The first state's density, and the prior carried from atanh(phi) to phi.
        ratio = (new * new - old * old) * h[0] * h[0] / (2 * variance)
        ratio -= 0.5 * math.log((1 - new * new) / (1 - old * old))
        ratio += log_prior(prior, math.atanh(new))[0] - log_prior(prior, theta[1])[0]
        if math.log(rng.random()) < ratio:
            theta[1] = math.atanh(new)


@compiled
def _centred_scale(theta: Array, prior: Array, h: Array, rng: np.random.Generator) -> None:
    if prior[0] == FIXED:
        return
    squares = tri.lambda_form(h, h, math.tanh(theta[1]))
    new = math.log(0.5 * squares / rng.standard_gamma(0.5 * (len(h) - 1)))
    ratio = log_prior(prior, new)[0] - log_prior(prior, theta[2])[0] - 0.5 * (new - theta[2])
    if math.log(rng.random()) < ratio:
        theta[2] = new


@compiled
def _non_centred_scale(
    theta: Array, prior: Array, h: Array, table: Array, rng: np.random.Generator
) -> None:
    """The proposal takes in the prior's factor exp(-rate sigma^2), if it has one."""
    if prior[0] == FIXED:
        return
    old = math.exp(0.5 * theta[2])
    rate = prior[2] * (prior[0] == GAMMA and prior[3] == 1)
    precision = tri.weighted_dot(h, table[PRECISION], h) / old**2 + 2 * rate
    new = tri.weighted_dot(h, table[PRECISION], table[RESIDUAL]) / old / precision
    new += rng.standard_normal() / math.sqrt(precision)
    if new > 0:
        ratio = log_prior(prior, 2 * math.log(new))[0] - log_prior(prior, theta[2])[0]
        if math.log(rng.random()) < ratio + rate * (new**2 - old**2) - math.log(new / old):
            theta[2] = 2 * math.log(new)
            for t in range(len(h)):
                h[t] *= new / old


@compiled
def _partial_scale(chain: Chain, prior: Array, scheme: Scheme, rng: np.random.Generator) -> None:
    """Propose from the Gaussian at the conditional mode.

    The search starts from a constant, so that the proposal does not depend on the current value.
    """
    if prior[0] == FIXED:
        return
    theta = chain.theta
    table = chain.table
    shift = scheme.shift
    a = scheme.a
    n = len(shift)
    nu = theta[2]
    phi = math.tanh(theta[1])
    h = table[PATH]
    u = chain.work[0]
    r = chain.work[1]
    for t in range(n):
        u[t] = h[t] + shift[t]
        r[t] = table[RESIDUAL, t] + shift[t]
    terms = scale_terms(
        a,
        math.exp(nu),
        tri.weighted_dot(u, table[PRECISION], u),
        tri.weighted_dot(u, table[PRECISION], r),
        tri.lambda_form(u, u, phi),
        tri.lambda_form(u, shift, phi),
        tri.lambda_form(shift, shift, phi),
    )
    slope = -0.5 * n * (1 - a)
    mode = best_step(terms, slope, prior, nu, scheme.anchor - nu)
    precision = max(-log_scale_density(terms, slope, prior, nu, mode)[2], 0.1)
    normal = rng.standard_normal()
    step = mode + normal / math.sqrt(precision)
    ratio = log_scale_density(terms, slope, prior, nu, step)[0] - log_prior(prior, nu)[0]
    if math.log(rng.random()) < ratio + 0.5 * (normal**2 - precision * mode**2):
        theta[2] = nu + step
        k = math.exp(0.5 * a * step)
        for t in range(n):
            h[t] = k * u[t] - shift[t]


@compiled
def run_sweeps(
    sampler: int,
    chain: Chain,
    prior: Array,
    mixture: NormalMixture,
    scheme: Scheme,
    rng: np.random.Generator,
    out: Array,
) -> None:
    """A sweep for each row of `out`, which gets theta, the last state and the log weight."""
    theta = chain.theta
    table = chain.table
    work = chain.work
    n = chain.work.shape[1]
    h = table[PATH, :n]
    ones = work[3]
    zeros = work[4]
    for i in range(len(out)):
        for t in range(n):
            table[RESIDUAL, t] = table[DATA, t] - table[MEAN, t] - theta[0]
            h[t] = table[PRECISION, t] * table[RESIDUAL, t]
        tri.factor_autoregression(math.tanh(theta[1]), math.exp(theta[2]), table[PRECISION], work)
        fill_normal(chain.stream, chain.normals)
        tri.draw(work[2], work[1], chain.normals[0], h)
        if sampler in (_CP, _ASIS):
            _level(theta, prior[0], ones, table, rng.standard_normal())
            _centred_scale(theta, prior[2], h, rng)
        if sampler == _ASIS:
            _persistence(theta, prior[1], h, rng)
        if sampler in (_NCP, _ASIS):
            _level(theta, prior[0], zeros, table, rng.standard_normal())
            _non_centred_scale(theta, prior[2], h, table, rng)
        if sampler == _BSR:
            _level(theta, prior[0], scheme.wbar, table, rng.standard_normal())
            _partial_scale(chain, prior[2], scheme, rng)
        _persistence(theta, prior[1], h, rng)
        for k in range(3):
            out[i, k] = theta[k]
        out[i, 3] = theta[0] + h[-1]
        out[i, 4] = draw_indicators(mixture, theta[0], table, chain.stream)
