"""A Numba type of eight doubles that behaves like one.

Numba vectorises only the simplest loops, and none that calls `exp` or `log`. Code written on
`Lanes` reads as scalar arithmetic and always compiles to vector instructions, of whatever width
the processor has. A `Bank` is a small array of lanes on the stack; where its indices are known at
compile time it lives in registers. Both exist only inside compiled functions.
"""

import math
import operator
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

WIDTH = 8

Lanes: TypeAlias = Any
Bank: TypeAlias = Any

_DOUBLES = ir.VectorType(ir.DoubleType(), WIDTH)
_SINGLES = ir.VectorType(ir.FloatType(), WIDTH)
_INTEGERS = ir.VectorType(ir.IntType(64), WIDTH)


def aligned_empty(*shape: int) -> Any:
    """An array that starts on a cache line, since lanes that straddle two of them load slowly."""
    room = np.empty(math.prod(shape) + WIDTH)
    first = -room.__array_interface__["data"][0] % 64 // 8
    return room[first : first - WIDTH].reshape(shape)


class LanesType(types.Type):
    """Eight doubles."""


class BankType(types.Type):
    """A pointer to lanes."""


_lanes = LanesType("lanes")
_bank = BankType("bank")
register_model(LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _DOUBLES))
register_model(BankType)(
    lambda manager, kind: models.PrimitiveModel(manager, kind, _DOUBLES.as_pointer())
)


def _widen(context: Any, builder: Any, signature: Any, args: Any) -> list[Any]:
    """The arguments as vectors, with each scalar copied to all lanes."""
    vectors = []
    for value, kind in zip(args, signature.args):
        if kind != _lanes:
            scalar = context.cast(builder, value, kind, types.float64)
            first = builder.insert_element(_DOUBLES(None), scalar, ir.IntType(32)(0))
            value = builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), WIDTH)(None))
        vectors.append(value)
    return vectors


def _operation(emit: Callable[..., Any], *kinds: Any) -> tuple[Any, Any]:
    """The signature and code generator of a lane-wise operation."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return emit(builder, *_widen(context, builder, signature, args))

    return _lanes(*kinds), generate


def _arithmetic(function: Any, instruction: str) -> None:
    @type_callable(function)
    def infer(context: Any) -> Any:
        return lambda left, right: _lanes if _lanes in (left, right) else None

    _, generate = _operation(
        lambda builder, x, y: getattr(builder, instruction)(x, y, flags=("contract",))
    )
    for kinds in ((LanesType, LanesType), (LanesType, types.Number), (types.Number, LanesType)):
        lower_builtin(function, *kinds)(generate)


for _name, _code in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    _arithmetic(getattr(operator, _name), _code)
    _arithmetic(getattr(operator, f"i{_name}"), _code)

type_callable(operator.neg)(lambda context: lambda x: _lanes if x == _lanes else None)
lower_builtin(operator.neg, LanesType)(_operation(lambda builder, x: builder.fneg(x))[1])

type_callable(operator.getitem)(lambda context: lambda items, i: _lanes if items == _bank else None)
type_callable(operator.setitem)(
    lambda context: lambda items, i, x: types.none if items == _bank else None
)


@lower_builtin(operator.getitem, BankType, types.Integer)
def _get(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return builder.load(builder.gep(args[0], [args[1]], inbounds=True))


@lower_builtin(operator.setitem, BankType, types.Integer, LanesType)
def _set(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    builder.store(args[2], builder.gep(args[0], [args[1]], inbounds=True))
    return context.get_dummy_value()


@intrinsic(prefer_literal=True)
def bank(typing: Any, size: Any) -> Any:
    """Uninitialised room for `size` lanes, a compile-time constant. Indices are not checked."""
    if not isinstance(size, types.IntegerLiteral):
        return None

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        with builder.goto_entry_block():
            room = builder.alloca(ir.ArrayType(_DOUBLES, max(size.literal_value, 1)))
        return builder.bitcast(room, _DOUBLES.as_pointer())

    return _bank(size), generate


def _address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    kind = signature.args[0]
    array = context.make_array(kind)(context, builder, args[0])
    item = cgutils.get_item_pointer(context, builder, kind, array, args[1:3])
    return builder.bitcast(item, _DOUBLES.as_pointer())


def _is_table(kind: Any, bits: int = 64) -> bool:
    return kind.ndim == 2 and kind.layout == "C" and kind.dtype == types.Float(f"float{bits}")


@intrinsic
def load(typing: Any, table: Any, row: Any, column: Any) -> Any:
    """`table[row, column : column + WIDTH]` of a C-ordered array. Bounds are not checked."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_address(context, builder, signature, args), align=8)

    return (_lanes(table, types.intp, types.intp), generate) if _is_table(table) else None


@intrinsic
def broadcast(typing: Any, table: Any, row: Any, column: Any) -> Any:
    """`table[row, column]` in every lane, without the cost of allowing negative indices."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        address = _address(context, builder, signature, args)
        item = builder.load(builder.bitcast(address, ir.DoubleType().as_pointer()))
        return _widen(context, builder, _lanes(types.float64), [item])[0]

    return (_lanes(table, types.intp, types.intp), generate) if _is_table(table) else None


@intrinsic
def store(typing: Any, table: Any, row: Any, column: Any, x: Any) -> Any:
    """The reverse of `load`."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[3], _address(context, builder, signature, args), align=8)

    signature = types.none(table, types.intp, types.intp, _lanes)
    return (signature, generate) if _is_table(table) else None


def _as_singles(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return builder.bitcast(_address(context, builder, signature, args), _SINGLES.as_pointer())


@intrinsic
def load_single(typing: Any, table: Any, row: Any, column: Any) -> Any:
    """`load` from a table of singles, which takes half the memory."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        singles = builder.load(_as_singles(context, builder, signature, args), align=4)
        return builder.fpext(singles, _DOUBLES)

    return (_lanes(table, types.intp, types.intp), generate) if _is_table(table, 32) else None


@intrinsic
def store_single(typing: Any, table: Any, row: Any, column: Any, x: Any) -> Any:
    """The reverse of `load_single`, which rounds."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        singles = builder.fptrunc(args[3], _SINGLES)
        builder.store(singles, _as_singles(context, builder, signature, args), align=4)

    signature = types.none(table, types.intp, types.intp, _lanes)
    return (signature, generate) if _is_table(table, 32) else None


@intrinsic
def splat(typing: Any, x: Any) -> Any:
    """A scalar in every lane."""
    return _operation(lambda builder, x: x, x)


@intrinsic
def if_less(typing: Any, x: Any, y: Any, then: Any, otherwise: Any) -> Any:
    """`then if x < y else otherwise`, lane by lane."""

    def emit(builder: Any, x: Any, y: Any, then: Any, otherwise: Any) -> Any:
        return builder.select(builder.fcmp_ordered("<", x, y), then, otherwise)

    return _operation(emit, x, y, then, otherwise)


def _in_every_lane(comparison: str, x: Any, y: Any) -> tuple[Any, Any]:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        holds = builder.fcmp_ordered(comparison, *_widen(context, builder, signature, args))
        mask = ir.IntType(WIDTH)
        return builder.icmp_unsigned("==", builder.bitcast(holds, mask), mask(-1))

    return types.boolean(x, y), generate


@intrinsic
def all_equal(typing: Any, x: Any, y: Any) -> Any:
    return _in_every_lane("==", x, y)


@intrinsic
def all_less(typing: Any, x: Any, y: Any) -> Any:
    return _in_every_lane("<", x, y)


def _on_bits(emit: Callable[[Any, Any], Any], x: Any) -> tuple[Any, Any]:
    return _operation(
        lambda builder, x: builder.bitcast(emit(builder, builder.bitcast(x, _INTEGERS)), _DOUBLES),
        x,
    )


def _bits(value: int) -> Any:
    return _INTEGERS([value] * WIDTH)


@intrinsic
def mantissa(typing: Any, x: Any) -> Any:
    """m in [1, 2), where x = m 2^e."""
    return _on_bits(lambda b, x: b.or_(b.and_(x, _bits(2**52 - 1)), _bits(1023 << 52)), x)


@intrinsic
def shifted_exponent(typing: Any, x: Any) -> Any:
    """2^52 + 1023 + e, where x = m 2^e is positive."""
    return _on_bits(lambda b, x: b.or_(b.lshr(x, _bits(52)), _bits(1075 << 52)), x)


@intrinsic
def power_of_two(typing: Any, x: Any) -> Any:
    """2^e from its shifted exponent."""
    return _on_bits(lambda b, x: b.shl(x, _bits(52)), x)


@intrinsic
def sqrt(typing: Any, x: Any) -> Any:
    """The square root."""

    def emit(builder: Any, x: Any) -> Any:
        kind = ir.FunctionType(_DOUBLES, [_DOUBLES])
        name = f"llvm.sqrt.v{WIDTH}f64"
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), [x])

    return _operation(emit, x)


@intrinsic
def random_mantissa(typing: Any, state: Any) -> Any:
    """Advance a xoshiro256+ generator in each lane, held as the bits of a (4, WIDTH) array.

    The result is uniform on [1, 2).
    """

    def generate(context: Any, b: Any, signature: Any, args: Any) -> Any:
        data = context.make_array(signature.args[0])(context, b, args[0]).data
        rows = b.bitcast(data, _INTEGERS.as_pointer())
        places = [b.gep(rows, [ir.IntType(64)(i)]) for i in range(4)]
        s0, s1, s2, s3 = (b.load(place, align=8) for place in places)
        result = b.or_(b.lshr(b.add(s0, s3), _bits(12)), _bits(1023 << 52))
        s2, s3 = b.xor(s2, s0), b.xor(s3, s1)
        rotated = b.or_(b.shl(s3, _bits(45)), b.lshr(s3, _bits(19)))
        new = b.xor(s0, s3), b.xor(s1, s2), b.xor(s2, b.shl(s1, _bits(17))), rotated
        for value, place in zip(new, places):
            b.store(value, place, align=8)
        return b.bitcast(result, _DOUBLES)

    return _lanes(state), generate


@intrinsic
def bank_in(typing: Any, room: Any) -> Any:
    """The lanes that fit in an array of doubles, less one. The caller must keep the array alive."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, args[0]).data
        address = builder.add(builder.ptrtoint(data, ir.IntType(64)), ir.IntType(64)(63))
        return builder.inttoptr(builder.and_(address, ir.IntType(64)(-64)), _DOUBLES.as_pointer())

    return _bank(room), generate


@intrinsic
def part(typing: Any, items: Any, start: Any) -> Any:
    """The rest of a bank, from `start`."""
    return _bank(items, types.intp), lambda _, builder, __, args: builder.gep(args[0], [args[1]])
