"""Writing a folder or a file so that it is seen whole or not at all, and checking beforehand."""

import os
import re
import shutil
import uuid
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from specstate.errors import InputError
from specstate.numerics.locks import LOCK

_LITTER = {".snakemake_timestamp", ".DS_Store", "Thumbs.db", "desktop.ini", "lost+found", LOCK}
_SCRATCH = re.compile(r"\..*\.[0-9a-f]{8}(\.new|\.old)?")


def _scratch(folder: Path, name: str, age: str = "new") -> Path:
    return folder / f".{name}.{uuid.uuid4().hex[:8]}.{age}"


def contents(folder: Path) -> set[str]:
    """Its names, less what systems and interrupted writes leave there."""
    return {x.name for x in folder.glob("*") if not _SCRATCH.fullmatch(x.name)} - _LITTER


def clear_scratch(folder: Path) -> None:
    """Remove what interrupted writes have left in a folder that nothing else is writing to."""
    for path in folder.glob(".*"):
        if _SCRATCH.fullmatch(path.name):
            shutil.rmtree(path, ignore_errors=True) if path.is_dir() else path.unlink()


@contextmanager
def explained(path: Path) -> Iterator[None]:
    """Give a failure to write as one line, with its remedy."""
    try:
        yield
    except OSError as error:
        cause = error.strerror or str(error)
        raise type(error)(f"Cannot write {path} ({cause}); mend that, or save elsewhere.") from None


def check_writable(path: Path) -> None:
    """Try it, in the folder itself or else in the nearest one above it that exists."""
    nearest = next(x for x in (path, *path.resolve().parents) if x.exists())
    if not nearest.is_dir():
        raise InputError(f"{nearest} is a file; save in a new folder.")
    probe = _scratch(nearest, "probe")  # on Windows, tempfile would try a denied folder for hours
    with explained(path):
        try:
            probe.write_bytes(b"\n")
        finally:
            probe.unlink(missing_ok=True)


def check_files(folder: Path, names: Sequence[str], what: str, overwrite: bool) -> None:
    """Refuse a place where saving would fail, or destroy something that the user did not give up.

    Either of the first two `names` marks a folder as one of ours.
    """
    if folder.resolve() == Path.cwd():
        raise InputError(
            f"A {what} cannot replace the working folder; name a new folder inside it."
        )
    found = contents(folder)
    if found - set(names) or (found and not found & set(names[:2])):
        raise InputError(
            f"{folder} holds other files than a {what}'s; save the {what} in a new folder."
        )
    if found and not overwrite:
        raise InputError(
            f"{folder} already holds a {what}; choose another folder, or replace it with "
            "--overwrite (overwrite=True)."
        )
    check_writable(folder)


def write_file(path: Path, content: bytes) -> None:
    partial = _scratch(path.parent, path.name)
    with explained(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            partial.write_bytes(content)
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)


def write_files(folder: Path, files: Mapping[str, bytes]) -> None:
    """They are written beside the folder, whose place they then take.

    A mount point cannot be moved, nor can a folder in one that is not ours. There they are written
    inside, and moved one by one in the order given.
    """
    place = folder.resolve()
    with explained(folder):
        place.parent.mkdir(parents=True, exist_ok=True)
        if os.path.ismount(place) or not _beside(place, files):
            _inside(place, files)


@contextmanager
def _staged(new: Path, files: Mapping[str, bytes]) -> Iterator[None]:
    try:
        for name, content in files.items():
            (new / name).write_bytes(content)
        yield
    finally:
        shutil.rmtree(new, ignore_errors=True)


def _beside(folder: Path, files: Mapping[str, bytes]) -> bool:
    """Whether the folder could be replaced so."""
    new, old = (_scratch(folder.parent, folder.name, age) for age in ("new", "old"))
    try:
        new.mkdir()
    except OSError:
        if folder.exists():
            return False
        raise
    with _staged(new, files):
        try:
            with suppress(OSError):
                folder.rename(old)
            if folder.exists():
                return False
            new.rename(folder)
        finally:
            if old.exists() and not folder.exists():
                old.rename(folder)
            shutil.rmtree(old, ignore_errors=True)
    return True


def _inside(folder: Path, files: Mapping[str, bytes]) -> None:
    clear_scratch(folder)
    new = _scratch(folder, folder.name)
    new.mkdir()
    with _staged(new, files):
        for name in files:
            (new / name).replace(folder / name)
