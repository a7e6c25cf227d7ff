"""A fit's regressors, seasons and differences, as its record holds them."""

from typing import Any

import pandas as pd

from specstate.data.store.record import Group, Record, Variable

_GROUP = "constant_data"


def pack(
    tables: dict[str, pd.DataFrame], seasons: dict[float, int], differences: tuple[int, ...]
) -> tuple[dict[str, Any] | None, dict[str, Group]]:
    """The run's `explanatory`, and what to add to the groups, if there is anything to hold."""
    if not (tables or seasons or differences):
        return None, {}
    names = {argument: list(table.columns) for argument, table in tables.items()}
    arrays = {
        argument: Variable(("time", f"{argument}_column"), table.to_numpy())
        for argument, table in tables.items()
    }
    entry: dict[str, Any] = {
        "columns": names,
        "seasons": list(seasons.items()),
        "differences": differences,
    }
    entry |= {"clock": "local"} if seasons or tables else {}
    return entry, {_GROUP: arrays} if arrays else {}


def unpack(
    record: Record,
) -> tuple[dict[str, pd.DataFrame], dict[float, int], tuple[int, ...], bool]:
    entry = record.run.explanatory or {}
    tables = {
        argument: pd.DataFrame(record.groups[_GROUP][argument].values, record.data.index, names)
        for argument, names in entry.get("columns", {}).items()
    }
    return (
        tables,
        dict(entry.get("seasons", ())),
        tuple(entry.get("differences", ())),
        "clock" in entry,
    )
