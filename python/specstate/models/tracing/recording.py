"""Calling a log density on stand-ins, with one plain message if that fails."""

import traceback
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from specstate.errors import InputError
from specstate.models.tracing.expression import (
    Expression,
    UntraceableError,
    as_expression,
    in_order,
)
from specstate.models.tracing.lowering import PRIMITIVES, RULES

_HERE = str(Path(__file__).parent)


def record(
    log_density: Callable[..., Any],
    parameters: Iterable[str],
    second: str | None = None,
    shifted: bool = False,
) -> Expression:
    """Its inputs are y, x, the parameters, and any `second` column of data.

    A `shifted` y moves while a sampler runs, as the state does, so it does not count as data.
    """
    named = {name: Expression(name, source="parameter") for name in parameters}
    named |= {second: Expression(second, source="data")} if second else {}
    try:
        y = Expression("y", source="state" if shifted else "data")
        found = as_expression(log_density(y, Expression("x", source="state"), **named))
    except InputError:
        raise
    except Exception as error:  # a user's function may raise anything
        raise InputError(f"The log density cannot be traced{user_line(error)}: {error}.") from None
    if "state" not in found.sources:
        raise InputError("The log density does not depend on the state x; make it do so.")
    for part in in_order([found]):
        if part.function and "state" in part.sources and part.name not in {*PRIMITIVES, *RULES}:
            raise untraceable(UntraceableError(f"{part.name} cannot take the state x"))
    return found


def untraceable(error: UntraceableError) -> InputError:
    return InputError(
        f"The log density cannot be traced, since {error}; write that step with arithmetic, exp, "
        "log, log1p, logaddexp, expit, gammaln, log_ndtr or where."
    )


def user_line(error: BaseException) -> str:
    """Words for the last line of the user's own that led to it."""
    frames = [
        x for x in traceback.extract_tb(error.__traceback__) if not x.filename.startswith(_HERE)
    ]
    theirs = [x for x in frames if "specstate" not in Path(x.filename).parent.parts[-3:]]
    if not theirs:
        return ""
    last = [x for x in theirs if x.filename == theirs[0].filename][-1]
    return f" at line {last.lineno} of {Path(last.filename).name}" + f", `{last.line}`" * bool(
        last.line
    )
