"""How functions are handed to Numba."""

import re
import sys
import zlib
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any

import numba
from llvmlite import binding
from numba.core import event
from numba.core.codegen import get_host_cpu_features

from specstate.errors import InputError
from specstate.numerics.cache import ForgivingCache
from specstate.numerics.helpers import PIPELINE
from specstate.numerics.progress import on_terminal

if numba.config.DISABLE_JIT:
    raise InputError(
        "specstate's kernels are vector instructions, which only Numba can run; unset "
        "NUMBA_DISABLE_JIT."
    )

# The wrapper that lets a function be called through a pointer would hold a second copy of it.
_OPTIONS = {"error_model": "numpy", "nogil": True, "no_cfunc_wrapper": True}
_HELPER = {"no_cpython_wrapper": True, "pipeline_class": PIPELINE, **_OPTIONS}
INLINED = {"forceinline": True, **_HELPER}
_UNCACHED = "No folder can keep the result; set NUMBA_CACHE_DIR to one that is writable."
_COMPILES = re.compile(
    rb"^@(compiled|inlined|pasted|intrinsic|subroutine)|return compiled", re.MULTILINE
)
_IMPORTS = re.compile(r"^from ([\w.]+) import (\([^)]*\)|.*)", re.MULTILINE)


class _Notice(event.Listener):
    """Tells a terminal, once, that a wait is compilation."""

    told = False
    cached = True

    def on_start(self, started: Any) -> None:
        if self.told or not on_terminal():
            return
        if started.data["dispatcher"].py_func.__module__.startswith("specstate."):
            self.told = True
            again = "Later runs will skip this." if self.cached else _UNCACHED
            print(f"Compiling for this model and processor. {again}", file=sys.stderr)

    def on_end(self, ended: Any) -> None:
        """There is nothing to add."""


_NOTICE = _Notice()
event.register("numba:compile", _NOTICE)


@cache
def _processor() -> str:
    """What Numba compiles for."""
    chosen = (getattr(numba.config, name) for name in ("CPU_NAME", "CPU_FEATURES"))
    return repr([*chosen, binding.get_host_cpu_name(), get_host_cpu_features()])


@cache
def _fingerprint(package: str) -> int:
    """Of a package's sources that hold compiled code, and of all that those import from it.

    A constant that is imported becomes part of the machine code. A lone module has only its own.
    """
    sources = {
        ".".join([package, *path.relative_to(folder).with_suffix("").parts]): path.read_bytes()
        for folder in getattr(sys.modules.get(package), "__path__", ())
        for path in Path(folder).rglob("*.py")
    }
    waiting = [name for name, text in sources.items() if _COMPILES.search(text)]
    reached = set()
    while waiting:
        if (name := waiting.pop()) in sources and name not in reached:
            reached.add(name)
            for module, names in _IMPORTS.findall(sources[name].decode()):
                waiting += [module, *(f"{module}.{x}" for x in re.findall(r"\w+", names))]
    return zlib.crc32(b"".join(sources[name] for name in sorted(reached)))


def compiled(
    function: Callable[..., Any] | None = None,
    *,
    reassociate: bool = False,
    allocates: bool = True,
    pointer: bool = False,
) -> Any:
    """Compile on first use, release the GIL, and keep the machine code on disk.

    Numba's cache notices edits to the function's own file only, and gives every closure of one
    function one name. So the cached name carries
    the closure's constants, a checksum of the sources that the function may have inlined, and the
    processor, since a cluster's nodes may share the folder.
    With `reassociate`, sums may be reordered so that they vectorise. A function that never
    `allocates` an array is spared the counting of references. Only with `pointer` can it be
    passed to other compiled code as an argument.
    """
    if function is None:
        return partial(compiled, reassociate=reassociate, allocates=allocates, pointer=pointer)
    packages = (function.__module__.partition(".")[0], "specstate")
    constants = [cell.cell_contents for cell in function.__closure__ or ()]
    key = repr(([_fingerprint(name) for name in packages], constants, _processor()))
    function.__qualname__ = f"{function.__name__}_{zlib.crc32(key.encode()):08x}"
    fastmath = {"contract", "reassoc"} if reassociate else {"contract"}
    options = _OPTIONS | {"fastmath": fastmath, "_nrt": allocates, "no_cfunc_wrapper": not pointer}
    dispatcher = numba.njit(**options)(function)
    try:
        dispatcher._cache = ForgivingCache(function)
    except (RuntimeError, OSError):  # none of the places for its cache is writable
        _NOTICE.cached = False
    return dispatcher


def inlined(function: Callable[..., Any]) -> Any:
    """Compile a helper into its callers, so that constant arguments fold away."""
    return numba.njit(**INLINED)(function)


def pasted(function: Callable[..., Any]) -> Any:
    """The same for a long helper with one caller. It is then not compiled on its own as well."""
    return numba.njit(inline="always", **INLINED)(function)


def subroutine(function: Callable[..., Any]) -> Any:
    """Compile a helper once, however many compiled functions call it and with what constants."""
    body = numba.njit(**_HELPER)(function)
    resolve = body.get_call_template
    body.get_call_template = lambda args, kws: resolve(tuple(map(numba.types.unliteral, args)), kws)
    return body
