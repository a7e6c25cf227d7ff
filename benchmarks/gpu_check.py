"""`make gpu-check`: the comparisons with the CPU and then the timings, in one small report.

It needs NumPy, SciPy, pandas, Numba, CuPy, Matplotlib and pytest, and neither specstate's other
dependencies nor a network. With --emulate it rehearses on the CPU, and its times mean nothing.
"""

import os
import subprocess
import sys
import time
from argparse import ArgumentParser
from pathlib import Path

_ROOT = Path(__file__).parents[1]
_SECONDS = 460  # in all, which is under eight minutes
_KEPT_FOR_TIMINGS = 150  # of those
_MOST_LINES = 60  # of a step's output
_PYTEST = [
    "-m",
    "pytest",
    "--noconftest",
    "-p",
    "no:cacheprovider",
    "-q",
    "--tb=line",
    "-W",
    "ignore",
]
_COMPARISONS = "tests/spectral/kernels/test_device.py"
_DEVICE = """
import sys, numba, numpy
from specstate.methods import devices
if absence := devices.absence():
    sys.exit(f"The device cuda {absence}.")
import cupy
print(cupy.cuda.runtime.getDeviceProperties(0)["name"].decode())
print(*(f"{x.__name__} {x.__version__}" for x in (cupy, numba, numpy)), sep=", ")
devices.self_test()
"""
_EMULATED_TIMINGS = """
import sys, gpu
from support.emulator import FakeCuPy
sys.modules["cupy"] = FakeCuPy(sanitize=False)
gpu.main(length=2001, draws=20, chains=2, rounds=1)
"""


def _run(arguments: list[str], seconds: float) -> tuple[bool, str]:
    """Whether Python succeeded with these in time, and the end of what it printed."""
    paths = os.pathsep.join(str(_ROOT / name) for name in ("python", "tests", "benchmarks"))
    variables = os.environ | {"PYTHONPATH": paths, "SPECSTATE_OFFLINE": "1"}
    try:
        done = subprocess.run(
            [sys.executable, "-u", *arguments],
            cwd=_ROOT,
            env=variables,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            timeout=max(seconds, 1),
        )
        passed, output = done.returncode == 0, done.stdout
    except subprocess.TimeoutExpired as stopped:
        passed, output = False, (stopped.stdout or b"") + b"\nIt was stopped at its time limit."
    return passed, "\n".join(output.decode(errors="replace").splitlines()[-_MOST_LINES:])


def _steps(emulate: bool) -> dict[str, list[str]]:
    if emulate:
        return {
            "Comparisons, emulated": [*_PYTEST, _COMPARISONS, "-k", "emulated"],
            "Timings, emulated": ["-c", _EMULATED_TIMINGS],
        }
    return {
        "Device": ["-c", _DEVICE],
        "Comparisons": [*_PYTEST, _COMPARISONS, "-m", "gpu"],
        "Timings": ["benchmarks/gpu.py"],
    }


def main() -> int:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--emulate", action="store_true")
    parser.add_argument("--out", type=Path, default=Path("gpu-report.txt"))
    args = parser.parse_args()
    deadline = time.monotonic() + _SECONDS
    sections = []
    failures = 0
    for title, arguments in _steps(args.emulate).items():
        began = time.monotonic()
        kept = 0 if title.startswith("Timings") else _KEPT_FOR_TIMINGS
        passed, output = _run(arguments, deadline - began - kept)
        verdict = "passed" if passed else "FAILED"
        sections.append(f"{title}: {verdict} in {time.monotonic() - began:.0f} s\n{output}\n")
        print(sections[-1])
        args.out.write_text("\n".join(sections), encoding="utf-8")
        failures += not passed
        if title == "Device" and not passed:  # the comparisons would only skip
            break
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main())
