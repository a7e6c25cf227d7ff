"""The whole command on 400 values, against a whole script that fits them by statsmodels.

Each figure is the best of several runs by the clock, and the two sides take turns.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import pandas as pd

import specstate
from harness import race, show

_PEER = """
import pandas
from statsmodels.tsa.arima.model import ARIMA
print(ARIMA(pandas.read_csv("y.csv")["y"], order=(2, 0, 1)).fit().summary())
"""
_PARAMS = {"ar[1]": 1.2, "ar[2]": -0.5, "ma[1]": 0.4, "sigma": 1}
_ROUNDS = 5
_NEW_ORDERS = ("1,0", "0,2", "3,0", "1,1", "2,2", "1,2")  # one a round, and one for the warm-up


def _python(folder: Path, cache: str, *words: str) -> None:
    caches = {"NUMBA_CACHE_DIR": str(folder / cache)}
    command = [sys.executable, *words]
    subprocess.run(command, cwd=folder, env=os.environ | caches, check=True, capture_output=True)


def _ours(folder: Path, model: str, cache: str = "kept") -> None:
    _python(folder, cache, *f"-m specstate fit y.csv --model {model} --out f --overwrite".split())


def _cold(folder: Path, model: str) -> None:
    _ours(folder, model, "emptied")
    shutil.rmtree(folder / "emptied")


def main() -> None:
    orders = iter(_NEW_ORDERS)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        y = specstate.simulate("arma(2,1)", 400, _PARAMS)
        pd.DataFrame({"y": y}).to_csv(folder / "y.csv", index=False)
        entrants: dict[str, Callable[[], object]] = {
            "statsmodels": partial(_python, folder, "kept", "-c", _PEER),
            "arma(2,1), empty cache": partial(_cold, folder, "arma(2,1)"),
            "arma(2,1), warm": partial(_ours, folder, "arma(2,1)"),
            "a new order": lambda: _ours(folder, f"arma({next(orders)})"),
            "sv, empty cache": partial(_cold, folder, "sv"),
            "sv, warm": partial(_ours, folder, "sv"),
        }
        times = race(entrants, _ROUNDS)
    peer = times["statsmodels"]
    show([{"run": name, "seconds": x, "ratio": x / peer} for name, x in times.items()])


if __name__ == "__main__":
    main()
