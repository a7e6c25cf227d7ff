"""The only module that touches ArviZ. It takes InferenceData before 1.0, then DataTree."""

from typing import Any

import arviz
import xarray

from specstate.data.store.record import Record, with_coordinates


def to_arviz(record: Record) -> Any:
    datasets = {}
    for title, group in record.all_groups().items():
        variables = {name: tuple(x) for name, x in with_coordinates(group).items()}
        datasets[title] = xarray.Dataset(variables).copy(deep=True)
    if arviz.__version__.startswith("0."):
        return arviz.InferenceData(**datasets)
    return xarray.DataTree.from_dict(datasets)
