"""NumPyro's NUTS on counts with a level, a moving week and controls: effective draws a second.

It reads rows of a count and its controls. The shocks are non-centred and summed at once, each
walk is measured from its mean, and all else gets a dense metric. Compiling is not counted.
"""

import sys
from typing import Any

import jax.numpy as jnp
import numpy as np
import numpyro
import numpyro.distributions as dist

from numpyro_peer import rate_of

_NAMES = ("sigma", "sigma_season", "beta")


def counts(y: Any, controls: Any, centred: bool) -> None:
    n = len(y)
    turns = 2 * np.pi * np.outer(np.arange(n), [1, 2, 3]) / 7
    waves = np.hstack([np.cos(turns), np.sin(turns)])
    sigma = numpyro.sample("sigma", dist.HalfNormal(0.5**0.5))
    of_season = numpyro.sample(
        "sigma_season", dist.Exponential((3 * n) ** 0.5 / np.log(y + 0.5).std())
    )
    beta = numpyro.sample("beta", dist.Normal(0, 1).expand([controls.shape[1]]).to_event())
    middle = numpyro.sample("middle", dist.Normal(0, 100).expand([7]).to_event())
    steps = numpyro.sample("steps", dist.Normal().expand([n, 6]).to_event())
    season = jnp.cumsum(of_season * steps, axis=0)
    if centred:
        level = numpyro.sample("level", dist.ImproperUniform(dist.constraints.real, (), (n,)))
        numpyro.factor("walk", dist.Normal(0, sigma).log_prob(jnp.diff(level)).sum())
    else:
        level = sigma * jnp.cumsum(numpyro.sample("shocks", dist.Normal().expand([n]).to_event()))
        level += middle[0] - level.mean()
    x = level + jnp.sum(waves * (middle[1:] + season - season.mean(axis=0)), axis=1)
    x += controls @ beta
    numpyro.factor("counts", jnp.sum(y * x - jnp.exp(x)))


def main() -> None:
    y, *controls = np.loadtxt(sys.stdin).reshape(4, -1)
    level = np.convolve(np.pad(np.log(y + 0.5), 10, "edge"), np.ones(21) / 21, "valid")
    start = {"sigma": 0.02, "sigma_season": 0.003, "beta": np.zeros(3), "level": level}
    start |= {"middle": np.append(level.mean(), np.zeros(6)), "shocks": 0 * y}
    start["steps"] = np.zeros((len(y), 6))
    centred = sys.argv[1] == "centred"
    print(rate_of(lambda: counts(y, np.transpose(controls), centred), _NAMES, start, ("middle",)))


if __name__ == "__main__":
    main()
