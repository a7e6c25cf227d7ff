"""States that are no AR(1), on one core: against Stan and statsmodels, and by length."""

import subprocess
import sys
import time
from typing import Any

import numpy as np
import statsmodels.api as sm

import specstate
from harness import exchange_rates, peak_gigabytes, race, show
from specstate.latent.transport.guesses import settle
from specstate.latent.transport.shocks import Shocks, first_step_size
from specstate.latent.transport.space import StateSpace
from specstate.latent.transport.summaries import PathBands, paths_of
from specstate.latent.transport.target import Target
from specstate.latent.transport.walkers import Tuning, Walkers
from specstate.models.catalogue import find_model
from specstate.models.priors import make_prior, prior_settings
from specstate.numerics.arrays import Array
from specstate.numerics.lanes.doubles import WIDTH
from specstate.numerics.threads import serial_blas
from specstate.sampling.mixtures import student

_MEMORY = {"mu": 0.0, "d": 0.66, "lambda": 0.004, "sigma": 0.46}
_SEEDS = (1, 2)
_STAN = {"method": "hmc-exact", "backend": "stanli"}  # whose time counts as this process's


def rate(y: Array, model: str, **options: Any) -> float:
    """The worst parameter's effective draws a second, once it is compiled."""
    specstate.fit(y[:300], model, draws=20, threads=1, **options)
    began = time.process_time()
    fits = [specstate.fit(y, model, seed=seed, threads=1, **options) for seed in _SEEDS]
    return sum(fit.summary()["ess_bulk"].min() for fit in fits) / (time.process_time() - began)


def _returns(first: str, last: str, names: list[str]) -> Array:
    returns = np.log(exchange_rates().loc[first:last, names]).diff().dropna()
    return np.squeeze((returns - returns.mean()).to_numpy())


def _row(work: str, peer: str, ours: float, theirs: float) -> dict[str, object]:
    return {"work": work, "peer": peer, "ours": ours, "theirs": theirs, "ratio": ours / theirs}


def against_peers() -> None:
    yen = _returns("2000", "2012", ["JPY"])[:3000]
    pair = _returns("2005-04-01", "2015-08-06", ["GBP", "USD"])
    long_memory = rate(yen, "sv", state="artfima(0,0)"), rate(yen, "sv", **_STAN)
    rows = [_row("sv, artfima(0,0): ESS a second", "hmc-exact on plain sv", *long_memory)]
    both = rate(pair, "msv"), rate(pair, "msv", **_STAN)
    rows.append(_row("msv: ESS a second", "hmc-exact", *both))
    y = specstate.simulate("lgss", 100_000, {"sigma": 1, "sigma_noise": 3}, state="level")
    peer = sm.tsa.UnobservedComponents(y, "llevel")
    entrants = {
        "ours": lambda: specstate.fit(y, "lgss", state="level", threads=1),
        "theirs": lambda: peer.fit(disp=False, return_params=True),
    }
    seconds = race(entrants, rounds=2).values()
    rows.append(_row("local level: fits a second", "statsmodels", *(1 / x for x in seconds)))
    show(rows)


def sweep_cost(n: int) -> None:
    """Prints the seconds of a draw, its leapfrog step, and the process's peak memory in GB."""
    y = specstate.simulate("sv", n, _MEMORY, state="artfima(0,0)")
    model = find_model("sv", 1, "artfima(0,0)")
    prior = make_prior(model, prior_settings(model, "default", model.linearise(y)))
    target = Target(StateSpace(model, y, None, prior), prior, 1)
    theta = np.tile(model.unconstrain({k: np.array(x) for k, x in _MEMORY.items()}), (WIDTH, 1))
    rng = np.random.default_rng(1)
    settle(target.transport, theta[0])
    step_size = Shocks(target.series, rng).equilibrate(
        target.transport, first_step_size(target.series), 8
    )
    x = target.x(theta)
    root = np.eye(target.dim) / np.sqrt(n)
    walkers = Walkers(target, x, rng)
    bands = PathBands(1)
    began = time.process_time()
    for _ in range(2):
        walkers.sweep(Tuning(student(x[0], root), x[0], root, 1.0, step_size))
        bands.add(paths_of(target.transport))
    seconds = (time.process_time() - began) / (2 * WIDTH)
    print(seconds, step_size, peak_gigabytes())


def by_length() -> None:
    rows = []
    for n in (10_000, 100_000, 1_000_000):
        printed = subprocess.check_output([sys.executable, __file__, str(n)], text=True)
        seconds, step_size, memory = map(float, printed.split())
        rows.append(
            {"returns": n, "ms a draw": 1e3 * seconds, "step": step_size, "peak GB": memory}
        )
        rows[-1]["ns a draw over n log n"] = 1e9 * seconds / (n * np.log(n))
    show(rows)


if __name__ == "__main__":
    with serial_blas():
        if len(sys.argv) > 1:
            sweep_cost(int(sys.argv[1]))
        else:
            against_peers()
            by_length()
