"""The only module that touches ArviZ. It takes InferenceData before 1.0, then DataTree."""

from typing import Any

import arviz
import xarray

from specstate.io.store import Record, with_coordinates


def to_arviz(record: Record) -> Any:
    datasets = {
        title: xarray.Dataset({name: tuple(x) for name, x in with_coordinates(group).items()}).copy(
            deep=True
        )
        for title, group in record.all_groups().items()
    }
    if arviz.__version__.startswith("0."):
        return arviz.InferenceData(**datasets)
    return xarray.DataTree.from_dict(datasets)
