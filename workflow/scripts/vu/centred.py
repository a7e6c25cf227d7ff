"""The posteriors of stan/exact_latent.stan and exact_msv.stan with centred states, by hand.

A point is a flat array of singles: a lane's width for the coordinates, then each series' states
less their level, padded with zeros to whole lanes.
"""

import math
from typing import NamedTuple

import numpy as np

from scripts.common.single import WIDTH, Singles, exp, get, put, splat, total
from specstate import InputError
from specstate.models.forms import log_prior
from specstate.models.model import Model
from specstate.models.priors import Prior
from specstate.numerics.arrays import Array
from specstate.numerics.compiled import inlined

_LEAST_LOG_SQUARE = -25.0  # which leaves a return's pull on its state as it is, to 1e-7


class Posterior(NamedTuple):
    """`data` is y, or log(y² / 2) for returns. `follows` is one where a state has a predecessor.

    Both are laid out as a point is, and `used` is one where a point holds a parameter.
    """

    series: int
    length: int
    gaussian: bool
    prior: Array
    data: Array
    follows: Array
    used: Array


def centred_posterior(model: Model, prior: Prior, y: Array) -> Posterior:
    if list(prior.free) != model.dynamics or model.series > 2 or not np.isfinite(y).all():
        raise InputError(
            "The authors' centred chains take one or two series with no gap, and a prior that "
            "fixes the level alone; put these settings under `own` instead."
        )
    levels = prior.expand(np.zeros(len(prior.free)))[: model.series]
    y = y.reshape(len(y), -1)
    if model.law.gaussian:
        values, padding = y - levels, 0.0
    else:
        values = np.maximum(np.log(y**2 / 2 + 1e-300) - levels, _LEAST_LOG_SQUARE)
        padding = _LEAST_LOG_SQUARE
    spare = WIDTH - len(y) % WIDTH

    def laid_out(head: int, columns: Array, padding: float = 0.0) -> Array:
        rows = np.pad(columns.T, ((0, 0), (0, spare)), constant_values=padding)
        parts = [np.arange(WIDTH) < head, rows.ravel(), np.zeros(WIDTH)]
        return np.concatenate(parts).astype(np.float32)

    follows = np.ones(y.shape)
    follows[0] = 0
    return Posterior(
        model.series,
        len(y),
        model.law.gaussian,
        prior.table()[model.series :],
        laid_out(0, values, padding),
        laid_out(0, follows),
        laid_out(len(prior.free), np.ones(y.shape)),
    )


@inlined
def _shocks(target: Posterior, q: Array, at: int, phi: float) -> Singles:
    return get(target.follows, at) * (get(q, at) - phi * get(q, at - 1))


@inlined
def _returns(target: Posterior, q: Array, at: int) -> tuple[Singles, Singles]:
    """Minus the log density of returns given their states, and its slope."""
    x = get(q, at)
    half_square = exp(get(target.data, at) - x)
    return half_square + 0.5 * x, 0.5 - half_square


@inlined
def _one_series(target: Posterior, q: Array, gradient: Array) -> float:
    phi = math.tanh(float(q[0]))
    precision = math.exp(-float(q[1]))
    noise = math.exp(-float(q[2]))
    squares = products = misfit = splat(0)
    for at in range(WIDTH, len(q) - WIDTH, WIDTH):
        shocks = _shocks(target, q, at, phi)
        squares += shocks * shocks
        products += shocks * get(q, at - 1)
        if target.gaussian:
            errors = get(q, at) - get(target.data, at)
            loss, slope = (0.5 * noise) * errors * errors, noise * errors
        else:
            loss, slope = _returns(target, q, at)
        misfit += loss
        put(gradient, at, precision * (phi * _shocks(target, q, at + 1, phi) - shocks) - slope)
    first = float(q[WIDTH])
    rest = 1 - phi * phi
    spread = 0.5 * precision * (total(squares) + rest * first * first)
    gradient[WIDTH] -= precision * rest * first
    gradient[0] = rest * precision * (total(products) + phi * first * first) - phi
    gradient[1] = spread - 0.5 * target.length
    value = 0.5 * (math.log(rest) - target.length * float(q[1])) - spread - total(misfit)
    if target.gaussian:
        gradient[2] = total(misfit) - 0.5 * target.length
        value -= 0.5 * target.length * float(q[2])
    return value


@inlined
def _two_series(target: Posterior, q: Array, gradient: Array) -> float:
    """The innovations are L w, with L = [[l1, 0], [c, l2]]. `u` is their precision times them."""
    phi1, phi2 = math.tanh(float(q[0])), math.tanh(float(q[1]))
    l1, l2, c = math.exp(float(q[2])), math.exp(float(q[3])), float(q[4])
    size = len(q) // 2 - WIDTH
    w11 = w12 = w22 = lag1 = lag2 = misfit = splat(0)
    for at in range(WIDTH, WIDTH + size, WIDTH):
        w1 = _shocks(target, q, at, phi1) * (1 / l1)
        w2 = (_shocks(target, q, at + size, phi2) - c * w1) * (1 / l2)
        u2 = w2 * (1 / l2)
        u1 = (w1 - c * u2) * (1 / l1)
        w11 += w1 * w1
        w12 += w1 * w2
        w22 += w2 * w2
        lag1 += u1 * get(q, at - 1)
        lag2 += u2 * get(q, at + size - 1)
        put(gradient, at, u1)
        put(gradient, at + size, u2)
    for start, phi in ((WIDTH, phi1), (WIDTH + size, phi2)):
        for at in range(start, start + size, WIDTH):
            loss, slope = _returns(target, q, at)
            misfit += loss
            put(gradient, at, phi * get(gradient, at + 1) - get(gradient, at) - slope)
    steps = target.length - 1
    gradient[0] = (1 - phi1 * phi1) * total(lag1)
    gradient[1] = (1 - phi2 * phi2) * total(lag2)
    gradient[2] = total(w11) - c / l2 * total(w12) - steps
    gradient[3] = total(w22) - steps
    gradient[4] = total(w12) / l2
    value = -0.5 * total(w11 + w22) - steps * (float(q[2]) + float(q[3])) - total(misfit)
    return value + _stationary_start(q, gradient, size, (phi1, phi2, l1, l2, c))


@inlined
def _stationary_start(q: Array, gradient: Array, size: int, natural: tuple[float, ...]) -> float:
    """The first pair's log density. C is its covariance, and G the slope in C."""
    phi1, phi2, l1, l2, c = natural
    rest1, rest2, cross = 1 - phi1 * phi1, 1 - phi2 * phi2, 1 - phi1 * phi2
    C11, C21, C22 = l1 * l1 / rest1, l1 * c / cross, (c * c + l2 * l2) / rest2
    determinant = C11 * C22 - C21 * C21
    x1, x2 = float(q[WIDTH]), float(q[WIDTH + size])
    v1, v2 = (C22 * x1 - C21 * x2) / determinant, (C11 * x2 - C21 * x1) / determinant
    G11, G22 = v1 * v1 - C22 / determinant, v2 * v2 - C11 / determinant
    G21 = v1 * v2 + C21 / determinant
    gradient[WIDTH] -= v1
    gradient[WIDTH + size] -= v2
    gradient[0] += G11 * C11 * phi1 + G21 * C21 * phi2 * rest1 / cross
    gradient[1] += G22 * C22 * phi2 + G21 * C21 * phi1 * rest2 / cross
    gradient[2] += G11 * C11 + G21 * C21
    gradient[3] += G22 * l2 * l2 / rest2
    gradient[4] += G21 * l1 / cross + G22 * c / rest2
    return -0.5 * (x1 * v1 + x2 * v2 + math.log(determinant))


@inlined
def log_density(target: Posterior, q: Array, gradient: Array) -> float:
    """Up to a constant. It fills `gradient`, whose padding means nothing."""
    if target.series == 1:
        value = _one_series(target, q, gradient)
    else:
        value = _two_series(target, q, gradient)
    for k in range(len(target.prior)):
        density, slope, _ = log_prior(target.prior[k], float(q[k]))
        value += density
        gradient[k] += slope
    return value
