"""A fit on disk. docs/api.md describes the format."""

import json
import shutil
import uuid
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

import pandas as pd

from specstate.errors import InputError
from specstate.store.netcdf import read_groups, write_groups
from specstate.store.record import Record
from specstate.store.run import Run
from specstate.store.zones import readable_zone, zone_name

FORMAT_VERSION = 2  # which adds regressors, seasons and differences; others stay at 1
FILES = ("run.json", "summary.csv", "posterior.nc", "report.html")
_LITTER = {".snakemake_timestamp", ".DS_Store", "Thumbs.db", "desktop.ini"}


def check_destination(folder: Path, overwrite: bool) -> None:
    check_files(folder, FILES, "fit", overwrite)


def check_files(folder: Path, names: Sequence[str], what: str, overwrite: bool) -> None:
    """Refuse a place where saving would destroy something that the user did not give up.

    The first of the `names` marks a folder as one of ours.
    """
    nearest = next(path for path in (folder, *folder.resolve().parents) if path.exists())
    if not nearest.is_dir():
        raise InputError(f"{nearest} is a file; save the {what} in a new folder.")
    if folder.resolve() == Path.cwd():
        raise InputError(
            f"A {what} cannot replace the working folder; name a new folder inside it."
        )
    found = {path.name for path in folder.glob("*")} - _LITTER
    if found - set(names) or (found and names[0] not in found):
        raise InputError(
            f"{folder} holds other files than a {what}'s; save the {what} in a new folder."
        )
    if found and not overwrite:
        raise InputError(
            f"{folder} already holds a {what}; choose another folder, or replace it with "
            "--overwrite (overwrite=True)."
        )


@contextmanager
def _replacing(folder: Path) -> Iterator[Path]:
    """A folder beside it, which then moves into place, so that a half-written one is never seen."""
    folder = folder.resolve()
    folder.parent.mkdir(parents=True, exist_ok=True)
    token = uuid.uuid4().hex[:8]
    new, old = (folder.with_name(f".{folder.name}.{token}.{age}") for age in ("new", "old"))
    new.mkdir()
    try:
        yield new
        if folder.exists():
            folder.rename(old)
        new.rename(folder)
    finally:
        if old.exists() and not folder.exists():
            old.rename(folder)
        shutil.rmtree(new, ignore_errors=True)
        shutil.rmtree(old, ignore_errors=True)


def write_files(folder: Path, contents: Mapping[str, bytes]) -> None:
    with _replacing(folder) as new:
        for name, content in contents.items():
            (new / name).write_bytes(content)


def write(record: Record, report: str, folder: Path, overwrite: bool) -> None:
    data = {"columns": list(record.data.columns), "time_zone": zone_name(record.data.index)}
    version = FORMAT_VERSION if record.run.explanatory else 1
    run = {"format_version": version} | record.run.to_json() | {"data": data}
    with _replacing(folder) as new:
        record.summary.to_csv(new / "summary.csv")
        write_groups(record.all_groups(), new / "posterior.nc")
        (new / "run.json").write_text(json.dumps(run, indent=2, allow_nan=False) + "\n")
        (new / "report.html").write_text(report, encoding="utf-8")
        check_destination(folder, overwrite)


def read(folder: Path) -> Record:
    """The fit saved in `folder`."""
    if not (folder / "run.json").is_file():
        raise InputError(f"{folder} holds no run.json; give the folder that a fit was saved in.")
    try:
        run = json.loads((folder / "run.json").read_text(encoding="utf-8"))
        version = run.pop("format_version")
        if version <= FORMAT_VERSION:
            summary = pd.read_csv(folder / "summary.csv", index_col=0, dtype=str).astype(float)
            groups = read_groups(folder / "posterior.nc")
            observed = groups.pop("observed_data")
            data = run.pop("data")
            frame = pd.DataFrame(observed["y"].values, observed["time"].values, data["columns"])
            if data["time_zone"]:
                frame = frame.tz_localize("UTC").tz_convert(readable_zone(data["time_zone"]))
            return Record(Run.from_json(run), summary, frame, groups)
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(
            f"The fit in {folder} is damaged ({error}); restore or refit it."
        ) from error
    raise InputError(f"The fit in {folder} has the newer format {version}; upgrade specstate.")
