"""The Whittle likelihood as the papers write it, in JAX: the oracle and the peer of the kernels."""

from functools import partial

import numpy as np
import pytest

from specstate.models.families import Univariate, Vector

jax = pytest.importorskip("jax")  # it has no wheels for a Mac with an Intel processor
jnp = jax.numpy
jax.config.update("jax_enable_x64", True)


def autoregression(partials):
    coefficients = jnp.zeros(0)
    for r in partials:
        coefficients = jnp.append(coefficients - r * coefficients[::-1], r)
    return coefficients


def density(family, theta, nodes):
    p, q, z = family.p, family.q, jnp.exp(-1j * nodes)
    ar = autoregression(jnp.tanh(theta[:p]))
    ma = -autoregression(-jnp.tanh(theta[p : p + q]))
    top = 1 + sum(ma[k] * z ** (k + 1) for k in range(q)) + 0 * z
    bottom = 1 - sum(ar[k] * z ** (k + 1) for k in range(p)) + 0 * z
    f = jnp.exp(theta[family.scale_index]) * jnp.abs(top / bottom) ** 2
    if family.memory == "fractional":
        f *= jnp.abs(1 - z) ** -jnp.tanh(theta[p + q])
    if family.memory == "tempered":
        f *= jnp.abs(1 - jnp.exp(-jnp.exp(theta[p + q + 1])) * z) ** (-2 * theta[p + q])
    nu = 2 + jnp.exp(theta[-1])
    noise = {"free": jnp.exp(theta[-1]), "student": nu / (nu - 2)}
    return f + noise.get(family.noise, family.noise_variance)


def density_matrix(family, theta, nodes):
    r = family.series
    factor = jnp.diag(jnp.exp(theta[r : 2 * r])).at[np.tril_indices(r, -1)].set(theta[2 * r :])
    gain = 1 / (1 - jnp.tanh(theta[:r]) * jnp.exp(-1j * nodes)[:, None])
    signal = gain[:, :, None] * (factor @ factor.T) * gain.conj()[:, None, :]
    return signal + family.noise_variance * jnp.eye(r)


def whittle(family, theta, nodes, weights, ordinates):
    if isinstance(family, Univariate):
        f = density(family, theta, nodes)
        return -jnp.sum(weights * jnp.log(f) + ordinates / f)
    f = (vector_density if isinstance(family, Vector) else density_matrix)(family, theta, nodes)
    # Gauss-Jordan elimination by hand: JAX's batched LAPACK calls can deadlock on two cores.
    r = family.series
    both, log_determinant = jnp.concatenate([f, ordinates], axis=2), 0
    for i in range(r):
        log_determinant += jnp.log(both[:, i, i].real)
        row = both[:, i] / both[:, i, i, None]
        both = (both - both[:, :, i, None] * row[:, None]).at[:, i].set(row)
    return -jnp.sum(weights * log_determinant + jnp.trace(both[:, :, r:], axis1=1, axis2=2).real)


@partial(jax.jit, static_argnums=0)
def derivatives(family, theta, *periodogram):
    def with_value(x):
        value, gradient = jax.value_and_grad(whittle, 1)(family, x, *periodogram)
        return gradient, (value, gradient)

    hessian, (value, gradient) = jax.vmap(jax.jacfwd(with_value, has_aux=True))(theta)
    return value, gradient, hessian


def _cholesky(x):
    """By hand, for the same reason as the elimination above."""
    root = jnp.zeros_like(x)
    for k in range(len(x)):
        column = (x[:, k] - root @ root[k]) * (np.arange(len(x)) >= k)
        root = root.at[:, k].set(column / jnp.sqrt(column[k]))
    return root


def _inverse(x):
    r = x.shape[-1]
    both = jnp.concatenate([x, jnp.broadcast_to(jnp.eye(r), x.shape)], axis=-1)
    for i in range(r):
        row = both[..., i, :] / both[..., i, i, None]
        both = (both - both[..., i, None] * row[..., None, :]).at[..., i, :].set(row)
    return both[..., r:]


def _first_order(free, factor):
    """The VAR(1) coefficient that has this partial autocorrelation and innovation root."""
    unit = jnp.eye(len(free))
    partial = _inverse(_cholesky(unit + free @ free.T)) @ free
    change = factor @ _inverse(_cholesky(unit - partial @ partial.T))
    return change @ partial @ _inverse(change)


def vector_density(family, theta, nodes):
    """VARTFIMA(1, 1) with one tempering rate."""
    r, z = family.series, jnp.exp(-1j * nodes)[:, None, None]
    lags, (d, rate, logs, rest) = (
        theta[: 2 * r * r],
        jnp.split(theta[2 * r * r :], [r, r + 1, 2 * r + 1]),
    )
    factor = jnp.exp(logs)[:, None] * jnp.eye(r).at[np.tril_indices(r, -1)].set(rest)
    ar, ma = (jnp.eye(r) - _first_order(x, factor) * z for x in lags.reshape(2, r, r))
    transfer = (1 - jnp.exp(-jnp.exp(rate)) * z) ** -d[:, None] * (_inverse(ar) @ ma @ factor)
    return transfer @ transfer.conj().swapaxes(1, 2)
