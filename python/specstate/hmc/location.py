"""Which Stan is used. This imports little, because the workflow asks each time it starts."""

import os
from pathlib import Path

from specstate.errors import InputError, require_choice


def choose_backend(wanted: str | None = None) -> str:
    """The one that `wanted` or else SPECSTATE_STAN names; by default CmdStan, if it is here."""
    wanted = wanted or os.environ.get("SPECSTATE_STAN") or "auto"
    require_choice("Stan back end", wanted, ("auto", "cmdstan", "stanli"))
    if wanted != "stanli" and cmdstan_path():
        return "cmdstan"
    if wanted == "cmdstan":
        raise InputError("CmdStan was not found; set CMDSTAN to its folder, or choose stanli.")
    return "stanli"


def cmdstan_path() -> str | None:
    if not os.environ.get("CMDSTAN") and not (Path.home() / ".cmdstan").is_dir():
        return None  # without the cost of the import
    import cmdstanpy

    try:
        return cmdstanpy.cmdstan_path()
    except ValueError:
        return None
