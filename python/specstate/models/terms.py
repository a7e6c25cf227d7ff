"""Compiling a law's log density into the passes that call it.

Numba cannot cache code that is handed a function. So each law's code gets a number, and `observe`
looks that number up while it is being compiled.
"""

import hashlib
import math
from typing import Any, NamedTuple

from numba import types
from numba.extending import overload

from specstate.models.tracing.derivatives import Writer
from specstate.models.tracing.expression import Expression, UntraceableError
from specstate.models.tracing.recording import untraceable
from specstate.numerics.arrays import Array
from specstate.numerics.compiled import INLINED, inlined
from specstate.numerics.lanes.doubles import Lanes, splat

Terms = tuple[Lanes, Lanes, Lanes, Lanes, Lanes, Lanes]  # a value and five derivatives

_SOURCES: dict[int, str] = {}
_IMPORTS = """
from specstate.numerics.lanes.doubles import broadcast, if_less, load, splat, sqrt
from specstate.numerics.lanes.elementary import absolute, cis, exp, log
from specstate.numerics.lanes.special import gammaln, log1p, log_ndtr, softplus
"""
_DIGITS = 15  # hexadecimal ones, which fit in a signed integer


class Code(NamedTuple):
    """A law's `number`, the `shapes` and `columns` that its code loads, and whether it is cubic.

    That is false if the third derivative and all higher ones are zero.
    """

    number: int
    shapes: list[Expression]
    columns: list[Expression]
    cubic: bool


def written(term: Expression) -> Code:
    """The number is a checksum of the code, so any change in the law outdates the cache."""
    writer = Writer()
    try:
        result = ", ".join(writer.result(term))
    except UntraceableError as error:
        raise untraceable(error) from None
    body = "".join(f"    {line}\n" for line in [*writer.lines, f"return {result}"])
    source = f"{_IMPORTS}\ndef terms(y, x, known, row, shapes):\n{body}"
    number = int(hashlib.sha256(source.encode()).hexdigest()[:_DIGITS], 16)
    _SOURCES[number] = source
    return Code(number, writer.shapes, writer.columns, any(writer.jet(term)[3:]))


def observe(
    law: int, seen: bool, y: Lanes, x: Lanes, known: Array, row: int, shapes: Array
) -> Terms:
    """The terms of the law with this number, which must be a constant. A gap adds nothing.

    The law's columns are the last of `known`, and its shapes the last rows of `shapes`.
    """
    raise TypeError("observe can be called from compiled code only.")


@overload(observe, prefer_literal=True, jit_options=INLINED, strict=False)
def _observe(law: Any, seen: Any, y: Any, x: Any, known: Any, row: Any, shapes: Any) -> Any:
    if not isinstance(law, types.IntegerLiteral):
        return None
    namespace = {"__name__": __name__, "inf": math.inf, "nan": math.nan}
    exec(_SOURCES[law.literal_value], namespace)  # which `written` made, and no file has held
    terms = inlined(namespace["terms"])  # type: ignore[arg-type]

    def body(
        law: int, seen: bool, y: Lanes, x: Lanes, known: Array, row: int, shapes: Array
    ) -> Terms:
        if not seen:
            zero = splat(0.0)
            return zero, zero, zero, zero, zero, zero
        return terms(y, x, known, row, shapes)

    return body
