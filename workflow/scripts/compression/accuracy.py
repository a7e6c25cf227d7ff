"""The compressed likelihood's error against its node count, and its cost against the length."""

import time
from collections.abc import Callable
from functools import partial

import numpy as np
from matplotlib.figure import Figure

import specstate
from scripts.common.job import Job, run
from scripts.common.plots import legend, panels
from specstate.models.catalogue import find_model
from specstate.models.priors import make_prior, prior_settings
from specstate.report.drawing import GREY
from specstate.spectral.compression import TOLERANCE, layout_for
from specstate.spectral.modes import find_modes
from specstate.spectral.panels import Panels
from specstate.spectral.periodogram import periodogram
from specstate.spectral.posterior import WhittlePosterior

_ROUNDS = 5  # of each timing, of which the best counts
_LONG_MEMORY = "arfima(1,1)", {"ar[1]": 0.3, "ma[1]": 0.5, "d": 0.3, "sigma": 1}
_CASES = {
    "long memory": _LONG_MEMORY,
    "near a unit root": ("arma(1,0)", {"ar[1]": 0.9999, "sigma": 1}),
    "daily peak, modulus 0.9999": (
        "arma(2,0)",
        {"ar[1]": 2 * 0.9999 * np.cos(np.pi / 12), "ar[2]": -(0.9999**2), "sigma": 1},
    ),
}


def simulated_posterior(name: str, params: dict[str, float], n: int, seed: int) -> WhittlePosterior:
    model = find_model(name)
    y = specstate.simulate(name, n, params, seed)
    prior = make_prior(model, prior_settings(model, "default", y))
    return WhittlePosterior(model.family, prior.select(model.dynamics), periodogram(y), 1)


def _errors(n: int, seed: int) -> Figure:
    figure, ((axes,),) = panels(1, 1, 8, 3.6)
    for i, (label, (name, params)) in enumerate(_CASES.items()):
        full = simulated_posterior(name, params, n, seed)
        modes = find_modes(full)
        curve = []
        points = (
            modes[0].theta
            + np.random.default_rng(seed).normal(size=(16, full.dim)) @ modes[0].root.T
        )
        exact = full.log_likelihood(points)
        for order in range(2, 21, 2):
            full.panels = Panels(full.periodogram, order)
            small = full.on(full.panels.compress(layout_for(full, modes)))
            curve.append(
                (len(small.periodogram.nodes), np.abs(small.log_likelihood(points) - exact).max())
            )
        nodes, errors = np.transpose(curve)
        axes.plot(nodes, np.log10(errors + 1e-16), "o-", color=f"C{i}", label=label)
    axes.axhline(np.log10(TOLERANCE), color=GREY, linestyle="--", label="the certificate's limit")
    axes.set(xlabel=f"nodes, for {n:,} observations", ylabel="log10 of the largest error")
    return legend(figure, 4)


def _seconds(work: Callable[[], object], rounds: int) -> float:
    times = []
    for _ in range(rounds):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return min(times)


def costs(n: int, seed: int) -> dict[str, float]:
    """Seconds for one likelihood, within a batch, and for building the compression."""
    full = simulated_posterior(*_LONG_MEMORY, n, seed)
    modes = find_modes(full, count=1)
    layout = layout_for(full, modes)
    theta = np.tile(modes[0].theta, (800, 1))
    small = full.on(full.panels.compress(layout))
    noise = np.random.default_rng(seed).standard_normal(n)
    return {
        "length": n,
        "nodes": len(small.periodogram.nodes),
        "compressed likelihood": _seconds(partial(small.log_likelihood, theta), _ROUNDS)
        / len(theta),
        "full likelihood": _seconds(partial(full.log_likelihood, theta[:8]), _ROUNDS) / 8,
        "compressing, once": _seconds(lambda: Panels(full.periodogram).compress(layout), _ROUNDS),
        "the FFT, once": _seconds(partial(periodogram, noise), _ROUNDS),
    }


def main(job: Job) -> None:
    seed = job.settings["seed"]
    longest = job.settings["longest"]
    job.figure("figure-errors", _errors(job.settings["n"], seed))
    rows = [costs(10**power, seed) for power in range(4, round(np.log10(longest)) + 1)]
    figure, ((axes,),) = panels(1, 1, 8, 3.6)
    for key in list(rows[0])[2:]:
        axes.loglog([row["length"] for row in rows], [row[key] for row in rows], "o-", label=key)
    axes.set(xlabel="length of the series", ylabel="seconds")
    job.figure("figure-costs", legend(figure))
    job.table("table-costs", rows)


run(main, globals())
