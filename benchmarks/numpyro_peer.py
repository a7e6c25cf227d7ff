"""NumPyro's NUTS on the values that it reads: the worst parameter's effective draws a second.

The model is `sv`, `sv-l` or `weibull`, under our default prior. The shocks are non-centred and
summed by a scan, but for `weibull-centred`. The parameters get a dense metric, and compiling is not
counted. Warm-up is, as ours is.
"""

import sys
import time
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import numpyro
import numpyro.distributions as dist
from numpyro.infer import NUTS, init_to_value

from specstate.sampling.convergence import ess_and_r_hat

_WARMUP, _DRAWS = 300, 1200


def _dynamics() -> tuple[Any, Any, Any]:
    mu = numpyro.sample("mu", dist.Normal(0, 100))
    phi = 2 * numpyro.sample("phi", dist.Beta(20, 1.5)) - 1
    return mu, phi, numpyro.sample("sigma", dist.HalfNormal(0.5**0.5))


def weibull(y: Any, centred: bool) -> None:
    mu, phi, sigma = _dynamics()
    shape = numpyro.sample("shape", dist.Gamma(2, 1))
    widths = jnp.full(len(y), sigma).at[0].divide(jnp.sqrt(1 - phi**2))
    if centred:
        state = numpyro.sample("state", dist.ImproperUniform(dist.constraints.real, (), y.shape))
        means = jnp.append(mu, mu + phi * (state[:-1] - mu))
        numpyro.factor("steps", dist.Normal(means, widths).log_prob(state).sum())
    else:
        shocks = numpyro.sample("shocks", dist.Normal().expand([len(y)]).to_event())
        state = mu + jax.lax.scan(lambda x, e: (phi * x + e,) * 2, 0.0, widths * shocks)[1]
    z = shape * (np.log(y) - state)
    numpyro.factor("waits", len(y) * jnp.log(shape) + jnp.sum(z - jnp.exp(z)))


def volatility(y: Any, leverage: bool) -> None:
    mu, phi, sigma = _dynamics()
    shocks = numpyro.sample("shocks", dist.Normal().expand([len(y)]).to_event())
    first = mu + sigma * shocks[0] / jnp.sqrt(1 - phi**2)
    rho = 2 * numpyro.sample("rho", dist.Beta(4, 4)) - 1 if leverage else 0.0

    def step(x: Any, today: Any) -> tuple[Any, Any]:
        value, shock = today
        if leverage:
            shock = rho * value * jnp.exp(-x / 2) + jnp.sqrt(1 - rho**2) * shock
        return mu + phi * (x - mu) + sigma * shock, x

    state = jax.lax.scan(step, first, (y, jnp.roll(shocks, -1)))[1]
    numpyro.factor("returns", -jnp.sum(y**2 * jnp.exp(-state) + state) / 2)


def _posed(name: str, y: Any) -> tuple[Any, tuple[str, ...], dict[str, Any]]:
    """The model, its parameters and their start."""
    start = {"phi": 0.985, "sigma": 0.15, "shocks": 0 * y}
    if name.startswith("weibull"):
        start |= {"mu": np.log(y).mean(), "shape": 1.5, "state": np.log(y)}
        return lambda: weibull(y, name != "weibull"), ("mu", "phi", "sigma", "shape"), start
    leverage = name == "sv-l"
    names = ("mu", "phi", "sigma", "rho")[: 3 + leverage]
    return lambda: volatility(y, leverage), names, start | {"mu": np.log(y.var())}


def rate_of(model: Any, names: tuple[str, ...], start: Any, dense: tuple[str, ...] = ()) -> float:
    """The least among these parameters. They share their dense metric with any others."""
    numpyro.enable_x64()
    kernel = NUTS(model, dense_mass=[names + dense], init_strategy=init_to_value(values=start))
    first = kernel.init(jax.random.key(1), _WARMUP, model_args=(), model_kwargs={})

    def step(state: Any, _: None) -> tuple[Any, list[Any]]:
        state = kernel.sample(state, (), {})
        return state, [state.z[name] for name in names]

    chain = jax.jit(lambda state: jax.lax.scan(step, state, length=_WARMUP + _DRAWS)[1])
    compiled = chain.lower(first).compile()
    began = time.process_time()
    draws = [np.asarray(x)[_WARMUP:] for x in compiled(first)]
    seconds = time.process_time() - began
    return min(ess_and_r_hat(x[None])[0] for x in np.column_stack(draws).T) / seconds


if __name__ == "__main__":
    print(rate_of(*_posed(sys.argv[1], np.loadtxt(sys.stdin))))
