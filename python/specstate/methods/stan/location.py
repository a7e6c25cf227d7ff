"""Which Stan is used. This imports little, because the workflow asks each time it starts."""

import os
from pathlib import Path

from specstate.errors import InputError, require_choice


def wanted_backend(wanted: str | None) -> str:
    """What `wanted` or else SPECSTATE_STAN asks for: auto, cmdstan or stanli."""
    wanted = wanted or os.environ.get("SPECSTATE_STAN") or "auto"
    require_choice("Stan back end", wanted, ("auto", "cmdstan", "stanli"))
    return wanted


def choose_backend(wanted: str | None = None) -> str:
    """The one that is asked for; by default CmdStan, if it is here."""
    wanted = wanted_backend(wanted)
    if wanted != "stanli" and cmdstan_path():
        return "cmdstan"
    if wanted == "cmdstan":
        raise InputError("CmdStan was not found; set CMDSTAN to its folder, or choose stanli.")
    return "stanli"


def cmdstan_path() -> str | None:
    """Its folder. One that CMDSTAN names must be a built CmdStan."""
    named = os.environ.get("CMDSTAN")
    if not named and not (Path.home() / ".cmdstan").is_dir():
        return None  # without the cost of the import
    import cmdstanpy

    try:
        return cmdstanpy.cmdstan_path()
    except ValueError:
        if not named:
            return None
        raise InputError(
            f"CMDSTAN names {named}, which holds no built CmdStan; correct or unset it, "
            "or set SPECSTATE_STAN=stanli."
        ) from None
