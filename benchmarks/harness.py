"""What the benchmarks share: interleaved timing, the exchange rates, and the printed table."""

import io
import os
import platform
import resource
import shutil
import statistics
import subprocess
import sys
import timeit
import warnings
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

import pandas as pd
from numba.core.codegen import get_host_cpu_features

from specstate import FitWarning
from specstate.numerics.arrays import Array
from specstate.numerics.threads import available_cores

warnings.simplefilter("ignore", FitWarning)

_READ = 'y <- scan(file("stdin"), quiet = TRUE); set.seed(1)\n'
_SETS = {"+avx512f": "AVX-512", "+avx2": "AVX2", "+neon": "NEON"}


def race(
    entrants: Mapping[str, Callable[[], object]], rounds: int = 7, calls: int = 1
) -> dict[str, float]:
    """Each entrant's median time in seconds after a warm-up. They take turns, so drift hits all.

    A turn of several `calls` suits those so short that they would meet the last one's busy threads.
    """
    times: dict[str, list[float]] = {name: [] for name in entrants}
    for run in entrants.values():
        run()
    for _ in range(rounds):
        for name, run in entrants.items():
            times[name] += timeit.repeat(run, "gc.enable()", repeat=calls, number=1)
    return {name: statistics.median(x) for name, x in times.items()}


def with_workflow() -> None:
    """Lets a benchmark import the studies' rivals."""
    sys.path.append(str(Path(__file__).parents[1] / "workflow"))


def data_file(name: str) -> Path:
    return Path(os.environ["SPECSTATE_DATA_DIR"], name)


def exchange_rates() -> pd.DataFrame:
    import currency_converter  # which the check of a GPU does without

    file = currency_converter.CURRENCY_FILE
    return pd.read_csv(file, parse_dates=["Date"], index_col="Date").sort_index()


def output_of(command: list[str], y: Array, **variables: str) -> str:
    text = "\n".join(map(repr, y.tolist()))
    environment = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"} | variables
    done = subprocess.run(command, input=text, capture_output=True, text=True, env=environment)
    return "" if done.returncode else done.stdout


def in_r(program: str, y: Array) -> pd.DataFrame | None:
    """The table that an R program prints, given y; or None if it cannot be run."""
    text = shutil.which("Rscript") and output_of(["Rscript", "-e", _READ + program], y)
    return pd.read_csv(io.StringIO(text[text.index('"') :])) if text else None


def _instruction_set() -> str:
    """The widest that Numba compiles for."""
    features = os.environ.get("NUMBA_CPU_FEATURES", get_host_cpu_features()).split(",")
    widest = next((name for flag, name in _SETS.items() if flag in features), platform.machine())
    target = os.environ.get("NUMBA_CPU_NAME")
    return f"{widest}, compiled for {target}" if target else widest


def run_parts(*parts: Callable[[], None]) -> None:
    """Those that the command names, or else all."""
    for part in parts:
        if part.__name__ in sys.argv or len(sys.argv) == 1:
            part()


def peak_gigabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def show(rows: Sequence[Mapping[str, object]]) -> None:
    """Print the results under a line that names the machine."""
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = [line.partition(": ")[2] for line in lines if line.startswith("model name")]
    processor = names[0] if names else platform.processor()
    print(f"{processor}, {_instruction_set()}, {available_cores()} cores")
    print(pd.DataFrame(rows).to_string(index=False, float_format="{:.3g}".format))
