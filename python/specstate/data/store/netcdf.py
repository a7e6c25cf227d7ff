"""Groups of arrays in a netCDF file."""

import io
from pathlib import Path
from typing import Any

import numpy as np

from specstate.data.store.record import SLASH, Group, Variable, with_coordinates

_UNITS = {"s": "seconds", "ms": "milliseconds", "us": "microseconds", "ns": "nanoseconds"}
_EPOCH = " since 1970-01-01"
_SMALLEST_PACKED = 2**14  # values; a shorter array takes too little room to be worth the time


def _packing(dims: tuple[str, ...], size: int) -> dict[str, Any]:
    """A chain repeats whole values, while neighbours in a series share only their leading bytes."""
    if size < _SMALLEST_PACKED:
        return {}
    return {"compression": "gzip", "compression_opts": 1, "shuffle": "draw" not in dims[1:]}


def groups_as_bytes(groups: dict[str, Group]) -> bytes:
    """netCDF as xarray would write it, without the second that importing xarray takes.

    It is made in memory, since HDF5 does not survive a disk that fills.
    """
    import h5netcdf

    buffer = io.BytesIO()
    with h5netcdf.File(buffer, "w") as file:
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
                packing = _packing(dims, values.size)
                group.create_variable(name, dims, data=values, **packing).attrs.update(attributes)
    return buffer.getvalue()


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
