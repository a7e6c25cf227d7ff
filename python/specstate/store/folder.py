"""A fit on disk. docs/api.md describes the format."""

import json
import shutil
import uuid
from pathlib import Path

import pandas as pd

from specstate.errors import InputError
from specstate.store import explanatory
from specstate.store.netcdf import read_groups, write_groups
from specstate.store.record import Record

FORMAT_VERSION = 2  # which adds regressors, seasons and differences; others stay at 1
FILES = {"summary.csv", "posterior.nc", "run.json", "report.html"}


def check_destination(folder: Path, overwrite: bool) -> None:
    """Refuse a place where saving would destroy something that the user did not give up."""
    nearest = next(path for path in (folder, *folder.resolve().parents) if path.exists())
    if not nearest.is_dir():
        raise InputError(f"{nearest} is a file; save the fit in a new folder.")
    if folder.resolve() == Path.cwd():
        raise InputError("A fit cannot replace the working folder; name a new folder inside it.")
    found = (
        {path.name for path in folder.iterdir() if path.name != ".snakemake_timestamp"}
        if folder.exists()
        else set()
    )
    if found - FILES or (found and "run.json" not in found):
        raise InputError(f"{folder} holds other files than a fit's; save the fit in a new folder.")
    if found and not overwrite:
        raise InputError(
            f"{folder} already holds a fit; choose another folder, or replace it with "
            "--overwrite (overwrite=True)."
        )


def write(record: Record, report: str, folder: Path, overwrite: bool) -> None:
    """Write beside `folder`, then move into place, so that a half-written fit is never seen."""
    folder = folder.resolve()
    folder.parent.mkdir(parents=True, exist_ok=True)
    token = uuid.uuid4().hex[:8]
    new, old = (folder.with_name(f".{folder.name}.{token}.{age}") for age in ("new", "old"))
    zone = getattr(record.data.index, "tz", None)
    data = {"columns": list(record.data.columns), "time_zone": zone and str(zone)}
    version = FORMAT_VERSION if explanatory.KEY in record.run else 1
    run = {"format_version": version} | record.run | {"data": data}
    new.mkdir()
    try:
        record.summary.to_csv(new / "summary.csv")
        write_groups(record.all_groups(), new / "posterior.nc")
        (new / "run.json").write_text(json.dumps(run, indent=2, allow_nan=False) + "\n")
        (new / "report.html").write_text(report, encoding="utf-8")
        check_destination(folder, overwrite)
        if folder.exists():
            folder.rename(old)
        new.rename(folder)
    finally:
        if old.exists() and not folder.exists():
            old.rename(folder)
        shutil.rmtree(new, ignore_errors=True)
        shutil.rmtree(old, ignore_errors=True)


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
                frame = frame.tz_localize("UTC").tz_convert(data["time_zone"])
            return Record(run, summary, frame, groups)
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(
            f"The fit in {folder} is damaged ({error}); restore or refit it."
        ) from error
    raise InputError(f"The fit in {folder} has the newer format {version}; upgrade specstate.")
