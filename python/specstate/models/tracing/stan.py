"""An expression as a Stan function."""

from collections import Counter
from collections.abc import Iterable

from specstate.errors import InputError
from specstate.models.tracing.expression import Expression, as_expression, in_order
from specstate.models.tracing.lowering import RULES

_ATOM = 9  # the precedence of a name or a call
# Each with Stan's sign for it, and its precedence.
_OPERATORS = {
    "logical_or": ("||", 1),
    "bitwise_or": ("||", 1),
    "logical_and": ("&&", 2),
    "bitwise_and": ("&&", 2),
    "equal": ("==", 3),
    "not_equal": ("!=", 3),
    "less": ("<", 4),
    "less_equal": ("<=", 4),
    "greater": (">", 4),
    "greater_equal": (">=", 4),
    "add": ("+", 5),
    "subtract": ("-", 5),
    "multiply": ("*", 6),
    "divide": ("/", 6),
}
_TRUTH = 4  # operators up to this precedence give integers, which a condition must be
_NEGATION = 7
_SAME = "exp exp2 expm1 log log1p log2 log10 sqrt square sin cos tan sinh cosh tanh erf erfc logit"
_CALLS = {name: f"{name}({{}})" for name in [*_SAME.split(), "floor", "ceil", "digamma"]} | {
    "absolute": "abs({})",
    "reciprocal": "inv({})",
    "power": "pow({}, {})",
    "maximum": "fmax({}, {})",
    "minimum": "fmin({}, {})",
    "logaddexp": "log_sum_exp({}, {})",
    "softplus": "log1p_exp({})",
    "expit": "inv_logit({})",
    "log_expit": "log_inv_logit({})",
    "arcsinh": "asinh({})",
    "arctan": "atan({})",
    "arctanh": "atanh({})",
    "gammaln": "lgamma({})",
    "psi": "digamma({})",
    "betaln": "lbeta({}, {})",
    "ndtr": "Phi({})",
    "log_ndtr": "std_normal_lcdf({} | )",
    "i0": "exp(log_modified_bessel_first_kind(0, {}))",
}
_UNBOUNDED = {"inf": "positive_infinity()", "-inf": "negative_infinity()", "nan": "not_a_number()"}
# Words that a parameter may well be called, and that Stan or the exported program keeps.
_TAKEN = frozenset(
    "lower upper offset multiplier target real int vector matrix array data model in if else for "
    "true false var T K J t z r seen columns state level slope shock turn beta basis known guess "
    "width working free fixed form family second p q memory grid spacing coordinate "
    "D drifting steps first lags impact".split()
)


def stan_name(name: str) -> str:
    return f"{name}_value" if name in _TAKEN else name


def stan_function(density: Expression, inputs: Iterable[str]) -> str:
    """`log_density(y, x, ...)`, with a variable for each part that is used twice."""
    uses = Counter(arg.key for x in in_order([density]) for arg in x.args)
    lines: list[str] = []
    spelt: dict[str, tuple[str, int]] = {}

    def operand(x: Expression, least: int = 0) -> str:
        if x.key not in spelt:
            spelt[x.key] = spell(x)
            if x.function and uses[x.key] > 1 and not 0 < spelt[x.key][1] <= _TRUTH:
                lines.append(f"real part{len(lines) + 1} = {spelt[x.key][0]};")
                spelt[x.key] = f"part{len(lines)}", _ATOM
        text, precedence = spelt[x.key]
        return text if precedence >= least else f"({text})"

    def spell(x: Expression) -> tuple[str, int]:
        if x.constant is not None:
            return _UNBOUNDED.get(x.name, x.name), _NEGATION if x.constant < 0 else _ATOM
        if not x.function:
            return stan_name(x.name), _ATOM
        if x.name in _OPERATORS:
            sign, precedence = _OPERATORS[x.name]
            left, right = operand(x.args[0], precedence), operand(x.args[1], precedence + 1)
            return f"{left} {sign} {right}", precedence
        if x.name == "negative":
            return f"-{operand(x.args[0], _ATOM)}", _NEGATION
        if x.name == "where":
            test, then, otherwise = x.args
            is_truth = _OPERATORS.get(test.name, ("", _ATOM))[1] <= _TRUTH
            sides = (
                operand(part, 1) for part in (test if is_truth else test != 0, then, otherwise)
            )
            return "{} ? {} : {}".format(*sides), 0
        if x.name in _CALLS:
            return _CALLS[x.name].format(*map(operand, x.args)), _ATOM
        if x.name in RULES:
            return spell(as_expression(RULES[x.name](*x.args)))
        raise InputError(f"The log density uses {x.name}, which Stan lacks; write it another way.")

    total = operand(density)
    arguments = ", ".join(f"real {stan_name(name)}" for name in ("y", "x", *inputs))
    body = "".join(f"  {line}\n" for line in [*lines, f"return {total};"])
    return f"real log_density({arguments}) {{\n{body}}}"
