"""How functions are handed to Numba."""

import re
import zlib
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any

import numba

_OPTIONS = {"error_model": "numpy", "nogil": True}
INLINED = {"forceinline": True, "no_cpython_wrapper": True, **_OPTIONS}
_COMPILES = re.compile(rb"^@(compiled|inlined|intrinsic|subroutine)|return compiled", re.MULTILINE)


@cache
def _fingerprint(folder: Path) -> int:
    """Of the sources in a folder that hold compiled code."""
    sources = (path.read_bytes() for path in sorted(folder.glob("*.py")))
    return zlib.crc32(b"".join(text for text in sources if _COMPILES.search(text)))


def compiled(
    function: Callable[..., Any] | None = None, *, reassociate: bool = False, allocates: bool = True
) -> Any:
    """Compile on first use, release the GIL, and keep the machine code on disk.

    Numba's cache notices edits to the function's own file only, and files every closure of one
    function under one index, which parallel jobs then race to write. So the cached name carries
    the closure's constants and a checksum of the sources that the function may have inlined.
    With `reassociate`, sums may be reordered so that they vectorise. A function that never
    `allocates` an array is spared the counting of references.
    """
    if function is None:
        return partial(compiled, reassociate=reassociate, allocates=allocates)
    folders = (Path(function.__code__.co_filename).parent, Path(__file__).parent)
    constants = [cell.cell_contents for cell in function.__closure__ or ()]
    key = repr(([_fingerprint(folder) for folder in folders], constants))
    function.__qualname__ = f"{function.__name__}_{zlib.crc32(key.encode()):08x}"
    fastmath = {"contract", "reassoc"} if reassociate else {"contract"}
    return numba.njit(cache=True, fastmath=fastmath, _nrt=allocates, **_OPTIONS)(function)


def inlined(function: Callable[..., Any]) -> Any:
    """Compile a helper into its callers, so that constant arguments fold away."""
    return numba.njit(**INLINED)(function)


def subroutine(function: Callable[..., Any]) -> Any:
    """Compile a helper once, however many compiled functions call it and with what constants."""
    body = numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function)
    resolve = body.get_call_template
    body.get_call_template = lambda args, kws: resolve(tuple(map(numba.types.unliteral, args)), kws)
    return body
