"""NumPy's and SciPy's functions, written in the few that have code and derivatives on lanes."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special

from specstate.models.tracing.expression import Expression

_MOST_FACTORS = 8  # of a whole power that is multiplied out, which a negative base needs

PRIMITIVES = frozenset(
    {"add", "multiply", "reciprocal", "sqrt", "less", "where"}
    | {"exp", "log", "log1p", "softplus", "gammaln", "log_ndtr", "sin", "cos"}
)


def _softplus(u: Any) -> Expression:
    return Expression("softplus", lambda x: np.logaddexp(0, x), [u])


def _logaddexp(a: Expression, b: Expression) -> Any:
    """Either may be minus infinity, unless one is a constant."""
    if a.constant is not None or b.constant is not None:
        fixed, other = (a, b) if a.constant is not None else (b, a)
        return fixed + _softplus(other - fixed) if fixed.constant else _softplus(other)
    return np.maximum(a, b) + _softplus(np.minimum(a, b) - np.maximum(a, b))


def _power(base: Expression, exponent: Expression) -> Any:
    """The derivatives of a logarithm or a root fail at zero, so that base is set apart."""
    k = exponent.constant
    if k is None or 2 * k % 1 or abs(k) > _MOST_FACTORS:
        return np.where(base, np.exp(exponent * np.log(base)), 0)
    factors = [base] * int(abs(k)) + [np.where(base, np.sqrt(base), 0)] * bool(k % 1)
    product = math.prod(factors)
    return product if k >= 0 else 1 / product


def _either(a: Expression, b: Expression) -> Any:
    return np.where(a, 1, np.where(b, 1, 0))


RULES: dict[str, Callable[..., Any]] = {
    "subtract": lambda a, b: a + -1 * b,
    "negative": lambda u: -1 * u,
    "positive": lambda u: u,
    "divide": lambda a, b: a * np.reciprocal(b),
    "square": lambda u: u * u,
    "power": _power,
    "float_power": _power,
    "hypot": lambda a, b: np.sqrt(a * a + b * b),
    "exp2": lambda u: np.exp(math.log(2) * u),
    "expm1": lambda u: np.exp(u) - 1,
    "log2": lambda u: np.log(u) / math.log(2),
    "log10": lambda u: np.log(u) / math.log(10),
    "logaddexp": _logaddexp,
    "expit": lambda u: np.exp(special.log_expit(u)),
    "log_expit": lambda u: -_softplus(-u),
    "logit": lambda u: np.log(u) - np.log1p(-u),
    "cosh": lambda u: (np.exp(u) + np.exp(-u)) / 2,
    "sinh": lambda u: (np.exp(u) - np.exp(-u)) / 2,
    "tanh": lambda u: 2 * special.expit(2 * u) - 1,
    "arcsinh": lambda u: np.where(u < 0, -1, 1) * np.log(abs(u) + np.hypot(1, u)),
    "xlogy": lambda a, b: np.where(a, a * np.log(b), 0),
    "xlog1py": lambda a, b: np.where(a, a * np.log1p(b), 0),
    "loggamma": special.gammaln,
    "gamma": lambda u: np.exp(special.gammaln(u)),
    "betaln": lambda a, b: special.gammaln(a) + special.gammaln(b) - special.gammaln(a + b),
    "ndtr": lambda u: np.exp(special.log_ndtr(u)),
    "erf": lambda u: 2 * special.ndtr(math.sqrt(2) * u) - 1,
    "erfc": lambda u: 2 * special.ndtr(-math.sqrt(2) * u),
    "absolute": lambda u: np.where(u < 0, -u, u),
    "fabs": np.absolute,
    "sign": lambda u: np.where(u < 0, -1, u > 0),
    "maximum": lambda a, b: np.where(a < b, b, a),
    "minimum": lambda a, b: np.where(b < a, b, a),
    "fmax": np.maximum,
    "fmin": np.minimum,
    "greater": lambda a, b: b < a,
    "less_equal": lambda a, b: np.where(b < a, 0, 1),
    "greater_equal": lambda a, b: np.where(a < b, 0, 1),
    "not_equal": lambda a, b: np.where(a < b, 1, b < a),
    "equal": lambda a, b: np.where(a != b, 0, 1),
    "logical_not": lambda u: np.where(u, 0, 1),
    "invert": np.logical_not,
    "logical_and": lambda a, b: np.where(a, np.where(b, 1, 0), 0),
    "bitwise_and": np.logical_and,
    "logical_or": _either,
    "bitwise_or": _either,
}
# Those that have a corner or a jump, at which no polynomial follows them.
KINKED = frozenset(
    "absolute fabs sign maximum minimum fmax fmin less greater less_equal greater_equal".split()
)


def simplified(x: Expression) -> Any:
    """With a logarithm or a reciprocal of an exponential undone, or else None."""
    if x.name in ("log", "reciprocal") and x.function and x.args[0].name == "exp":
        inner: Any = x.args[0].args[0]
        return inner if x.name == "log" else np.exp(-inner)
    return None
