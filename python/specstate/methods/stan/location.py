"""Which Stan is used. This imports little, because the workflow asks each time it starts."""

import os
import re
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path

from specstate.errors import InputError, require_choice

_OLDEST_FOR_CMDSTANPY_2 = (2, 37)


def wanted_backend(wanted: str | None) -> str:
    """What `wanted` or else SPECSTATE_STAN asks for: auto, cmdstan or stanli."""
    wanted = wanted or os.environ.get("SPECSTATE_STAN") or "auto"
    require_choice("Stan back end", wanted, ("auto", "cmdstan", "stanli"))
    return wanted


def has_stanli() -> bool:
    """It has no wheel for some platforms, and is not installed there."""
    return find_spec("stanli") is not None


def choose_backend(wanted: str | None = None) -> str:
    """The one that is asked for; by default CmdStan, if it is here and CmdStanPy takes it."""
    wanted = wanted_backend(wanted)
    path = None if wanted == "stanli" else cmdstan_path()
    if path and not _too_old(path):
        return "cmdstan"
    if wanted != "cmdstan" and has_stanli():
        return "stanli"
    if path:
        raise InputError(
            f"CmdStanPy 2 needs CmdStan 2.37 or later, and {path} is older; upgrade it, or install "
            "'cmdstanpy<2'."
        )
    if has_stanli():
        raise InputError("CmdStan was not found; set CMDSTAN to its folder, or choose stanli.")
    raise InputError(
        "This method needs Stan, and the embedded one, stanli, is not installed; run "
        "`python -m cmdstanpy.install_cmdstan`, or set CMDSTAN to a CmdStan's folder. "
        "The other methods need neither."
    )


def cmdstan_version(path: str) -> tuple[int, ...]:
    """Empty if its makefile does not say."""
    makefile = Path(path, "makefile")
    text = makefile.read_text(encoding="utf-8") if makefile.is_file() else ""
    found = re.search(r"CMDSTAN_VERSION := (\d+)\.(\d+)\.(\d+)", text)
    return tuple(map(int, found.groups())) if found else ()


def _too_old(path: str) -> bool:
    found = cmdstan_version(path)
    return () < found < _OLDEST_FOR_CMDSTANPY_2 and int(version("cmdstanpy").split(".")[0]) >= 2


def cmdstan_path() -> str | None:
    """Its folder. One that CMDSTAN names must be a built CmdStan."""
    named = os.environ.get("CMDSTAN")
    if not named and not (Path.home() / ".cmdstan").is_dir():
        return None  # without the cost of the import
    if named and _too_old(named):
        return named
    import cmdstanpy

    try:
        return cmdstanpy.cmdstan_path()
    except (ValueError, RuntimeError):
        if not named:
            return None
        raise InputError(
            f"CMDSTAN names {named}, which holds no built CmdStan; correct or unset it, "
            "or set SPECSTATE_STAN=stanli."
        ) from None
