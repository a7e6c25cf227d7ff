"""A stand-in for an array, which records the operations that NumPy is asked to do on it."""

import hashlib
from collections.abc import Callable, Iterable, Iterator, Mapping
from numbers import Real
from typing import Any, Literal, NoReturn

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

Source = Literal["state", "data", "parameter"]


class UntraceableError(TypeError):
    """Its message says what a log density did, and what to do instead."""


class Expression(NDArrayOperatorsMixin):
    """A `function` of further expressions; or else an input with a `name`, or a `constant`.

    Equal expressions have one `key`. `sources` are the kinds of input that it depends on.
    """

    def __init__(
        self,
        name: str,
        function: Callable[..., Any] | None = None,
        args: Iterable["Expression"] = (),
        source: Source | None = None,
        constant: float | None = None,
    ) -> None:
        self.name = name
        self.function = function
        self.args = tuple(args)
        self.constant = constant
        self.sources: frozenset[str] = frozenset([source] if source else []).union(
            *(x.sources for x in self.args)
        )
        spelt = repr([name, *(x.key for x in self.args)])
        self.key: str = hashlib.sha256(spelt.encode()).hexdigest()

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        if method != "__call__" or ufunc.signature or ufunc.nout > 1 or set(options) - {"out"}:
            raise UntraceableError(_ONE_BY_ONE)
        return _applied(ufunc, inputs)

    def __array_function__(self, function: Any, types: Any, args: Any, options: Any) -> Any:
        if function is np.where and len(args) == 3:
            return _applied(np.where, args)
        if function is np.clip and len(args) == 3:
            raised = args[0] if args[1] is None else np.maximum(args[0], args[1])
            return raised if args[2] is None else np.minimum(raised, args[2])
        if function in (np.zeros_like, np.ones_like):
            return float(function is np.ones_like)
        raise UntraceableError(f"{function.__name__} is not supported, since {_ONE_BY_ONE}")

    def astype(self, kind: Any) -> "Expression":
        """Only floats are traced."""
        if np.dtype(kind).kind != "f":
            self.__float__()
        return self * 1.0

    def __bool__(self) -> NoReturn:
        raise UntraceableError("it branches on a value; use np.where, with & and | for conditions")

    def __float__(self) -> NoReturn:
        raise UntraceableError(_AS_NUMBER)

    def __array__(self, *args: Any, **options: Any) -> NoReturn:
        raise UntraceableError(_AS_NUMBER)

    def __getitem__(self, index: Any) -> NoReturn:
        raise UntraceableError(_ONE_BY_ONE)


_ONE_BY_ONE = "the density must be elementwise, with no sums, indexing or lags over y or x"
_AS_NUMBER = (
    "it needs plain numbers, as math and scipy.stats do; write the formula out with NumPy's "
    "elementwise functions and those of scipy.special, such as gammaln"
)


def as_expression(x: Any) -> Expression:
    if isinstance(x, Expression):
        return x
    if not isinstance(x, Real | np.bool_ | np.ndarray) or np.asarray(x).ndim:
        raise UntraceableError(f"it uses an array or an object of its own, but {_ONE_BY_ONE}")
    return Expression(repr(float(x)), constant=float(x))


def _applied(function: Any, inputs: Iterable[Any]) -> Expression:
    args = [as_expression(x) for x in inputs]
    if all(x.constant is not None for x in args):
        return as_expression(function(*(x.constant for x in args)))
    return Expression(function.__name__, function, args)


def in_order(roots: Iterable[Expression]) -> list[Expression]:
    """Each distinct part of them, after its own arguments."""
    found: dict[str, Expression] = {}

    def visit(x: Expression) -> None:
        if x.key not in found:
            for arg in x.args:
                visit(arg)
            found[x.key] = x

    for root in roots:
        visit(root)
    return list(found.values())


def evaluator(roots: list[Expression]) -> Callable[[Mapping[str, Any]], list[Any]]:
    """A function from the inputs, by name, to these expressions' values in NumPy."""
    parts = in_order(roots)

    def evaluate(inputs: Mapping[str, Any]) -> list[Any]:
        values: dict[str, Any] = {}
        with np.errstate(all="ignore"):
            for x in parts:
                if x.function:
                    values[x.key] = x.function(*(values[arg.key] for arg in x.args))
                else:
                    values[x.key] = inputs[x.name] if x.constant is None else x.constant
        return [values[x.key] for x in roots]

    return evaluate


def summands(x: Expression, factor: float = 1.0) -> Iterator[tuple[float, Expression]]:
    """The terms that add up to it, each with a constant factor."""
    constants = [arg.constant for arg in x.args]
    if x.name in ("add", "subtract") and x.function:
        yield from summands(x.args[0], factor)
        yield from summands(x.args[1], factor if x.name == "add" else -factor)
    elif x.function is np.negative:
        yield from summands(x.args[0], -factor)
    elif x.function is np.multiply and (scale := constants[0] or constants[1]):
        yield from summands(x.args[1] if constants[0] else x.args[0], factor * scale)
    elif x.function is np.divide and (scale := constants[1]):
        yield from summands(x.args[0], factor / scale)
    else:
        yield factor, x
