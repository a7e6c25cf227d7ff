"""`hmc-exact` against a plain non-centred Stan program, on currencies that no paper uses.

Both run one chain through stanli on one core, under the default prior, and each is timed from its
data to its draws. The plain program is tried with a short warm-up and a long one, and its better
rate counts.
"""

import time

import numpy as np
import pandas as pd
import stanli

import specstate
from harness import exchange_rates, show
from specstate.sampling.convergence import ess_and_r_hat

_DRAWS = 1000
_SEEDS = range(1, 7)
_PLAIN = """
data { int T; vector[T] y; }
transformed data { vector[T] squares = square(y); }
parameters { real mu; real<lower=-1, upper=1> phi; real<lower=0> sigma; vector[T] z; }
model {
  vector[T] shocks = z;
  vector[T] h;
  real last = 0;
  shocks[1] = z[1] / sqrt(1 - square(phi));
  for (t in 1 : T) {
    last = phi * last + shocks[t];
    h[t] = last;
  }
  vector[T] state = mu + sigma * h;
  target += normal_lpdf(mu | 0, 100) + beta_lpdf((phi + 1) / 2 | 20, 1.5) - square(sigma);
  target += -0.5 * (dot_self(z) + sum(state) + dot_product(squares, exp(-state)));
}
"""


def _plain(y: pd.Series, warmup: int, seed: int) -> tuple[float, float, int]:
    """It starts at typical values, which spares it Stan's random ones."""
    program = stanli.stan_to_mir(_PLAIN)
    start = np.append([np.log(y.var()), 4, -2], np.zeros(len(y)))
    began = time.process_time()
    model = stanli.Model(mir=program, data={"T": len(y), "y": y.to_numpy()})
    fit = model.sample(chains=1, seed=seed, warmup=warmup, samples=_DRAWS, inits=start, refresh=0)
    seconds = time.process_time() - began
    worst = min(ess_and_r_hat(x[None])[0] for x in fit.draws()[0, :, :3].T)
    return seconds, worst, int(fit["divergent__"].sum())


def _ours(y: pd.Series, seed: int) -> tuple[float, float, int]:
    began = time.process_time()
    fit = specstate.fit(
        y, "sv", "hmc-exact", draws=_DRAWS, chains=1, seed=seed, threads=1, backend="stanli"
    )
    seconds = time.process_time() - began
    return seconds, fit.summary()["ess_bulk"].min(), fit.diagnostics["divergences"]


def main() -> None:
    rows = []
    for name, prices in exchange_rates().loc["2014":"2023", ["AUD", "CAD", "NOK"]].items():
        y = np.log(prices).diff().dropna()
        y -= y.mean()
        _ours(y[:100], 1)
        ours = np.sum([_ours(y, seed) for seed in _SEEDS], axis=0)
        plain = [np.sum([_plain(y, n, seed) for seed in _SEEDS], axis=0) for n in (200, 1000)]
        theirs = max(plain, key=lambda x: x[1] / x[0])
        rates = {"ours": ours[1] / ours[0], "plain": theirs[1] / theirs[0]}
        divergences = {"our divergences": ours[2], "plain's": theirs[2]}
        rows.append(
            {"ESS a second": name} | rates | {"ratio": rates["ours"] / rates["plain"]} | divergences
        )
    show(rows)


if __name__ == "__main__":
    main()
