"""Which device a fit runs on."""

import warnings
from collections.abc import Callable
from functools import cache

import numpy as np

from specstate.errors import DeviceError, FitError, InputError
from specstate.methods.problem import Outcome, Problem

DEVICES = ("auto", "cpu", "cuda")
METHODS = ("rvga", "subsample")


def absence() -> str | None:
    """What is missing, if CuPy or a GPU is."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            import cupy

            if not cupy.cuda.runtime.getDeviceCount():
                raise RuntimeError
    except ImportError:
        return "needs CuPy; install specstate's extra cuda12 or cuda13, to match your driver"
    except Exception:  # CuPy's errors for a missing driver or library share no base class
        return "found no GPU; install an NVIDIA driver and check nvidia-smi"
    return None


def self_test() -> None:
    """Raise the device's own error unless a small sum comes out as it does on the CPU."""
    from specstate.models.catalogue import find_model
    from specstate.spectral.kernels.device import DeviceWhittle

    DeviceWhittle(find_model("sv").family, np.linspace(0.1, 3, 300), np.ones(300), np.ones(300))


@cache
def _obstacle() -> str | None:
    """Why CUDA cannot be used, if it cannot."""
    if missing := absence():
        return missing
    try:
        self_test()
    except Exception as error:
        return f"failed its self-test ({_cause(error)}); install the extra for your driver"
    return None


def _cause(error: Exception) -> str:
    return str(error).strip().partition("\n")[0] or type(error).__name__


def choose_device(wanted: str, method: str) -> str:
    """The device "auto" is the CPU, since no fit with its default options is quicker on a GPU."""
    if wanted != "cuda":
        return "cpu"
    if obstacle := _obstacle():
        raise InputError(f"The device cuda {obstacle}, or use the device cpu (--device cpu).")
    if method not in METHODS:
        raise InputError(f"{method} runs on the CPU only; on cuda, use {' or '.join(METHODS)}.")
    return "cuda"


def run_on_device(run: Callable[[Problem], Outcome], problem: Problem) -> Outcome:
    """A failure of the GPU becomes one plain message."""
    try:
        return run(problem)
    except Exception as error:
        of_cupy = type(error).__module__.startswith("cupy")  # whose errors share no base class
        if problem.device == "cuda" and (of_cupy or isinstance(error, DeviceError | MemoryError)):
            raise FitError(
                f"The GPU failed ({_cause(error)}); use the device cpu (--device cpu)."
            ) from None
        raise
