"""A fit on disk. docs/api.md describes the format."""

import json
import platform
import shutil
import sys
import uuid
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from specstate.arrays import Array
from specstate.errors import InputError
from specstate.problem import Group, Variable
from specstate.version import __version__

FORMAT_VERSION = 1
FILES = {"summary.csv", "posterior.nc", "run.json", "report.html"}


class Record(NamedTuple):
    """All of a fit: what run.json holds, the summary, the series as fitted, and arrays by group."""

    run: dict[str, Any]
    summary: pd.DataFrame
    data: pd.DataFrame
    groups: dict[str, Group]

    @property
    def draws(self) -> dict[str, Array]:
        """Each estimated parameter's draws, (chains, draws)."""
        return {name: variable.values for name, variable in self.groups["posterior"].items()}

    @property
    def optimised(self) -> bool:
        """Whether the summary holds an optimiser's estimates, which have no R-hat."""
        return bool(self.summary["r_hat"].isna().all())

    def all_groups(self) -> dict[str, Group]:
        """The groups with the data among them. Dates are in UTC if they have a time zone."""
        index = self.data.index
        time = index.tz_convert(None) if getattr(index, "tz", None) else index
        observed = {
            "y": Variable(("time", "series"), self.data.to_numpy()),
            "time": Variable(("time",), time.to_numpy()),
        }
        return self.groups | {"observed_data": observed}


def plain(value: Any) -> Any:
    """`value` in the types of strict JSON. An infinity becomes the largest float."""
    if isinstance(value, dict):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [plain(item) for item in value]
    if isinstance(value, float | np.floating):
        return None if np.isnan(value) else float(np.nan_to_num(value))
    return value.item() if isinstance(value, np.generic) else value


def software_versions() -> dict[str, str]:
    """Of what is loaded and can affect the numbers."""
    names = ("numpy", "scipy", "numba", "stanli", "cmdstanpy")
    loaded = {n: getattr(sys.modules[n], "__version__", "") for n in names if n in sys.modules}
    return {"specstate": __version__, "python": platform.python_version()} | loaded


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
    run = {"format_version": FORMAT_VERSION} | record.run | {"data": data}
    new.mkdir()
    try:
        record.summary.to_csv(new / "summary.csv")
        _write_groups(record.all_groups(), new / "posterior.nc")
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
            groups = _read_groups(folder / "posterior.nc")
            observed, data = groups.pop("observed_data"), run.pop("data")
            frame = pd.DataFrame(observed["y"].values, observed["time"].values, data["columns"])
            if data["time_zone"]:
                frame = frame.tz_localize("UTC").tz_convert(data["time_zone"])
            return Record(run, summary, frame, groups)
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(
            f"The fit in {folder} is damaged ({error}); restore or refit it."
        ) from error
    raise InputError(f"The fit in {folder} has the newer format {version}; upgrade specstate.")


_UNITS = {"s": "seconds", "ms": "milliseconds", "us": "microseconds", "ns": "nanoseconds"}
_EPOCH = " since 1970-01-01"


def _write_groups(groups: dict[str, Group], path: Path) -> None:
    """netCDF as xarray would write it, without the second that importing xarray takes."""
    import h5netcdf

    with h5netcdf.File(path, "w") as file:
        for title, variables in groups.items():
            group = file.create_group(title)
            for name, (dims, values) in with_coordinates(variables).items():
                for dim, size in zip(dims, values.shape):
                    if dim not in group.dimensions:
                        group.dimensions[dim] = size
                attributes = {}
                if values.dtype.kind == "M":
                    attributes["units"] = _UNITS[np.datetime_data(values.dtype)[0]] + _EPOCH
                    values = values.astype("int64")
                elif values.dtype.kind == "b":
                    attributes["dtype"], values = "bool", values.astype("int8")
                group.create_variable(name, dims, data=values).attrs.update(attributes)


def with_coordinates(group: Group) -> Group:
    """The group with its chains and draws numbered, as ArviZ expects."""
    sizes = {dim: size for dims, x in group.values() for dim, size in zip(dims, x.shape)}
    return {d: Variable((d,), np.arange(sizes[d])) for d in ("chain", "draw") if d in sizes} | group


def _read_groups(path: Path) -> dict[str, Group]:
    import h5netcdf

    codes = {word + _EPOCH: f"datetime64[{code}]" for code, word in _UNITS.items()}
    with h5netcdf.File(path, "r") as file:
        return {
            title: {
                name: Variable(
                    x.dimensions,
                    x[...].astype(codes.get(x.attrs.get("units")) or x.attrs.get("dtype", x.dtype)),
                )
                for name, x in group.variables.items()
                if name not in ("chain", "draw")
            }
            for title, group in file.groups.items()
        }
