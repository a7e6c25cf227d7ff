"""A fit on disk. docs/api.md describes the format."""

import hashlib
import json
import shutil
from pathlib import Path
from typing import Any

import pandas as pd

from specstate.data.store.netcdf import groups_as_bytes, read_groups
from specstate.data.store.record import Record
from specstate.data.store.run import Run
from specstate.data.store.writing import check_files, contents
from specstate.data.store.zones import readable_zone, zone_name
from specstate.errors import InputError, warn

FORMAT_VERSION = 4
FILES = ("run.json", "posterior.nc", "summary.csv", "report.html")
_MODELS_OF_FORMAT_4 = ("binomial", "lgss-t", "sv-skew", "portfolio")
_CHECKED = ("posterior.nc", "summary.csv")  # nothing reads the report back


def check_destination(folder: Path, overwrite: bool) -> None:
    check_files(folder, FILES, "fit", overwrite)


def _checksum(name: str, content: bytes) -> str:
    """Of a text file, whichever way its lines end."""
    content = content if name.endswith(".nc") else content.replace(b"\r\n", b"\n")
    return hashlib.sha256(content).hexdigest()


def _checksum_of_run(run: dict[str, Any]) -> str:
    """Of its entries. The time zone is left out, since a user may have to spell it anew."""
    entries = run | {"checksums": None, "data": run["data"]["columns"]}
    return _checksum("run.json", json.dumps(entries, sort_keys=True).encode())


def _oldest_format(record: Record) -> int:
    """That holds all of a fit, so that as many releases as possible open it rightly."""
    run = record.run
    settings = run.settings
    summed = settings.varying or any(mark in str(settings.state) for mark in ("+", "season"))
    measured = "realised_scale" in settings.prior
    if run.law or summed or measured or run.model in _MODELS_OF_FORMAT_4:
        return 4
    asked = settings.calendar or settings.state or settings.log
    factors = "factor_phi[1]" in settings.prior
    vector = "vector" in record.groups.get("last_state", ())
    if asked or factors or vector or "clock" in (run.explanatory or ()):
        return 3
    return 2 if run.explanatory else 1


def files_of(record: Record, report: str, request: str | None = None) -> dict[str, bytes]:
    """`request` is a batch's fingerprint of what was asked. run.json vouches for the rest."""
    files = {
        "posterior.nc": groups_as_bytes(record.all_groups()),
        "summary.csv": record.summary.to_csv().encode(),
        "report.html": report.encode(),
    }
    data = {"columns": list(record.data.columns), "time_zone": zone_name(record.data.index)}
    run = {"format_version": _oldest_format(record)} | record.run.to_json() | {"data": data}
    run |= {"request": request} if request else {}
    sums = {name: _checksum(name, files[name]) for name in _CHECKED}
    run["checksums"] = sums | {"run.json": _checksum_of_run(run), "time_zone": data["time_zone"]}
    return {"run.json": (json.dumps(run, indent=2, allow_nan=False) + "\n").encode()} | files


def read_run(folder: Path) -> dict[str, Any]:
    """run.json's entries, once they and the other files are found to be as they were saved."""
    if not (folder / "run.json").is_file():
        raise InputError(f"{folder} holds no run.json; give the folder that a fit was saved in.")
    name = "run.json"
    try:
        run = json.loads((folder / name).read_text(encoding="utf-8"))
        newer = run["format_version"] > FORMAT_VERSION
        sums = run.get("checksums")
        if sums and sums[name] != _checksum_of_run(run) and not newer:
            raise ValueError("it has changed since it was saved")
        for name in _CHECKED if sums and not newer else ():
            if sums[name] != _checksum(name, (folder / name).read_bytes()):
                raise ValueError("it no longer matches its checksum in run.json")
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise _damaged(folder, name, error) from None
    if newer:
        raise InputError(
            f"The fit in {folder} has the newer format {run['format_version']}; upgrade specstate."
        )
    return run


def _damaged(folder: Path, name: str, error: Exception) -> InputError:
    cause = " ".join((getattr(error, "strerror", None) or str(error)).split())
    return InputError(f"The fit in {folder} is damaged ({name}: {cause}); restore or refit it.")


def read(folder: Path) -> Record:
    """The fit saved in `folder`."""
    run = read_run(folder)
    name = "summary.csv"
    try:
        summary = pd.read_csv(folder / name, index_col=0, dtype=str).astype(float)
        name = "posterior.nc"
        groups = read_groups(folder / name)
        observed = groups.pop("observed_data")
        name = "run.json"
        frame = pd.DataFrame(observed["y"].values, observed["time"].values, run["data"]["columns"])
        if zone := run["data"]["time_zone"]:
            frame = frame.tz_localize("UTC").tz_convert(readable_zone(zone))
        if (saved := run.get("checksums", {}).get("time_zone", zone)) != zone:
            message = (
                f"The fit in {folder} was saved with the time zone {saved}, but now has {zone}."
            )
            warn(message)
        return Record(Run.from_json(run), summary, frame, groups)
    except (OSError, RuntimeError, ValueError, KeyError, TypeError, AttributeError) as error:
        raise _damaged(folder, name, error) from error


def discard(folder: Path) -> None:
    """Remove a fit, and its folder unless that holds other files. Without run.json it is no fit."""
    for name in FILES:
        (folder / name).unlink(missing_ok=True)
    if folder.is_dir() and not contents(folder):
        shutil.rmtree(folder, ignore_errors=True)
