"""The value, gradient and Hessian of the Whittle sum: our kernels against jitted, vmapped JAX.

JAX gets real arithmetic, precomputed functions of the frequencies, a closed-form 2 x 2 inverse,
and the fastest of three batch sizes: vmapping all draws at once spills the cache, and is three
times slower. Both sides use doubles and every core.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

import specstate
from harness import race, show
from specstate.models.catalogue import find_model
from specstate.numerics.threads import available_cores
from specstate.spectral.kernels.whittle import Whittle
from specstate.spectral.periodogram import periodogram

jax.config.update("jax_enable_x64", True)

DRAWS, LENGTH, NOISE = 1000, 2649, np.pi**2 / 2
CASES = {
    "sv": {"phi": 0.98, "sigma": 0.2},
    "arfima-t(1,1)": {"ar[1]": 0.3, "ma[1]": 0.7, "d": 0.25, "sigma": 1, "nu": 4},
    "msv": {"phi[1]": 0.99, "phi[2]": 0.98, "sigma[1]": 0.14, "sigma[2]": 0.1, "rho[2,1]": 0.35},
}


def sv(theta: Any, cos: Any, sin: Any, log_chord: Any, power: Any) -> Any:
    phi = jnp.tanh(theta[0])
    f = jnp.exp(theta[1]) / (1 + phi**2 - 2 * phi * cos) + NOISE
    return -jnp.sum(jnp.log(f) + power / f)


def arfima(theta: Any, cos: Any, sin: Any, log_chord: Any, power: Any) -> Any:
    ar, ma, twice_d = jnp.tanh(theta[:3])
    gain = (1 + ma**2 + 2 * ma * cos) / (1 + ar**2 - 2 * ar * cos)
    f = gain * jnp.exp(theta[3] - twice_d / 2 * log_chord) + 1 + 2 * jnp.exp(-theta[4])
    return -jnp.sum(jnp.log(f) + power / f)


def msv(theta: Any, cos: Any, sin: Any, log_chord: Any, power: Any) -> Any:
    (p, q), (l11, l22), l21 = jnp.tanh(theta[:2]), jnp.exp(theta[2:4]), theta[4]
    a, b = 1 / (1 + p**2 - 2 * p * cos), 1 / (1 + q**2 - 2 * q * cos)
    f11, f22, scale = l11**2 * a + NOISE, (l21**2 + l22**2) * b + NOISE, l11 * l21 * a * b
    real, imaginary = scale * (1 + p * q - (p + q) * cos), scale * (q - p) * sin
    determinant = f11 * f22 - real**2 - imaginary**2
    trace = f22 * power[0] + f11 * power[1] - 2 * (real * power[2] + imaginary * power[3])
    return -jnp.sum(jnp.log(determinant) + trace / determinant)


def peer(formula: Callable[..., Any], batch: int, theta: Any, *table: Any) -> Callable[[], Any]:
    """Forward over reverse mode, with the value and gradient taken from the same pass."""

    def first(*x: Any) -> Any:
        value, gradient = jax.value_and_grad(formula)(*x)
        return gradient, (value, gradient)

    @jax.jit
    def batched(theta: Any, *table: Any) -> Any:
        second = jax.jacfwd(first, has_aux=True)
        return jax.lax.map(lambda row: second(row, *table), theta, batch_size=batch)

    on_device = [jnp.asarray(x) for x in (theta, *table)]
    return lambda: jax.block_until_ready(batched(*on_device))


def main() -> None:
    rows: list[dict[str, object]] = []
    for (name, params), formula in zip(CASES.items(), (sv, arfima, msv)):
        model = find_model(name, 2 if name == "msv" else 1)
        nodes, weights, power = periodogram(
            model.linearise(specstate.simulate(name, LENGTH, params))
        )
        theta = np.random.default_rng(1).normal(0, 0.5, (DRAWS, model.family.dim))
        whittle = Whittle(model.family, nodes, weights, power, available_cores())
        if name == "msv":
            cross = power[:, 0, 1]
            power = np.stack([power[:, 0, 0].real, power[:, 1, 1].real, cross.real, cross.imag])
        args = theta, np.cos(nodes), np.sin(nodes), np.log(2 - 2 * np.cos(nodes)), power
        peers = {str(batch): peer(formula, batch, *args) for batch in (2, 8, 40)}
        ours = partial(whittle.derivatives, theta)
        np.testing.assert_allclose(ours().hessian, peers["8"]()[0], rtol=1e-6, atol=1e-6)
        times = race({"ours": ours} | peers, rounds=10, calls=10)
        mine, theirs = times.pop("ours"), min(times.values())
        per_term = 1e9 / (DRAWS * len(nodes))
        rows.append(
            {
                "model": name,
                "ours, ns": mine * per_term,
                "JAX, ns": theirs * per_term,
                "ratio": theirs / mine,
            }
        )
    show(rows)


if __name__ == "__main__":
    main()
