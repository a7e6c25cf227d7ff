"""Whole commands, with their saved reports, against a whole script that fits statsmodels' ARIMA.

Each figure is a median by the clock, and the two sides take turns. Name parts to run only those.
"""

import os
import shlex
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import pandas as pd

import specstate
from harness import race, run_parts, show

_PEER = """
import pandas
from statsmodels.tsa.arima.model import ARIMA
print(ARIMA(pandas.read_csv("short.csv")["y"], order=(2, 0, 1)).fit().summary())
"""
_PARAMS = {"ar[1]": 1.2, "ar[2]": -0.5, "ma[1]": 0.4, "sigma": 1}
_ROUNDS = 2
_COLD = {
    "arma(2,1)": "short.csv",
    "sv-tl": "yen.csv --prices",
    "arima(0,1,1)(0,1,1,12)": "monthly.csv",
    "varma(1,1)": "pair.csv",
}
_WARM = {
    "arma(2,1)": "long.csv",
    "sv-tl": "yen.csv --prices",
    "arma(3,2)": "short.csv",
    "arma(9,0)": "sunspots.csv",
    "arma(3,3)": "monthly.csv",
}


def _monthly() -> pd.Series:
    """Six years of the Pacific's monthly temperature."""
    from statsmodels.datasets import elnino

    return pd.Series(elnino.load_pandas().data.drop(columns="YEAR").to_numpy().ravel()[-72:])


@contextmanager
def _files() -> Iterator[Path]:
    from statsmodels.datasets import sunspots

    y = specstate.simulate("arma(2,1)", 2500, _PARAMS)
    tables = {
        "short": pd.DataFrame({"y": y[:400]}),
        "long": pd.DataFrame({"y": y}),
        "pair": pd.DataFrame({"a": y[:400], "b": y[-400:]}),
        "sunspots": sunspots.load_pandas().data[["SUNACTIVITY"]],
        "monthly": _monthly(),
    }
    with tempfile.TemporaryDirectory() as name:
        for title, table in tables.items():
            table.to_csv(Path(name, f"{title}.csv"), index=False)
        specstate.example("yen").to_csv(Path(name, "yen.csv"))
        yield Path(name)


def _python(folder: Path, *words: str, **variables: str) -> None:
    environment = os.environ | variables
    subprocess.run(
        [sys.executable, *words], cwd=folder, env=environment, check=True, capture_output=True
    )


def _command(folder: Path, model: str, source: str, **variables: str) -> None:
    words = f"-m specstate fit {source} --model '{model}' --out f --overwrite"
    _python(folder, *shlex.split(words), **variables)


def _seconds(run: Callable[[], None]) -> float:
    began = time.perf_counter()
    run()
    return time.perf_counter() - began


def first_use() -> None:
    """With an empty cache of compiled code, once each."""
    rows = []
    with _files() as folder:
        peer = partial(_python, folder, "-c", _PEER)
        for model, source in _COLD.items():
            cache = str(folder / "cache")
            seconds = _seconds(partial(_command, folder, model, source, NUMBA_CACHE_DIR=cache))
            shutil.rmtree(cache)
            script = race({"script": peer}, 1)["script"]
            rows.append({"first use": model, "seconds": seconds, "scripts": seconds / script})
    show(rows)


def warm() -> None:
    with _files() as folder:
        entrants = {model: partial(_command, folder, model, x) for model, x in _WARM.items()}
        times = race({"script": partial(_python, folder, "-c", _PEER)} | entrants, _ROUNDS)
    show([{"warm": k, "seconds": x, "scripts": x / times["script"]} for k, x in times.items()])


def selection() -> None:
    """Within one process. The peer searches stepwise, and we try every order."""
    y = _monthly().to_numpy()
    entrants: dict[str, Callable[[], object]] = {
        "select": partial(specstate.select, y, "arma", differences=[12], period=12)
    }
    try:
        from statsforecast.models import AutoARIMA

        entrants["AutoARIMA"] = partial(AutoARIMA(season_length=12).fit, y)
    except ImportError:
        print("statsforecast is not installed, so only our side is given.")
    show([{"search": name, "seconds": x} for name, x in race(entrants, 2).items()])


if __name__ == "__main__":
    run_parts(first_use, warm, selection)
