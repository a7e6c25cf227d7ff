"""Whole commands, with their saved reports, against a whole script that fits statsmodels' ARIMA.

Each figure is a median by the clock, and the two sides take turns. Name parts to run only those.
"""

import os
import shlex
import subprocess
import sys
import tempfile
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
_ROUNDS = 3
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


def _first_command(folder: Path, model: str, source: str) -> None:
    """With an empty cache of compiled code."""
    with tempfile.TemporaryDirectory() as cache:
        _command(folder, model, source, NUMBA_CACHE_DIR=cache)


def _against_script(
    title: str, command: Callable[[Path, str, str], None], sources: dict[str, str]
) -> None:
    with _files() as folder:
        entrants = {model: partial(command, folder, model, x) for model, x in sources.items()}
        times = race({"script": partial(_python, folder, "-c", _PEER)} | entrants, _ROUNDS)
    show([{title: k, "seconds": x, "scripts": x / times["script"]} for k, x in times.items()])


def first_use() -> None:
    _against_script("first use", _first_command, _COLD)


def warm() -> None:
    _against_script("warm", _command, _WARM)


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
