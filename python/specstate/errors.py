"""What a user is told when a request cannot be met, or a fit should not be trusted."""

import sys
import warnings
from collections.abc import Collection, Iterable
from numbers import Integral, Real
from typing import Literal, NamedTuple

MAX_VALUES = 100_000_000  # of a series, over all its columns; and of a fit's draws


class InputError(ValueError):
    """Bad input. The message is one line that names the cause and the remedy."""


class FitError(RuntimeError):
    """A method broke down on valid input. The message is one line that says what to try."""


class DeviceError(FitError):
    """The GPU gave another answer than the CPU."""


class FitWarning(UserWarning):
    """A fit finished, but should not be taken at face value."""

    kind: "Kind | None" = None


Kind = Literal[
    "data",  # the series has a fault of its own
    "calendar",  # values were left out, or the calendar does not suit the series
    "bound",  # a parameter is pressed against its bound
    "model",  # the model leaves something plain unexplained
    "prior",  # the prior decides a parameter
    "whittle",  # the Whittle posterior is far from the exact one
    "approximation",  # the method's answer may be off its own target
    "optimiser",  # it stopped short, or the maximum is ill defined
    "stuck",  # a chain stays in one place
    "divergent",  # some of HMC's trajectories diverge
    "mixing",  # the draws are worth too little
    "backend",  # another one ran than was meant to
    "unrecorded",  # the fit was saved before warnings had kinds
]


class Caveat(NamedTuple):
    """A warning that a fit keeps. Code asks for its kind, and only a person reads its text."""

    kind: Kind
    text: str

    def warning(self) -> FitWarning:
        issued = FitWarning(self.text)
        issued.kind = self.kind
        return issued


def warn(warning: str | FitWarning) -> None:
    """Issue it from the line of the user's own that led here."""
    frame = sys._getframe()
    depth = 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("specstate."):
        frame = frame.f_back
        depth += 1
    warnings.warn(
        warning if isinstance(warning, FitWarning) else FitWarning(warning), stacklevel=depth
    )


def caveats(kind: Kind, texts: Iterable[str]) -> list[Caveat]:
    return [Caveat(kind, text) for text in texts]


def require_count(name: str, value: object, least: int) -> int:
    """Return `value` as an int, if it is a whole number of at least `least`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}.")
    return int(value)


def require_size(values: int, what: str = "The series") -> None:
    """Refuse, before any work, what would fill the memory."""
    if values > MAX_VALUES:
        raise InputError(
            f"{what} would hold {values:,} numbers; the limit is {MAX_VALUES:,}, so use fewer."
        )


def require_fraction(name: str, value: object) -> float:
    """Return `value` as a float, if it lies strictly between 0 and 1."""
    if not isinstance(value, Real) or not 0 < float(value) < 1:
        raise InputError(f"{name} must be a number between 0 and 1, not {value!r}.")
    return float(value)


def require_choice(name: str, value: object, choices: Collection[object]) -> None:
    """Refuse a value that is not among `choices`."""
    if value not in list(choices):
        raise InputError(f"Unknown {name} {value!r}; choose from {', '.join(map(str, choices))}.")
