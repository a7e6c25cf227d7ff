"""Lanes of sixteen singles, for the longest studies, in which they do twice the work of doubles.

They follow the library's `Lanes`: code reads as scalar arithmetic, and any number that meets them
is rounded to a single. Arrays are flat here, and no bound is checked.
"""

import math
import operator
from collections.abc import Callable
from typing import Any, TypeAlias

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from specstate.numerics.compiled import inlined

WIDTH = 16
Singles: TypeAlias = Any

_VECTOR = ir.VectorType(ir.FloatType(), WIDTH)
_HALVINGS = 4
_SERIES = tuple(2.0 ** (-_HALVINGS * k) / math.factorial(k) for k in range(6))


class SinglesType(types.Type):
    """Sixteen singles."""


_singles = SinglesType("singles")
register_model(SinglesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def _lanewise(emit: Callable[..., Any]) -> Callable[..., Any]:
    """The code generator of an operation whose scalar arguments go to every lane."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        vectors = []
        for value, kind in zip(args, signature.args):
            if kind != _singles:
                number = context.cast(builder, value, kind, types.float32)
                value = cgutils.get_null_value(_VECTOR)
                for lane in range(WIDTH):
                    value = builder.insert_element(value, number, ir.IntType(32)(lane))
            vectors.append(value)
        return emit(builder, *vectors)

    return generate


def _define(function: Any, code: str) -> None:
    type_callable(function)(lambda _: lambda x, y: _singles if _singles in (x, y) else None)
    generate = _lanewise(lambda builder, x, y: getattr(builder, code)(x, y, flags=("contract",)))
    for other in (SinglesType, types.Number):
        lower_builtin(function, SinglesType, other)(generate)
    lower_builtin(function, types.Number, SinglesType)(generate)


for _name in ("add", "sub", "mul"):
    _define(getattr(operator, _name), f"f{_name}")
    _define(getattr(operator, f"i{_name}"), f"f{_name}")


@intrinsic
def splat(typing: Any, x: Any) -> Any:
    return _singles(x), _lanewise(lambda builder, x: x)


@intrinsic
def choose(typing: Any, x: Any, y: Any, then: Any, otherwise: Any) -> Any:
    """`then if x < y else otherwise`, lane by lane."""
    pick = _lanewise(lambda b, x, y, *ends: b.select(b.fcmp_ordered("<", x, y), *ends))
    return _singles(x, y, then, otherwise), pick


@intrinsic
def total(typing: Any, x: Any) -> Any:
    """The sum of the lanes, as a double."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        result = ir.DoubleType()(0)
        for lane in range(WIDTH):
            item = builder.extract_element(args[0], ir.IntType(32)(lane))
            result = builder.fadd(result, builder.fpext(item, result.type), flags=("reassoc",))
        return result

    return types.float64(x), generate


def _pointer(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    start = context.make_array(signature.args[0])(context, builder, args[0]).data
    return builder.bitcast(builder.gep(start, [args[1]]), _VECTOR.as_pointer())


@intrinsic
def get(typing: Any, array: Any, at: Any) -> Any:
    """`array.flat[at : at + WIDTH]`, of a C-ordered array of singles."""
    if array.dtype != types.float32 or array.layout != "C":
        return None
    return _singles(array, types.intp), lambda *parts: parts[1].load(_pointer(*parts), align=4)


@intrinsic
def put(typing: Any, array: Any, at: Any, x: Any) -> Any:
    """The reverse of `get`."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[2], _pointer(context, builder, signature, args), align=4)

    fits = array.dtype == types.float32 and array.layout == "C"
    return (types.none(array, types.intp, _singles), generate) if fits else None


@inlined
def exp(x: Singles) -> Singles:
    """Good to 4e-6 of the larger of itself and one, for x between -20 and 2.5."""
    root = splat(_SERIES[-1])
    for k in range(len(_SERIES) - 2, -1, -1):
        root = root * x + _SERIES[k]
    for _ in range(_HALVINGS):
        root *= root
    return root
