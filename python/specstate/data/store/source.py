"""The series as it was given, which a fit keeps where its own data would not be enough to go on."""

import pandas as pd

from specstate.data.store.record import Group, Record, Variable, in_utc

_GROUP = "source"
_WITH_LEFT_OUT = "whole_source"  # which has more columns than the fit, so no older release reads it


def pack_source(frame: pd.DataFrame, marked: pd.Index, left_out: bool = False) -> dict[str, Group]:
    variables = {
        "values": Variable(("row", "series"), frame.to_numpy()),
        "row": Variable(("row",), in_utc(frame.index)),
        "marked": Variable(("row",), frame.index.isin(marked)),
    }
    return {_WITH_LEFT_OUT if left_out else _GROUP: variables}


def unpack_source(record: Record) -> tuple[pd.DataFrame, pd.Index] | None:
    """The values, and the rows that were marked as gaps."""
    if not (group := record.groups.get(_GROUP) or record.groups.get(_WITH_LEFT_OUT)):
        return None
    frame = pd.DataFrame(group["values"].values, group["row"].values, record.given_columns)
    if zone := getattr(record.data.index, "tz", None):
        frame = frame.tz_localize("UTC").tz_convert(zone)
    return frame, frame.index[group["marked"].values]
