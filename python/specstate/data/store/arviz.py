"""The only module that touches ArviZ. It takes InferenceData before 1.0, then DataTree."""

from typing import Any

import arviz
import numpy as np
import xarray

from specstate.data.store.record import Group, Record, Variable, with_coordinates

_OF_EACH_SERIES = ("mu", "phi", "sigma", "nu", "d", "lambda")


def to_arviz(record: Record, further: dict[str, Group]) -> Any:
    series = [str(name) for name in record.data.columns]
    factors = [f"factor {k + 1}" for k in range(_factors(record))]
    names = {"series": series, "factor": factors, "component": series + factors}
    groups = record.all_groups() | further
    groups["posterior"] = groups["posterior"] | _by_series(record)
    datasets = {}
    for title, group in groups.items():
        dataset = xarray.Dataset({name: tuple(x) for name, x in with_coordinates(group).items()})
        coordinates = {dim: x for dim, x in names.items() if dim in dataset.dims}
        if dataset.sizes.get("series", len(series)) != len(series):  # with columns left out
            coordinates["series"] = [str(name) for name in record.given_columns]
        datasets[title] = dataset.assign_coords(coordinates).copy(deep=True)
    if arviz.__version__.startswith("0."):
        return arviz.InferenceData(**datasets)
    return xarray.DataTree.from_dict(datasets)


def _factors(record: Record) -> int:
    return sum(name.startswith("loading[1,") for name in record.parameters)


def _by_series(record: Record) -> Group:
    """Parameters such as phi[1] and phi[2] once more, as one array each."""
    draws = record.draws
    counted = range(1, record.data.shape[1] + 1)
    entries: dict[str, list[Any]] = {k: [f"{k}[{i}]" for i in counted] for k in _OF_EACH_SERIES}
    if factors := _factors(record):
        entries["loading"] = [[f"loading[{i},{k + 1}]" for k in range(factors)] for i in counted]
    group = {}
    for kind, nested in entries.items():
        names = np.array(nested)
        if all(name in draws for name in names.flat):
            values = np.stack([draws[name] for name in names.flat], axis=-1)
            dims = ("chain", "draw", "series", "factor")[: 2 + names.ndim]
            group[kind] = Variable(dims, values.reshape(*values.shape[:2], *names.shape))
    return group
