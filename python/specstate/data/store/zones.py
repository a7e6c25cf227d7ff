"""A time zone as text that pandas reads back."""

import re

import pandas as pd

_IN_PATH = re.compile(r"zoneinfo[/\\]+([^'\"]+)|^tzfile\('([A-Za-z][^']*)'\)")
_OFFSETS = {r"tzoffset\(.*, (-?\d+)": 1, r"FixedOffset\((-?\d+)": 60}  # and their units in seconds


def _offset(seconds: float) -> str:
    hours, minutes = divmod(round(abs(seconds) / 60), 60)
    return f"UTC{'-' if seconds < 0 else '+'}{hours:02}:{minutes:02}"


def readable_zone(text: str) -> str:
    """From what `str` makes of any library's zone. One that cannot be told counts as UTC."""
    if found := _IN_PATH.search(text):
        text = found[1] or found[2]
    for pattern, unit in _OFFSETS.items():
        if found := re.search(pattern, text):
            return _offset(unit * int(found[1]))
    try:
        pd.Timestamp(0, tz="UTC").tz_convert(text)
    except (KeyError, ValueError, TypeError, OSError):
        return "UTC"
    return text


def zone_name(index: pd.Index) -> str | None:
    """A zone with no name that gives the same local times is saved as its last offset."""
    if getattr(index, "tz", None) is None:
        return None
    name = readable_zone(str(index.tz))
    if index.tz_convert(name).tz_localize(None).equals(index.tz_localize(None)):
        return name
    return _offset(index[-1].utcoffset().total_seconds())
