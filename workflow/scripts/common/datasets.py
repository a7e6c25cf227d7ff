"""The manifest of real data sets, and getting a verified copy of one."""

import hashlib
import os
import shutil
import urllib.request
from collections.abc import Mapping
from functools import cache
from pathlib import Path

import yaml

from specstate.errors import InputError

DOWNLOADS = Path("data/downloads")

Entry = Mapping[str, str]


def read_manifest(path: Path) -> dict[str, Entry]:
    return yaml.safe_load(path.read_text())


def _offline() -> bool:
    return os.environ.get("SPECSTATE_OFFLINE", "") not in ("", "0")


def _local_copy(entry: Entry) -> Path | None:
    folder = os.environ.get("SPECSTATE_DATA_DIR")
    return path if folder and (path := Path(folder, entry["file"])).is_file() else None


@cache
def _answers(url: str) -> bool:
    try:
        urllib.request.urlopen(urllib.request.Request(url, method="HEAD"), timeout=5).close()
    except OSError:
        return False
    return True


def obtainable(entry: Entry, destination: str) -> bool:
    """Whether the file is here already, in SPECSTATE_DATA_DIR, or within reach of a download."""
    if Path(destination).is_file() or _local_copy(entry):
        return True
    return not _offline() and _answers(entry["url"])


def fetch(entry: Entry, destination: Path) -> None:
    """Copy or download the file. It appears at `destination` only once its checksum is right."""
    source = _local_copy(entry)
    partial = destination.with_name(f".{destination.name}.part")
    remedy = f"put {entry['file']} in the folder that SPECSTATE_DATA_DIR names"
    if not source and _offline():
        raise InputError(f"SPECSTATE_OFFLINE forbids downloading; {remedy}.")
    try:
        opened = source.open("rb") if source else urllib.request.urlopen(entry["url"], timeout=60)
        with opened as content, partial.open("wb") as copy:
            shutil.copyfileobj(content, copy)
        if hashlib.sha256(partial.read_bytes()).hexdigest() != entry["sha256"]:
            raise InputError(
                f"{source or entry['url']} does not have the manifest's checksum; "
                "use an unchanged copy."
            )
        partial.replace(destination)
    except OSError as error:
        raise InputError(f"Cannot get {source or entry['url']} ({error}); {remedy}.") from error
    finally:
        partial.unlink(missing_ok=True)
