"""Compiling an observation law's log density into the passes that call it.

Numba cannot cache code that is handed a function. So each law's `terms` gets a number, and
`observe` looks that number up while it is being compiled.
"""

import inspect
import zlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

from numba import types
from numba.extending import overload

from specstate.numerics.compiled import INLINED
from specstate.numerics.lanes.doubles import Lanes, splat

Terms = tuple[Lanes, Lanes, Lanes, Lanes, Lanes, Lanes]  # a value and five derivatives

_KNOWN: dict[int, Callable[..., Terms]] = {}


@cache
def law_number(terms: Any) -> int:
    """A checksum of the function's name and file, so that an edit to it outdates the cache."""
    function = terms.py_func
    source = Path(inspect.getfile(function)).read_bytes()
    number = zlib.crc32(function.__qualname__.encode() + source)
    _KNOWN[number] = terms
    return number


def observe(law: int, seen: bool, y: Lanes, x: Lanes, shape: Lanes) -> Terms:
    """The terms of the law with this number, which must be a constant. A gap adds nothing."""
    raise TypeError("observe can be called from compiled code only.")


@overload(observe, prefer_literal=True, jit_options=INLINED, strict=False)
def _observe(law: Any, seen: Any, y: Any, x: Any, shape: Any) -> Any:
    if not isinstance(law, types.IntegerLiteral):
        return None
    terms = _KNOWN[law.literal_value]

    def body(law: int, seen: bool, y: Lanes, x: Lanes, shape: Lanes) -> Terms:
        if not seen:
            zero = splat(0.0)
            return zero, zero, zero, zero, zero, zero
        return terms(y, x, shape)

    return body
