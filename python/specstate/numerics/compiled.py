"""How functions are handed to Numba."""

import zlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba

_OPTIONS = {"error_model": "numpy", "nogil": True}


@cache
def _fingerprint(folder: Path) -> int:
    return zlib.crc32(b"".join(path.read_bytes() for path in sorted(folder.glob("*.py"))))


def compiled(function: Callable[..., Any]) -> Any:
    """Compile on first use, release the GIL, and keep the machine code on disk.

    Numba's cache notices edits to the function's own file only, and files every closure of one
    function under one index, which parallel jobs then race to write. So the cached name carries
    the closure's constants and a checksum of the sources that the function may have inlined.
    """
    folders = (Path(function.__code__.co_filename).parent, Path(__file__).parent)
    constants = [cell.cell_contents for cell in function.__closure__ or ()]
    key = repr(([_fingerprint(folder) for folder in folders], constants))
    function.__qualname__ = f"{function.__name__}_{zlib.crc32(key.encode()):08x}"
    return numba.njit(cache=True, **_OPTIONS)(function)


def inlined(function: Callable[..., Any]) -> Any:
    """Compile a helper into its callers, so that constant arguments fold away."""
    return numba.njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function)
