"""NumPyro's NUTS on the returns that it reads: the worst parameter's effective draws a second.

The model is `sv` or `sv-l` under our default prior. The shocks are non-centred and summed by a
scan, the parameters get a dense metric, and compiling is not counted. Warm-up is, as ours is.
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


def volatility(y: Any, leverage: bool) -> None:
    mu = numpyro.sample("mu", dist.Normal(0, 100))
    phi = 2 * numpyro.sample("phi", dist.Beta(20, 1.5)) - 1
    sigma = numpyro.sample("sigma", dist.HalfNormal(0.5**0.5))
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


def main() -> None:
    numpyro.enable_x64()
    y = np.loadtxt(sys.stdin)
    leverage = sys.argv[1] == "sv-l"
    start = {"mu": np.log(y.var()), "phi": 0.985, "sigma": 0.15, "shocks": 0 * y}
    names = ("mu", "phi", "sigma", "rho")[: 3 + leverage]
    kernel = NUTS(
        lambda: volatility(y, leverage),
        dense_mass=[names],
        init_strategy=init_to_value(values=start),
    )
    first = kernel.init(jax.random.key(1), _WARMUP, model_args=(), model_kwargs={})

    def step(state: Any, _: None) -> tuple[Any, list[Any]]:
        state = kernel.sample(state, (), {})
        return state, [state.z[name] for name in names]

    chain = jax.jit(lambda state: jax.lax.scan(step, state, length=_WARMUP + _DRAWS)[1])
    compiled = chain.lower(first).compile()
    began = time.process_time()
    draws = [np.asarray(x)[_WARMUP:] for x in compiled(first)]
    seconds = time.process_time() - began
    print(min(ess_and_r_hat(x[None])[0] for x in draws) / seconds)


if __name__ == "__main__":
    main()
