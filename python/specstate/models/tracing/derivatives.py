"""Straight-line code on lanes for an expression and its first five derivatives in the state.

Each operation maps its arguments' values and derivatives to its own, by Leibniz's rule for a
product and Faà di Bruno's formula for a function. Constants are folded and equal products shared
along the way, so the derivatives of exp(-x) cost nothing beyond their signs.
"""

import math
from collections.abc import Iterable
from itertools import product

from specstate.models.tracing.expression import Expression, UntraceableError, as_expression
from specstate.models.tracing.lowering import PRIMITIVES, RULES, simplified

ORDER = 5
# Operations on a value that cost less than fetching their result.
_CHEAP = frozenset("add subtract negative multiply square less greater equal not_equal".split())

Polynomial = dict[tuple[str, ...], float]  # coefficients, by the variables that they multiply
Jet = list[Polynomial]  # a value and its derivatives


def _number(x: float) -> Polynomial:
    return {(): x} if x else {}


def _sum(parts: Iterable[Polynomial]) -> Polynomial:
    total: Polynomial = {}
    for part in parts:
        for names, coefficient in part.items():
            total[names] = total.get(names, 0.0) + coefficient
    return {names: coefficient for names, coefficient in total.items() if coefficient}


def _times(a: Polynomial, b: Polynomial, factor: float = 1.0) -> Polynomial:
    pairs = product(a.items(), b.items())
    return _sum({tuple(sorted(m + n)): factor * p * q} for (m, p), (n, q) in pairs)


def _steady(value: Polynomial) -> Jet:
    return [value] + [{}] * ORDER


def _bell(inner: Jet) -> list[list[Polynomial]]:
    """The partial Bell polynomials B[n][k] of its derivatives."""
    table: list[list[Polynomial]] = [_steady(_number(1.0))]
    for n in range(1, ORDER + 1):
        row = [
            _sum(
                _times(inner[i], table[n - i][k - 1], math.comb(n - 1, i - 1))
                for i in range(1, n + 1)
            )
            for k in range(1, ORDER + 1)
        ]
        table.append([{}, *row])
    return table


class Writer:
    """Gathers the `lines` of a function of y, x, `known`, `row` and `shapes`.

    What depends on the parameters alone is left to NumPy, as the last rows of `shapes`. What is
    costly and depends on the data alone is too, as the last columns of `known`.
    """

    def __init__(self) -> None:
        self.lines: list[str] = []
        self.shapes: list[Expression] = []
        self.columns: list[Expression] = []
        self._variables: dict[str, list[str]] = {}
        self._jets: dict[str, Jet] = {}

    def _assign(self, code: str, count: int = 1) -> list[Polynomial]:
        if code not in self._variables:
            names = [f"v{len(self.lines)}_{k}" for k in range(count)]
            self.lines.append(f"{', '.join(names)} = {code}")
            self._variables[code] = names
        return [{(name,): 1.0} for name in self._variables[code]]

    def _product(self, names: tuple[str, ...]) -> str:
        if len(names) == 1:
            return names[0]
        code = f"{self._product(names[:-1])} * {names[-1]}"
        self._assign(code)
        return self._variables[code][0]

    def _spelt(self, x: Polynomial) -> str:
        terms = [
            f"{f'{c!r} * ' * (c != 1)}{self._product(names)}" if names else repr(c)
            for names, c in sorted(x.items(), reverse=True)
        ]
        return " + ".join(terms) if any(x) else f"splat({x.get((), 0.0)!r})"

    def _settled(self, x: Polynomial) -> Polynomial:
        """As a number, or a multiple of one variable."""
        if not any(x):
            return x
        first = max(x)
        if len(x) == 1:
            return {(self._product(first),): x[first]}
        (whole,) = self._assign(self._spelt({names: c / x[first] for names, c in x.items()}))
        return _times(whole, _number(x[first]))

    def result(self, x: Expression) -> list[str]:
        """The code of each of the six, once the lines have run."""
        return [self._spelt(part) for part in self.jet(x)]

    def jet(self, x: Expression) -> Jet:
        if x.key not in self._jets:
            self._jets[x.key] = [self._settled(part) for part in self._worked_out(x)]
        return self._jets[x.key]

    def _worked_out(self, x: Expression) -> Jet:
        if x.constant is not None:
            return _steady(_number(x.constant))
        if not x.function and x.name in ("x", "y"):
            return [{(x.name,): 1.0}, _number(float(x.name == "x")), *[{}] * (ORDER - 1)]
        if x.sources == {"parameter"}:
            self.shapes.insert(0, x)
            return _steady(*self._assign(f"load(shapes, len(shapes) - {len(self.shapes)}, 0)"))
        if x.sources == {"data"} and x.name not in _CHEAP:
            self.columns.insert(0, x)
            column = f"known.shape[1] - {len(self.columns)}"
            return _steady(*self._assign(f"broadcast(known, row, {column})"))
        if (simpler := simplified(x)) is not None:
            return self.jet(simpler)
        if x.name in RULES:
            return self.jet(as_expression(RULES[x.name](*x.args)))
        if x.name not in PRIMITIVES:
            raise UntraceableError(f"{x.name} may take only y, or only parameters, in this place")
        return self._primitive(x.name, *map(self.jet, x.args))

    def _primitive(self, name: str, a: Jet, *others: Jet) -> Jet:
        if name == "add":
            return [_sum(parts) for parts in zip(a, *others)]
        if name == "multiply":
            return [
                _sum(_times(a[k], others[0][n - k], math.comb(n, k)) for k in range(n + 1))
                for n in range(ORDER + 1)
            ]
        if name == "less":
            sides = ", ".join(self._spelt(x[0]) for x in (a, *others))
            return _steady(*self._assign(f"if_less({sides}, 1.0, 0.0)"))
        if name == "where":
            test = f"if_less(0.0, absolute({self._spelt(a[0])})"
            return [
                p if p == q else self._assign(f"{test}, {self._spelt(p)}, {self._spelt(q)})")[0]
                for p, q in zip(*others)
            ]
        return self._function(name, a)

    def _function(self, name: str, inner: Jet) -> Jet:
        """Logarithms and powers take relative derivatives, which cannot overflow."""
        u = self._spelt(inner[0])
        one = _number(1.0)
        if name == "exp":
            (value,) = self._assign(f"exp({u})")
            return self._composed([value, *[one] * ORDER], inner, factor=value)
        if name in ("log", "log1p"):
            code = f"log1p({u})" if name == "log1p" else f"log({u}), 1.0 / ({u})"
            value, slope = self._assign(code, 2)
            outer = [_number((-1.0) ** k * math.factorial(k)) for k in range(ORDER)]
            return self._composed([value, *outer], [_times(x, slope) for x in inner], one)
        if name in ("sqrt", "reciprocal"):
            (slope,) = self._assign(f"1.0 / ({u})")
            value, power = (self._assign(f"sqrt({u})")[0], 0.5) if name == "sqrt" else (slope, -1.0)
            outer = [_number(math.prod(power - j for j in range(k + 1))) for k in range(ORDER)]
            return self._composed([value, *outer], [_times(x, slope) for x in inner], value)
        if name in ("sin", "cos"):
            cos, sin = self._assign(f"cis({u})", 2)
            cycle = [sin, cos, _times(sin, one, -1), _times(cos, one, -1)] * 2
            return self._composed(cycle[name == "cos" :], inner, one)
        return self._composed(self._assign(f"{name}({u})", ORDER + 1), inner, one)

    def _composed(self, outer: Jet, inner: Jet, factor: Polynomial) -> Jet:
        """The outer function's derivatives are `factor` times those given."""
        sums = (
            _sum(_times(outer[k], row[k]) for k in range(1, ORDER + 1))
            for row in _bell([{}, *map(self._settled, inner[1:])])[1:]
        )
        return [outer[0], *(_times(factor, self._settled(x)) for x in sums)]
