"""The series as it was given, which a fit keeps where its own data would not be enough to go on."""

import pandas as pd

from specstate.data.store.record import Group, Record, Variable, in_utc

_GROUP = "source"


def pack_source(frame: pd.DataFrame, marked: pd.Index) -> dict[str, Group]:
    variables = {
        "values": Variable(("row", "series"), frame.to_numpy()),
        "row": Variable(("row",), in_utc(frame.index)),
        "marked": Variable(("row",), frame.index.isin(marked)),
    }
    return {_GROUP: variables}


def unpack_source(record: Record) -> tuple[pd.DataFrame, pd.Index] | None:
    """The values, and the rows that were marked as gaps."""
    if _GROUP not in record.groups:
        return None
    group = record.groups[_GROUP]
    frame = pd.DataFrame(group["values"].values, group["row"].values, record.data.columns)
    if zone := getattr(record.data.index, "tz", None):
        frame = frame.tz_localize("UTC").tz_convert(zone)
    return frame, frame.index[group["marked"].values]
