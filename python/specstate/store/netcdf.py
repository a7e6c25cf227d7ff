"""Groups of arrays in a netCDF file."""

from pathlib import Path

import numpy as np

from specstate.store.record import SLASH, Group, Variable, with_coordinates

_UNITS = {"s": "seconds", "ms": "milliseconds", "us": "microseconds", "ns": "nanoseconds"}
_EPOCH = " since 1970-01-01"


def write_groups(groups: dict[str, Group], path: Path) -> None:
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
                    attributes["dtype"] = "bool"
                    values = values.astype("int8")
                group.create_variable(name, dims, data=values).attrs.update(attributes)


def read_groups(path: Path) -> dict[str, Group]:
    import h5netcdf

    codes = {word + _EPOCH: f"datetime64[{code}]" for code, word in _UNITS.items()}
    with h5netcdf.File(path, "r") as file:
        return {
            title: {
                name.replace(SLASH, "/"): Variable(
                    x.dimensions,
                    x[...].astype(codes.get(x.attrs.get("units")) or x.attrs.get("dtype", x.dtype)),
                )
                for name, x in group.variables.items()
                if name not in ("chain", "draw")
            }
            for title, group in file.groups.items()
        }
