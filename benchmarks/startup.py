"""The whole command on 400 values, against a whole script that fits them by statsmodels.

Processor time is counted, with one thread for BLAS on both sides.
"""

import os
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

import pandas as pd

import specstate
from harness import show

_PEER = """
import pandas
from statsmodels.tsa.arima.model import ARIMA
print(ARIMA(pandas.read_csv("y.csv")["y"], order=(2, 0, 1)).fit().summary())
"""
_ROUNDS = 3


def _seconds(folder: str, *words: str) -> float:
    caches = {"NUMBA_CACHE_DIR": str(Path(folder, "cache")), "OPENBLAS_NUM_THREADS": "1"}
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    command = [sys.executable, *words]
    subprocess.run(command, cwd=folder, env=os.environ | caches, check=True, capture_output=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def _ours(folder: str, model: str) -> float:
    return _seconds(folder, *f"-m specstate fit y.csv --model {model} --out f --overwrite".split())


def main() -> None:
    y = specstate.simulate(
        "arma(2,1)", 400, {"ar[1]": 1.2, "ar[2]": -0.5, "ma[1]": 0.4, "sigma": 1}
    )
    with tempfile.TemporaryDirectory() as folder:
        pd.DataFrame({"y": y}).to_csv(Path(folder, "y.csv"), index=False)
        peer = min(_seconds(folder, "-c", _PEER) for _ in range(_ROUNDS))
        times = {"statsmodels": peer, "arma(2,1), empty cache": _ours(folder, "arma(2,1)")}
        times["again"] = min(_ours(folder, "arma(2,1)") for _ in range(_ROUNDS))
        times["a new order"] = _ours(folder, "arma(1,2)")
        times["sv, empty cache"] = _ours(folder, "sv")
        times["sv again"] = min(_ours(folder, "sv") for _ in range(_ROUNDS))
    show([{"run": name, "seconds": x, "ratio": x / peer} for name, x in times.items()])


if __name__ == "__main__":
    main()
