"""R-VGA against a plain Stan program on the Whittle likelihood; and its growth with the length."""

import tracemalloc
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd
import stanli

import specstate
from harness import exchange_rates, race, show
from specstate.numerics.arrays import Array

_PLAIN = """
data { int J; vector[J] cosines; vector[J] ordinates; }
parameters { real a; real b; }
model {
  real phi = tanh(a);
  vector[J] f = exp(b) ./ (1 + square(phi) - 2 * phi * cosines) + square(pi()) / 2;
  a ~ normal(2, sqrt(0.5));
  b ~ normal(-3, sqrt(0.5));
  target += -sum(log(f)) - sum(ordinates ./ f);
}
"""


def _plain(program: str, prices: pd.Series) -> Array:
    """Draws of phi by two chains on two cores, from the prices, by a program already parsed."""
    returns = np.diff(np.log(prices.to_numpy()))
    n = len(returns)
    steps = np.arange(1, (n - 1) // 2 + 1)
    transform = np.fft.rfft(np.log((returns - returns.mean()) ** 2))[steps]
    data = {"J": len(steps), "cosines": np.cos(2 * np.pi * steps / n)}
    model = stanli.Model(mir=program, data=data | {"ordinates": np.abs(transform) ** 2 / n})
    fit = model.sample(chains=2, seed=1, warmup=1000, samples=2000, refresh=0, parallel_chains=2)
    return np.tanh(fit["a"])


def against_hmc() -> None:
    yen = exchange_rates()["JPY"]["2005-04-01":"2015-08-06"]
    fit = partial(specstate.fit, yen, "sv", prior="vu", prices=True)
    plain = partial(_plain, stanli.stan_to_mir(_PLAIN), yen)
    np.testing.assert_allclose(plain().mean(), fit("rvga").summary()["mean"]["phi"], atol=5e-4)
    entrants: dict[str, Callable[[], object]] = {
        "A plain Stan program": plain,
        "R-VGA as published": partial(fit, "rvga", refine=False),
        "R-VGA, refined": partial(fit, "rvga"),
    }
    times = race(entrants, rounds=10, calls=3)
    peer = next(iter(times.values()))
    show([{"yen": name, "seconds": x, "ratio": peer / x} for name, x in times.items()])


def growth() -> None:
    rows: list[dict[str, object]] = []
    for n in (100_000, 300_000, 1_000_000):
        fit = partial(
            specstate.fit, specstate.simulate("sv", n, {"phi": 0.98, "sigma": 0.2}), "sv", "rvga"
        )
        seconds = race({"": fit}, rounds=1)[""]
        tracemalloc.start()
        fit()
        rows.append(
            {"length": n, "seconds": seconds, "peak MB": tracemalloc.get_traced_memory()[1] / 1e6}
        )
        tracemalloc.stop()
    show(rows)


if __name__ == "__main__":
    against_hmc()
    growth()
