"""EM for an AR(1) plus Gaussian noise: Algorithms 1-3 of Tan (2022), and their CP and NCP rivals.

`theta` is (mu, atanh phi, log sigma^2, log sigma_noise^2), and `prior` is `Prior.table()`. Fixing
all but mu gives Algorithm 1, and all but sigma Algorithm 2. Observation t has noise variance
sigma_noise^2 / weights[t], so a weight of zero is a gap.
"""

import math
from typing import NamedTuple

import numpy as np

from specstate.gaussian import tridiagonal as tri
from specstate.methods.em.working import best_step, level_scheme, scale_scheme, scale_terms
from specstate.models.forms import FIXED, FLAT, log_prior
from specstate.numerics.arrays import Array
from specstate.numerics.compiled import compiled, inlined

SCHEMES = ("cp", "ncp", "pncp")
_CP, _NCP, _PNCP = range(3)
_TERMS_A_CALL = 10_000_000  # short enough for Ctrl-C to be heard


class Observations(NamedTuple):
    """Values, their weights, the number of noise terms, and what is left when vectors collapse.

    `scatter` is the weighted sum of squares within the vectors, and `constant` is the part of the
    log likelihood that no parameter affects.
    """

    y: Array
    weights: Array
    size: float
    scatter: float
    constant: float


class Path(NamedTuple):
    """The estimate, and the objective after each iteration."""

    theta: Array
    objective: Array
    converged: bool


def scalar_observations(y: Array) -> Observations:
    seen = np.isfinite(y)
    size = float(seen.sum())
    return Observations(
        np.where(seen, y, 0.0), 1.0 * seen, size, 0.0, -size * math.log(math.tau) / 2
    )


@compiled
def _filter(data: Observations, theta: Array, work: Array) -> float:
    """The log likelihood. Rows 1-5 of `work` get off, S, the precisions, y - mu and E[h | y]."""
    phi = math.tanh(theta[1])
    variance = math.exp(theta[2])
    scale = math.exp(-theta[3])
    n = len(data.y)
    for t in range(n):
        work[3, t] = scale * data.weights[t]
        work[4, t] = data.y[t] - theta[0]
        work[5, t] = work[3, t] * work[4, t]
    tri.factor_autoregression(phi, variance, work[3], work)
    tri.solve(work[2], work[1], work[5])
    for t in range(n):
        work[0, t] = work[4, t] - work[5, t]
    misfit = tri.weighted_dot(work[0], work[3], work[0]) + scale * data.scatter
    misfit += tri.lambda_form(work[5], work[5], phi) / variance
    volume = tri.log_determinant(work[2]) + n * theta[2] + data.size * theta[3]
    return data.constant - 0.5 * (misfit + volume) - math.log(math.cosh(theta[1]))


def log_likelihood(data: Observations, theta: Array) -> Array:
    """At each row of `theta`."""
    work = np.empty((6, len(data.y)))
    return np.array([_filter(data, row, work) for row in np.ascontiguousarray(theta)])


@inlined
def _level(theta: Array, prior: Array, wbar: Array, work: Array) -> None:
    """Equation 5. The missing data stay as they are, so the mean of h moves against mu."""
    phi = math.tanh(theta[1])
    variance = math.exp(theta[2])
    _, pull, bend = log_prior(prior, theta[0])
    pull += tri.lambda_form(wbar, work[5], phi) / variance
    bend -= tri.lambda_form(wbar, wbar, phi) / variance
    for t in range(len(wbar)):
        pull += (1.0 - wbar[t]) * work[3, t] * (work[4, t] - work[5, t])
        bend -= (1.0 - wbar[t]) ** 2 * work[3, t]
    step = -pull / bend
    theta[0] += step
    for t in range(len(wbar)):
        work[4, t] -= step
        work[5, t] -= step * wbar[t]


@inlined
def _persistence(first: float, squares: float, products: float, prior: Array) -> float:
    """The best phi, by bisection. The expected sums are divided by the innovation variance."""
    low = -1.0
    high = 1.0
    for _ in range(50):
        phi = 0.5 * (low + high)
        pull = 0.0 if prior[0] == FLAT else log_prior(prior, math.atanh(phi))[1]
        rising = products - phi * (squares - first) + (pull - phi) / (1.0 - phi * phi) > 0
        low, high = (phi, high) if rising else (low, phi)
    return math.atanh(0.5 * (low + high))


@inlined
def _maximise(
    data: Observations, theta: Array, prior: Array, a: float, shift: Array, work: Array
) -> None:
    """Update sigma^2, then phi and the noise, from the expectations in `work`."""
    n = len(shift)
    phi = math.tanh(theta[1])
    h = work[5]
    u = work[0]
    r = work[6]
    tri.inverse_band(work[2], work[1], work[6], work[7])
    first = work[6, 0]
    last = work[6, n - 1]
    total = lagged = trace = 0.0
    for t in range(n):
        total = total + work[6, t]
        lagged = lagged + work[7, t]
        trace += work[3, t] * work[6, t]
        u[t] = h[t] + shift[t]
        r[t] = work[4, t] + shift[t]
    k = 1.0
    if prior[2, 0] != FIXED:
        spread = (1.0 + phi * phi) * total - phi * phi * (first + last) - 2.0 * phi * lagged
        terms = scale_terms(
            a,
            math.exp(theta[2]),
            tri.weighted_dot(u, work[3], u) + trace,
            tri.weighted_dot(u, work[3], r),
            tri.lambda_form(u, u, phi) + spread,
            tri.lambda_form(u, shift, phi),
            tri.lambda_form(shift, shift, phi),
        )
        step = best_step(terms, -0.5 * n * (1.0 - a), prior[2], theta[2], 0.0)
        theta[2] = theta[2] + step
        k = math.exp(0.5 * a * step)
    for t in range(n):
        h[t] = k * u[t] - shift[t]
        r[t] = r[t] - k * u[t]
    if prior[1, 0] != FIXED:
        (squares, products) = tri.lag_sums(h)
        scale = math.exp(-theta[2])
        squares = squares + k * k * (total - last)
        products = products + k * k * lagged
        first = h[0] * h[0] + k * k * first
        theta[1] = _persistence(scale * first, scale * squares, scale * products, prior[1])
    if prior[3, 0] != FIXED:
        terms = np.full((1, 2), -1.0)
        misfit = tri.weighted_dot(r, work[3], r) + k * k * trace
        terms[0, 0] = -0.5 * (misfit + data.scatter * math.exp(-theta[3]))
        theta[3] += best_step(terms, -0.5 * data.size, prior[3], theta[3], 0.0)


@compiled
def _best_level(data: Observations, theta: Array, prior: Array, work: Array) -> float:
    """Step 3, which maximises over mu outright. Returns the new log likelihood."""
    if prior[0, 0] != FIXED:
        _filter(data, theta, work)
        _level(
            theta, prior[0], level_scheme(math.tanh(theta[1]), math.exp(theta[2]), work[3]), work
        )
    return _filter(data, theta, work)


@compiled
def _iterate(
    data: Observations,
    theta: Array,
    prior: Array,
    scheme: int,
    a: float,
    shift: Array,
    objective: Array,
    start: int,
    tolerance: float,
) -> tuple[int, bool, float]:
    """Fill `objective` from `start`. Returns its new length, whether it has converged, and a."""
    work = np.empty((8, len(shift)))
    wbar = np.full(len(shift), 1.0 if scheme == _CP else 0.0)
    _filter(data, theta, work)
    for i in range(start, len(objective)):
        # As published, the working parameters and mu are renewed only now and then.
        renew = scheme == _PNCP and (i < 5 or (i + 1) % 1000 == 0)
        if renew:
            a, fresh = scale_scheme(math.tanh(theta[1]), math.exp(theta[2]), work[3], work[4])
            for t in range(len(shift)):
                shift[t] = fresh[t]
        if scheme != _PNCP and prior[0, 0] != FIXED:
            _level(theta, prior[0], wbar, work)
        _maximise(data, theta, prior, a, shift, work)
        objective[i] = (
            _best_level(data, theta, prior, work) if renew else _filter(data, theta, work)
        )
        for k in range(4):
            objective[i] += log_prior(prior[k], theta[k])[0]
        if i and not abs(objective[i] - objective[i - 1]) >= tolerance * abs(objective[i - 1]):
            return i + 1, True, a
    return len(objective), False, a


def maximise(
    data: Observations,
    start: Array,
    prior: Array,
    scheme: str = "pncp",
    tolerance: float = 1e-9,
    iterations: int = 100_000,
) -> Path:
    """Iterate until the objective's relative change is under `tolerance`."""
    theta = np.array(start, float)
    objective = np.empty(iterations)
    shift = np.zeros(len(data.y))
    code = SCHEMES.index(scheme)
    a = float(scheme == "ncp")
    done = 0
    converged = False
    while not converged and done < iterations:
        room = objective[: done + 1 + _TERMS_A_CALL // len(shift)]
        done, converged, a = _iterate(data, theta, prior, code, a, shift, room, done, tolerance)
    if scheme == "pncp":
        _best_level(data, theta, prior, np.empty((6, len(shift))))
    return Path(theta, objective[:done], converged)


def flat_prior(*fixed: int) -> Array:
    """The table for maximum likelihood, with these coordinates held."""
    table = np.zeros((4, 4))
    table[list(fixed), 0] = FIXED
    return table


def starting_point(data: Observations, known: Array) -> Array:
    """Section 2.4: the likeliest of some points that match the first two autocovariances.

    `known` holds the coordinates that are fixed, and NaN for the others.
    """
    seen = data.weights > 0
    mean = data.y[seen].mean()
    x = (data.y - mean) * seen
    variance = x @ x / seen.sum()
    rho = np.clip(x[1:] @ x[:-1] / max(np.sum(seen[1:] & seen[:-1]), 1) / variance, -0.999, 0.999)
    rho *= 1 - 1 / len(x)
    size = max(abs(rho), 1e-6)
    grid = np.arange(1, 10) / 10
    phi = grid[grid > size] if size < 0.9 else np.array([(1 + size) / 2])
    signal = variance * size / phi
    columns = (
        np.arctanh(np.copysign(phi, rho)),
        np.log(signal * (1 - phi**2)),
        np.log(variance - signal),
    )
    points = np.where(np.isnan(known), np.column_stack([mean + 0 * phi, *columns]), known)
    return points[np.argmax(log_likelihood(data, points))]
