"""Series drawn from the models."""

import math
from collections.abc import Mapping

import numpy as np

from specstate.errors import InputError
from specstate.models.design import Design, effects_of
from specstate.models.differences import undifference
from specstate.models.families import Vector
from specstate.models.model import LAG_SIGNS, Model
from specstate.models.process import (
    Process,
    VectorProcess,
    innovation_covariance,
    marginal_process,
    natural_process,
)
from specstate.models.singularities import inverse_roots
from specstate.numerics.arrays import Array

_FORGOTTEN = 20  # e-foldings after which a start, or a wrap-around, no longer shows
_LONGEST_MEMORY = 20_000_000


def draw_series(
    model: Model, params: Mapping[str, float], design: Design, rng: np.random.Generator
) -> Array:
    """As long as the design."""
    n = len(design.columns)
    values = _checked(model, params)
    if model.series > 1 and np.linalg.eigvalsh(innovation_covariance(values, model.series))[0] <= 0:
        raise InputError("The rho values are not those of a correlation matrix; shrink them.")
    levels = np.array([values[name] for name in model.levels])
    level, mean = effects_of(model, design, values)
    if isinstance(model.family, Vector):
        latent = _periodic(natural_process(model, values), n, rng)
        return level + undifference(latent + levels, design.differences)
    if model.series > 1:
        latent = _vector_autoregression(values, model.series, n, rng)
        return model.observation.draw(values, latent + levels, rng)
    if model.leverage:
        shocks = model.observation.draw(values, np.zeros(n), rng)
        return mean + shocks * np.exp((_levered(values, shocks, rng) + levels + level) / 2)
    latent = _latent(marginal_process(model, values), n, rng)
    return mean + model.observation.draw(
        values, undifference(latent + levels, design.differences) + level, rng
    )


def _levered(params: Mapping[str, float], shocks: Array, rng: np.random.Generator) -> Array:
    """An AR(1) that each of the returns' shocks moves one step later."""
    phi = params["phi"]
    rho = params["rho"]
    steps = rng.standard_normal(len(shocks))
    steps[0] /= math.sqrt(1 - phi**2)
    steps[1:] = rho * shocks[:-1] + math.sqrt(1 - rho**2) * steps[1:]
    return _autoregression(phi, params["sigma"] * steps)


def _checked(model: Model, params: Mapping[str, float]) -> dict[str, float]:
    names = model.parameters
    if set(params) != set(names):
        raise InputError(
            f"{model.name} has the parameters {', '.join(names)}; "
            f"add or remove {', '.join(sorted(map(str, set(params) ^ set(names))))}."
        )
    for name, x in params.items():
        low = -np.inf
        high = np.inf
        if name.startswith("sigma"):
            low = 0
        elif name in model.links and not name.startswith(tuple(LAG_SIGNS)):
            low = model.links[name].low
            high = model.links[name].high
        if not isinstance(x, int | float | np.number) or not low < x < high:
            raise InputError(f"{name} must be a number between {low} and {high}, not {x!r}.")
    return {name: float(x) for name, x in params.items()}


def _autoregression(phi: float, shocks: Array) -> Array:
    from scipy.signal import lfilter  # slow to import, and only simulation needs it

    return lfilter([1], [1, -phi], shocks)


def _latent(process: Process, n: int, rng: np.random.Generator) -> Array:
    from scipy.signal import lfilter

    if len(process.ar) == 2 and len(process.ma) == 1 and process.d == 0:
        shocks = process.sigma * rng.standard_normal(n)
        phi = -process.ar[1]
        if abs(phi) < 1:
            shocks[0] /= math.sqrt(1 - phi**2)
            return _autoregression(phi, shocks)
    modulus = np.abs(np.roots(process.ar)).max(initial=0)
    length = n + _memory(modulus) + len(process.ar) + len(process.ma)
    shocks = process.sigma * _fractional_noise(process.d, process.damping, length, rng)
    return lfilter(process.ma, process.ar, shocks)[-n:]


def _periodic(process: VectorProcess, n: int, rng: np.random.Generator) -> Array:
    """The start of a circular series so long that its wrapping round does not show."""
    from scipy.fft import next_fast_len

    slowest = max(np.abs(inverse_roots(process.ar)).max(initial=0), process.damping.max())
    length = 2 * next_fast_len((n + len(process.ma)) // 2 + _memory(slowest), real=True)
    shocks = np.fft.rfft(rng.standard_normal((length, len(process.d))), axis=0)[..., None]
    for first in range(0, len(shocks), 2**15):
        piece = shocks[first : first + 2**15]
        piece[:] = process.transfer(2 * np.pi * (first + np.arange(len(piece))) / length) @ piece
    return np.fft.irfft(shocks[..., 0], axis=0)[:n]


def _memory(modulus: float) -> int:
    """The steps it takes to forget, at this rate of decay."""
    if modulus >= 1:
        raise InputError("The ar coefficients are not stationary; move their roots off the disc.")
    if modulus > math.exp(-_FORGOTTEN / _LONGEST_MEMORY):
        raise InputError("The process is too close to a unit root to simulate; damp it more.")
    return math.ceil(-_FORGOTTEN / math.log(max(modulus, 0.1)))


def _fractional_noise(d: float, damping: float, n: int, rng: np.random.Generator) -> Array:
    """(1 - damping L)^-d of unit white noise, by circulant embedding (Davies and Harte, 1987)."""
    from scipy.fft import next_fast_len

    if d == 0:
        return rng.standard_normal(n)
    half = next_fast_len(n + (_memory(damping) if damping < 1 else 0), real=True)
    lags = np.arange(half + 1)
    if damping < 1:
        power = np.abs(1 - damping * np.exp(-1j * np.pi * lags / half)) ** (-2 * d)
    else:
        ratios = (lags[:-1] + d) / (lags[1:] - d)
        variance = math.gamma(1 - 2 * d) / math.gamma(1 - d) ** 2
        covariance = variance * np.append(1, np.cumprod(ratios))
        power = np.maximum(np.fft.hfft(covariance)[: half + 1], 0)
    return np.fft.irfft(np.sqrt(power) * np.fft.rfft(rng.standard_normal(2 * half)))[:n]


def _vector_autoregression(
    params: Mapping[str, float], series: int, n: int, rng: np.random.Generator
) -> Array:
    phi = np.array([params[f"phi[{i + 1}]"] for i in range(series)])
    covariance = innovation_covariance(params, series)
    shocks = rng.standard_normal((n, series))
    shocks[0] = np.linalg.cholesky(covariance / (1 - np.outer(phi, phi))) @ shocks[0]
    shocks[1:] = shocks[1:] @ np.linalg.cholesky(covariance).T
    return np.column_stack([_autoregression(*pair) for pair in zip(phi, shocks.T)])
