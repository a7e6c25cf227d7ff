"""Forecasts of the ARMA family and its vector forms, and of their log volatility."""

import numpy as np
import pandas as pd
from scipy.signal import fftconvolve
from scipy.special import ndtr, ndtri

from specstate.arrays import Array
from specstate.io.store import Record
from specstate.models.catalogue import Model
from specstate.models.families import Multivariate
from specstate.models.process import Process, VectorProcess, marginal_process, natural_process
from specstate.models.simulation import observe
from specstate.paths import QUANTILES, parameter_draws
from specstate.spectral.gaps import fill_gaps
from specstate.statespace import kalman

_DRAWS = 100
_PAST = 2**16  # observations that a forecast looks back on


def differencing(d: Array, damping: Array, length: int) -> Array:
    """The coefficients of (1 - damping L)^d, (length, series)."""
    k = np.arange(1, length)[:, None]
    return np.cumprod(np.vstack([np.ones(len(d)), (k - 1 - d) / k * damping]), axis=0)


def _filtered(taps: Array, x: Array) -> Array:
    """Causal convolution along the first axis, cut to the length of x."""
    return fftconvolve(taps, x, axes=0)[: len(x)]


def predict(process: VectorProcess, past: Array, steps: int) -> tuple[Array, Array]:
    """The means and variances, (steps, series), after a past with mean zero.

    The Kalman filter forecasts the differenced series, which is then integrated. For a VARMA that
    is exact. With long memory, it takes the series to have been at its mean before it began.
    """
    n, r = past.shape
    integration = differencing(-process.d, process.damping, n + steps)
    if process.d.any():
        past = _filtered(differencing(process.d, process.damping, n), past)
    model = kalman.system(process.ar, process.ma, process.covariance)
    _, mean, covariance = kalman.run_filter(model, np.ascontiguousarray(past))
    values, vectors = np.linalg.eigh(covariance - model.shock)
    # Columns: the mean, the effects of one shock, and the effects of what is unsure in the state.
    state = np.column_stack(
        [
            mean,
            model.loading @ np.linalg.cholesky(process.covariance),
            vectors * np.sqrt(np.abs(values)),
        ]
    )
    paths = np.empty((steps, r, state.shape[1]))
    for path in paths:
        path[:], state = state[:r], model.transition @ state
    means, effects = paths[..., 0], paths[..., 1:]
    if process.d.any():
        means = _filtered(integration, np.vstack([past, means]))[n:]
        effects = _filtered(integration[:steps, :, None], effects)
    return means, np.cumsum(np.sum(effects[..., :r] ** 2, axis=2), axis=0) + np.sum(
        effects[..., r:] ** 2, axis=2
    )


def predict_noisy(process: Process, past: Array, steps: int) -> tuple[Array, Array]:
    """The best linear forecast of one series, from the cepstral factor of its spectral density."""
    n = len(past)
    size = 1 << (max(4 * (n + steps), 2**14) - 1).bit_length()
    half_step = np.exp(1j * np.pi * np.arange(size) / size)  # keeps clear of a pole at zero
    log_f = np.log(process.spectral_density(2 * np.pi * (np.arange(size) + 0.5) / size))
    cepstrum = np.fft.ifft(log_f)
    variance, cepstrum[0], cepstrum[size // 2 :] = np.exp(cepstrum[0].real), 0, 0
    psi, pi = (
        (np.fft.ifft(np.exp(sign * np.fft.fft(cepstrum))) * half_step).real[: n + steps]
        for sign in (1, -1)
    )
    means = _filtered(psi, np.append(_filtered(pi[:n], past), np.zeros(steps)))[n:]
    return means, variance * np.cumsum(psi[:steps] ** 2)


def _mixture_quantile(means: Array, sds: Array, level: float) -> Array:
    """Over the first axis, by bisection."""
    each = means + ndtri(level) * sds
    low, high = each.min(axis=0), each.max(axis=0)
    for _ in range(25):
        middle = (low + high) / 2
        under = ndtr((middle - means) / sds).mean(axis=0) < level
        low, high = np.where(under, middle, low), np.where(under, high, middle)
    return (low + high) / 2


def _gaussian_table(means: Array, variances: Array) -> dict[str, Array]:
    table = {"mean": means.mean(axis=0), "sd": np.sqrt(variances.mean(axis=0) + means.var(axis=0))}
    return table | {
        k: _mixture_quantile(means, np.sqrt(variances), x) for k, x in QUANTILES.items()
    }


def _volatility_table(model: Model, means: Array, variances: Array, seed: int) -> dict[str, Array]:
    """Returns and volatility, taking the log variance to be Gaussian around its linear forecast."""
    rng, rows = np.random.default_rng([seed, 1]), []
    for mean, variance in zip(means.T, variances.T):
        y = observe(
            model, {}, rng.normal(mean, np.sqrt(variance), (20_000 // len(mean), len(mean))), rng
        )
        rows.append([y.mean(), y.std(), *np.quantile(y, list(QUANTILES.values()))])
    states = _gaussian_table(means, variances)
    table = dict(zip(("mean", "sd", *QUANTILES), np.transpose(rows)))
    return table | {f"volatility_{k}": np.exp(states[k] / 2) for k in QUANTILES}


def forecast_linear(record: Record, model: Model, steps: int) -> pd.DataFrame:
    """A mixture over parameter draws. Several series get two levels of columns."""
    seed, values = record.run["seed"], parameter_draws(record)
    levels = np.array([values[name][0] for name in model.levels])
    past = model.linearise(record.data.to_numpy()[-_PAST:]) - levels
    if model.kind not in ("arma", "varma"):
        past = fill_gaps(past, np.random.default_rng(seed))
    count = 1 if record.optimised else int(np.clip(1e6 / steps, 10, _DRAWS))
    moments = []
    for i in np.linspace(0, len(values[model.levels[0]]) - 1, count).astype(int):
        params = {name: float(x[i]) for name, x in values.items()}
        if isinstance(model.family, Multivariate) or model.kind in ("arfima-t", "artfima-sv"):
            processes = [marginal_process(model, params, k) for k in range(model.series)]
            both = np.stack(
                [predict_noisy(x, own, steps) for x, own in zip(processes, past.T)], axis=2
            )
            if model.observation == "returns":
                both[1] = np.maximum(both[1] - processes[0].noise_variance, 1e-12)
            moments.append(both)
        else:
            moments.append(np.array(predict(natural_process(model, params), past, steps)))
    means, variances = np.swapaxes(moments, 0, 1)
    tables = {}
    for k, name in enumerate(record.data.columns):
        own = means[..., k] + levels[k], variances[..., k]
        columns = (
            _volatility_table(model, *own, seed)
            if model.observation == "returns"
            else _gaussian_table(*own)
        )
        tables[name] = pd.DataFrame(columns)
    return pd.concat(tables, axis=1) if model.series > 1 else tables[name]
