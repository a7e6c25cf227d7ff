"""Which code made a result. Snakemake does not watch the library, so each job leaves a stamp."""

import hashlib
import subprocess
from collections.abc import Sequence
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

STAMPS = "commits"
_SOURCES = (".py", ".cu", ".stan")


class Stamp(NamedTuple):
    """A commit, with a plus if its code had been edited, and a checksum of the library then."""

    commit: str
    library: str


@cache
def library_checksum() -> str:
    """Of the package's sources and the Stan programs. It needs no git, and ignores the docs."""
    package = find_spec("specstate")
    assert package and package.origin
    digest = hashlib.sha256()
    for folder in (Path(package.origin).parent, Path("stan")):
        for path in sorted(folder.rglob("*"), key=Path.as_posix):
            if path.suffix in _SOURCES:
                digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:12]


def _commit() -> str:
    """An export has none."""

    def git(*words: str) -> str:
        return subprocess.check_output(["git", *words], text=True, stderr=subprocess.DEVNULL)

    try:
        edited = git("status", "--porcelain", "--untracked-files=no", "python", "stan", "workflow")
        return git("rev-parse", "--short=7", "HEAD").strip() + ("+" if edited else "")
    except (OSError, subprocess.CalledProcessError):
        return "unknown"


def _stamp_path(result: Path) -> Path:
    """results/<scale>/commits/<the rest>.txt"""
    return Path(*result.parts[:2], STAMPS, *result.parts[2:-1], f"{result.name}.txt")


def _is_result(path: Path) -> bool:
    """Unlike a data set or a compiled program, which belong to no scale."""
    return path.parts[0] == "results" and path.parts[1] in ("smoke", "standard", "paper")


def read_stamp(result: Path) -> Stamp:
    """A file in a folder that a job made whole has the folder's."""
    for path in map(_stamp_path, (result, result.parent)):
        if path.exists():
            return Stamp(*path.read_text().split())
    return Stamp("unknown", "unknown")


def stamp_for(inputs: Sequence[Path]) -> Stamp:
    """That of the present code, unless an input is from another library, whose stamp carries on."""
    present = Stamp(_commit(), library_checksum())
    earlier = (read_stamp(path) for path in inputs if _is_result(path))
    return next((stamp for stamp in earlier if stamp.library != present.library), present)


def write_stamps(outputs: Sequence[Path], stamp: Stamp) -> None:
    for path in map(_stamp_path, filter(_is_result, outputs)):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(" ".join(stamp))
