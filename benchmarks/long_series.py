"""Subsampling and compression against the full Whittle sum. Every time includes the set-up.

Name the parts to run, or none for all. Stockholm and London must be in SPECSTATE_DATA_DIR.
A full-data chain that would take many minutes is timed at two short lengths and extended along
that line. It is credited with the effective draws of the compressed chain without jumps, which
takes the same steps, and its row says "extended".
"""

import resource
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path
from timeit import timeit
from typing import Any

import numpy as np
import pandas as pd

import specstate
from harness import data_file, race, run_parts, show
from specstate.models.catalogue import find_model
from specstate.numerics.lanes.doubles import WIDTH
from specstate.spectral.kernels.whittle import Whittle
from specstate.spectral.periodogram import periodogram

sys.path.append(str(Path(__file__).parents[1] / "workflow"))

_PAPERS, _DEFAULTS = (1, 50_000), (4, 25_000)  # chains and draws
_ARMA = {"ar[1]": 0.22, "ar[2]": -0.1, "ma[1]": 0.5, "d": 0, "sigma": 1}
_ARFIMA = {"ar[1]": 0.3, "ma[1]": 0.7, "d": 0.25, "sigma": 1, "nu": 4}


def _timed(y: Any, model: str, method: str, /, **options: Any) -> dict[str, Any]:
    """After a short fit has loaded the compiled code."""
    brief: dict[str, Any] = options | {"draws": 4, "warmup": 20, "chains": 1}
    specstate.fit(y[:4001], model, method, **brief)
    began = time.perf_counter()
    fit = specstate.fit(y, model, method, **options)
    seconds, summary = time.perf_counter() - began, fit.summary()
    leapfrogs = fit.to_arviz()["sample_stats"]["n_steps"] if method.startswith("hmc") else 0
    return {
        "gradients": float(np.sum(leapfrogs)),
        "seconds": seconds,
        "ESS": summary["ess_bulk"].min(),
        "R-hat": f"{summary['r_hat'].max():.3f}",
    }


def _full_chain(y: Any, model: str, short: int, **options: Any) -> tuple[float, float]:
    """The seconds that a full-data chain needs to set up, and then for each step."""
    walk = partial(_timed, y, model, "mcmc-whittle", compress=False, chains=1, warmup=0, **options)
    first, second = (walk(draws=draws)["seconds"] for draws in (4, 4 + short))
    return first, (second - first) / short


def _compare(title: str, runs: list[dict[str, Any]]) -> None:
    """Pool each sampler's runs, and set its effective draws a second against the first's."""
    groups = pd.DataFrame(runs).groupby("sampler", sort=False)
    table = groups.agg({"seconds": "mean", "ESS": "mean", "R-hat": "max"})
    table["ESS a second"] = table["ESS"] / table["seconds"]
    table["gain"] = table["ESS a second"] / table["ESS a second"].iloc[0]
    table["gain in time"] = table["seconds"].iloc[0] / table["seconds"]
    show(table.rename_axis(title).reset_index().to_dict("records"))


def _walks(title: str, y: Any, model: str, short: int, chains: int, draws: int) -> None:
    """From five seeds, on one core. Each chain discards 5,000 steps before its draws."""
    options: dict[str, Any] = {"prior": "salomone", "threads": 1}
    runs = []
    for seed in range(1, 6):
        walk = partial(_timed, y, model, chains=chains, draws=draws, seed=seed, **options)
        setup, step = _full_chain(y, model, short, **options)
        same = walk("mcmc-whittle", jumps=False)
        runs += [
            same | {"sampler": "full, extended", "seconds": setup + step * chains * (5000 + draws)},
            walk("subsample") | {"sampler": "subsample"},
            same | {"sampler": "compressed, no jumps"},
            walk("mcmc-whittle") | {"sampler": "compressed"},
        ]
    _compare(f"{title}, {chains} x {draws:,}", runs)


def stockholm() -> None:
    y = np.load(data_file("Bromma_AR2_TFI_MA2.npy"))
    for sizes in (_PAPERS, _DEFAULTS):
        _walks("Stockholm", y, "artfima(2,2)", 2000, *sizes)
    model, (nodes, weights, power) = find_model("artfima(2,2)"), periodogram(y)
    theta, waves = (
        np.array([[1.9, -1.5, -2.2, 1.3, 1.2, -3.6, -0.8]]),
        np.cos(np.outer([1, 2], nodes)),
    )
    x, whittle = model.constrain(np.append(0, theta)), Whittle(model.family, nodes, weights, power)

    def modulus(a: Any, b: Any) -> Any:
        return 1 + a * a + b * b + np.array([2 * a * (1 + b), 2 * b]) @ waves

    def plain() -> Any:
        """Real arithmetic on cosines that are worked out beforehand."""
        rho = np.exp(-x["lambda"])
        log_f = np.log(modulus(x["ma[1]"], x["ma[2]"]) / modulus(-x["ar[1]"], -x["ar[2]"]))
        log_f += theta[0, -1] - x["d"] * np.log(1 + rho * rho - 2 * rho * waves[0])
        return -log_f.sum() - power @ np.exp(-log_f)

    columns, out = theta.T.repeat(WIDTH, axis=1), np.empty((1, WIDTH))
    arguments = (
        columns,
        whittle.table,
        np.zeros(1, int),
        len(nodes),
        True,
        True,
        out,
        whittle.orders,
    )
    whittle.kernels[0](*arguments)
    np.testing.assert_allclose([out.sum(), *whittle.value(theta)], plain())
    entrants: dict[str, Any] = {
        "NumPy": plain,
        "ours, as a chain calls it": partial(whittle.kernels[0], *arguments),
        "ours, from Python": partial(whittle.value, theta),
    }
    # Twenty in a row, as a sampler asks for them.
    times = race({k: partial(timeit, run, number=20) for k, run in entrants.items()}, 20)
    show(
        [
            {"one likelihood": k, "ms": 1e3 * t / 20, "ratio": times["NumPy"] / t}
            for k, t in times.items()
        ]
    )


def five_million() -> None:
    _walks(
        "5,000,001",
        specstate.simulate("arfima(2,1)", 5_000_001, _ARMA),
        "arfima(2,1)",
        300,
        *_PAPERS,
    )


def hmc() -> None:
    y = specstate.simulate("arfima-t(1,1)", 50_000, _ARFIMA)
    centres = {
        "ar": (0.33, 0.5),
        "ma": (0.75, 0.5),
        "d": (0.51, 0.5),
        "sigma": (0.07, 1),
        "nu": (0.735, 1),
    }
    prior = {name: f"transformed_normal{pair}" for name, pair in centres.items()}
    nuts = partial(_timed, y, "arfima-t(1,1)", "hmc-whittle", prior=prior, chains=1, threads=1)

    def costs(compress: bool, draws: int, seed: int) -> tuple[float, float]:
        """The seconds of a fit with next to no steps, and then of each gradient."""
        first, second = (nuts(compress=compress, warmup=20, draws=n, seed=seed) for n in (4, draws))
        gradients = second["gradients"] - first["gradients"]
        return first["seconds"], (second["seconds"] - first["seconds"]) / gradients

    runs = []
    for seed in range(1, 6):
        (setup, quick), (_, slow) = costs(True, 4000, seed), costs(False, 60, seed)
        run = nuts(warmup=300, draws=2000, seed=seed)
        extended = setup + (run["seconds"] - setup) * slow / quick
        runs += [run | {"sampler": "full, extended", "seconds": extended}]
        runs += [run | {"sampler": "compressed"}]
    _compare("HMC-Whittle, ARFIMA", runs)


def pollution() -> None:
    from scripts.villani.data import pollution

    y = pollution(data_file("mydata.rda"))
    setup, step = _full_chain(y, "vartfima(1,1)", 2000, prior="villani")
    nuts = _timed(y, "vartfima(1,1)", "hmc-whittle", prior="villani")
    show(
        [
            {"pollution": "compressed HMC"} | nuts,
            {"pollution": "55,000 full steps, extended", "seconds": setup + 55_000 * step},
        ]
    )


def length() -> None:
    from scripts.compression.accuracy import costs

    show([costs(n, 1) for n in (10**5, 10**7)])


def memory() -> None:
    """The peak resident size of the command, from reading the file to saving the report."""
    rows = []
    for n, method in ((5_000_001, "subsample"), (10_000_000, "auto"), (10_000_019, "auto")):
        with tempfile.TemporaryDirectory() as folder:
            np.save(
                f"{folder}/y.npy",
                np.convolve(np.random.default_rng(1).normal(size=n + 1), [1, 0.5], "valid"),
            )
            words = f"-m specstate fit {folder}/y.npy --model arfima(2,1) --draws 1000"
            words += f" --method {method}"
            subprocess.run(
                [sys.executable, *words.split(), "--out", f"{folder}/fit"],
                check=True,
                capture_output=True,
            )
        peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1e6
        rows.append({"length": n, "method": method, "peak GB so far": peak})
    show(rows)


if __name__ == "__main__":
    run_parts(memory, stockholm, five_million, hmc, pollution, length)
