"""Laws whose derivatives are generated: against hand-written ones, and a user's against NumPyro.

Times are processor time on one core, but for the first use. Name parts to run only those.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import specstate
from harness import output_of, run_parts, show
from specstate.numerics.arrays import Array
from volatility import numpyro, ours

_BY_HAND = "4b8fcc4"  # the last release whose laws had hand-written derivatives
_ROUNDS = 5
_LENGTH = 2000
_STATE = {"mu": 1.0, "phi": 0.95, "sigma": 0.2}
_NAMED: dict[str, dict[str, float]] = {
    "sv": {},
    "sv-tl": {"nu": 8, "rho": -0.5},
    "scd": {},
    "poisson": {},
    "negbin": {"dispersion": 5},
}
_TIMED = """
import sys, time, warnings, numpy, specstate
warnings.simplefilter("ignore")
y = numpy.loadtxt(sys.stdin)
times = []
for seed in range(12):
    began = time.process_time()
    specstate.fit(y, sys.argv[1], seed=seed, threads=1, state=sys.argv[2] or None)
    times.append(time.process_time() - began)
print(numpy.median(times[1:]))
"""


def _weibull_density(y: Array, x: Array, shape: Array) -> Array:
    z = shape * (np.log(y) - x)
    return np.log(shape / y) + z - np.exp(z)


WEIBULL = specstate.Law(
    _weibull_density,
    lambda rng, x, shape: np.exp(x) * rng.weibull(shape, x.shape),
    {"shape": "gamma(2, 1)"},
)


def against_hand_derivatives() -> None:
    """The two checkouts take turns, and each keeps its best median."""
    root = Path(__file__).parents[1]
    cases = [(model, "") for model in _NAMED] + [("poisson", "level")]
    rows = []
    with tempfile.TemporaryDirectory() as release:
        archive = subprocess.check_output(["git", "archive", _BY_HAND, "python"], cwd=root)
        subprocess.run(["tar", "-xC", release], input=archive, check=True)
        for model, state in cases:
            y = specstate.simulate(model, _LENGTH // (10 if state else 1), _STATE | _NAMED[model])
            command = [sys.executable, "-c", _TIMED, model, state]
            times = [
                [float(output_of(command, y, PYTHONPATH=f"{x}/python")) for x in (release, root)]
                for _ in range(_ROUNDS)
            ]
            by_hand, generated = np.min(times, axis=0)
            seconds = {"by hand": by_hand, "generated": generated, "ratio": generated / by_hand}
            rows.append({"model": model, "state": state} | seconds)
    show(rows)


def against_numpyro() -> None:
    rows = []
    for sigma in (0.1, 0.3):
        y = specstate.simulate(WEIBULL, _LENGTH, _STATE | {"sigma": sigma, "shape": 1.5})
        peers = {name: numpyro(y, name) for name in ("weibull", "weibull-centred")}
        seconds, rate = ours(y, WEIBULL)
        figures = {"sigma": sigma, "our seconds": seconds, "our ESS a second": rate}
        rows.append(figures | peers | {"ratio": rate / max(peers.values())})
    show(rows)


def first_use() -> None:
    """A whole script, by the clock, with an empty cache of compiled code."""
    script = (
        "import specstate; from laws import WEIBULL as law; "
        f"specstate.fit(specstate.simulate(law, {_LENGTH}, {_STATE | {'shape': 1.5}}), law)"
    )
    rows = []
    with tempfile.TemporaryDirectory() as cache:
        variables = os.environ | {"NUMBA_CACHE_DIR": cache, "XDG_CACHE_HOME": cache}
        for use in ("first", "second"):
            began = time.perf_counter()
            command = [sys.executable, "-c", script]
            subprocess.run(command, cwd=Path(__file__).parent, env=variables, check=True)
            rows.append({"use": use, "seconds": time.perf_counter() - began})
    show(rows)


if __name__ == "__main__":
    run_parts(against_hand_derivatives, against_numpyro, first_use)
