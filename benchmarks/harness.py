"""What the benchmarks share: interleaved timing, the exchange rates, and the printed table."""

import platform
import time
import warnings
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

import currency_converter
import pandas as pd

from specstate.errors import FitWarning
from specstate.numerics.threads import available_cores

warnings.simplefilter("ignore", FitWarning)


def race(entrants: Mapping[str, Callable[[], object]], rounds: int = 7) -> dict[str, float]:
    """Each entrant's best time in seconds after a warm-up. They take turns, so drift hits all."""
    best = dict.fromkeys(entrants, float("inf"))
    for run in entrants.values():
        run()
    for _ in range(rounds):
        for name, run in entrants.items():
            began = time.perf_counter()
            run()
            best[name] = min(best[name], time.perf_counter() - began)
    return best


def exchange_rates() -> pd.DataFrame:
    file = currency_converter.CURRENCY_FILE
    return pd.read_csv(file, parse_dates=["Date"], index_col="Date").sort_index()


def show(rows: Sequence[Mapping[str, object]]) -> None:
    """Print the results under a line that names the machine."""
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = [line.partition(": ")[2] for line in lines if line.startswith("model name")]
    print(f"{names[0] if names else platform.processor()}, {available_cores()} cores")
    print(pd.DataFrame(rows).to_string(index=False, float_format="{:.3g}".format))
