"""The manifest of real data sets, and getting a verified copy of one."""

import hashlib
import os
import shutil
from collections.abc import Mapping
from functools import cache
from pathlib import Path

import yaml

from specstate import InputError

DOWNLOADS = Path("data/downloads")
_RETRIES = 2
_SECONDS = 60
_HEAD_SECONDS = 5
_REFUSED = (401, 403, 404, 410, 451)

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
    """A server that is busy or takes no HEAD may still serve the file; only a plain no counts."""
    import requests

    try:
        status = requests.head(url, timeout=_HEAD_SECONDS, allow_redirects=True).status_code
    except requests.RequestException:
        return False
    return status not in _REFUSED


def obtainable(entry: Entry, destination: str) -> bool:
    """Whether the file is here already, in SPECSTATE_DATA_DIR, or within reach of a download."""
    if Path(destination).is_file() or _local_copy(entry):
        return True
    return not _offline() and _answers(entry["url"])


def _verify(entry: Entry, content: bytes) -> None:
    if "sha256" in entry:
        found, listed = hashlib.sha256(content), entry["sha256"]
    else:
        found, listed = hashlib.sha1(b"blob %d\0" % len(content) + content), entry["git_blob"]
    if found.hexdigest() != listed:
        raise ValueError("The checksum differs.")


def fetch(entry: Entry, destination: Path) -> None:
    """Copy or download the file. It appears at `destination` only once its checksum is right."""
    import pooch

    source = _local_copy(entry)
    remedy = f"put {entry['file']} in the folder that SPECSTATE_DATA_DIR names"
    if not source and _offline():
        raise InputError(f"SPECSTATE_OFFLINE forbids downloading; {remedy}.")

    def get(url: str, partial: str, cache: object) -> None:
        if source:
            shutil.copyfile(source, partial)
        else:
            pooch.HTTPDownloader(timeout=_SECONDS)(url, partial, cache)
        _verify(entry, Path(partial).read_bytes())

    name = destination.name
    store = pooch.Pooch(
        destination.parent,
        "",
        registry={name: entry.get("sha256")},
        urls={name: entry["url"]},
        retry_if_failed=0 if source else _RETRIES,
    )
    try:
        store.fetch(name, downloader=get)
    except OSError as error:  # which all the errors of requests are
        raise InputError(f"Cannot get {source or entry['url']} ({error}); {remedy}.") from error
    except ValueError as error:
        raise InputError(
            f"{source or entry['url']} does not have the manifest's checksum; "
            "use an unchanged copy."
        ) from error
