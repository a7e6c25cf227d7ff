"""The local clock of times that come with offsets, or with autumn's repeated hour."""

import datetime
import zoneinfo
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from specstate.errors import InputError

# Each stands for all that keep its clock. They are tried first, and then every other.
_COMMON = [
    *(f"Europe/{city}" for city in ("Berlin", "London", "Helsinki")),
    *(f"America/{city}" for city in ("New_York", "Chicago", "Denver", "Los_Angeles")),
    "Australia/Sydney",
    "Pacific/Auckland",
]
_WITNESSES = 12  # changes of offset that a zone must match before all the times are tried


def checked_zone(timezone: Any) -> Any:
    try:
        return None if timezone is None else pd.Timestamp(0, tz="UTC").tz_convert(timezone).tz
    except (KeyError, ValueError, TypeError, OSError):
        raise InputError(
            f"Unknown timezone {timezone!r}; give a name such as 'Europe/Berlin', or 'UTC'."
        ) from None


def _zones() -> Iterator[str]:
    yield from _COMMON
    yield from sorted(zoneinfo.available_timezones())


def with_offsets(local: pd.Series, hours: pd.Series) -> pd.Series:
    """In a zone that has these offsets from UTC; or, if there is none, in UTC."""
    universal = (local - pd.to_timedelta(hours, unit="h")).dt.tz_localize("UTC")
    if hours.nunique() == 1:
        return universal.dt.tz_convert(datetime.timezone(datetime.timedelta(hours=hours.iloc[0])))
    changes = np.flatnonzero(np.diff(hours))[-_WITNESSES:]
    some = np.r_[0, changes, changes + 1]
    for zone in _zones():
        for rows in (some, slice(None)):
            clock = universal.iloc[rows].dt.tz_convert(zone).dt.tz_localize(None)
            if not (clock.to_numpy() == local.iloc[rows].to_numpy()).all():
                break
        else:
            return universal.dt.tz_convert(zone)
    return universal


def localised(local: pd.Series, zone: Any, keys: pd.Series | None = None) -> pd.Series:
    """NaT where the clock skips. Of a series' two rows at one time, the earlier is summer's."""
    rows = pd.DataFrame({"time": local, "key": "" if keys is None else keys})
    forwards = len(local) < 2 or (local.diff() > pd.Timedelta(0)).mean() >= 0.5
    summer = ~rows.duplicated(keep="first" if forwards else "last").to_numpy()
    return local.dt.tz_localize(zone, ambiguous=summer, nonexistent="NaT")


def on_clock(times: pd.Series, zone: Any, keys: pd.Series | None, row: str) -> pd.Series:
    """In the zone that the user has named."""
    if times.dt.tz is not None:
        return times.dt.tz_convert(zone)
    zoned = localised(times, zone, keys)
    skipped = zoned.isna()
    if skipped.any() and (times != times.dt.normalize()).any():
        line = skipped.idxmax()
        raise InputError(
            f"{row} {line} has {times[line]}, a time that the clocks of {zone} skip; "
            "name the zone that the times are written in, or leave timezone out."
        )
    summer = np.ones(len(times), bool)  # in a few places, the skipped hour begins a day
    return zoned.fillna(times.dt.tz_localize(zone, ambiguous=summer, nonexistent="shift_forward"))


def unfolded(local: pd.Series, keys: pd.Series | None) -> pd.Series | None:
    """In a zone whose autumn changes explain all the repeated times, if a common one does."""
    for zone in _COMMON:
        zoned = localised(local, zone, keys)
        rows = pd.DataFrame({"time": zoned, "key": "" if keys is None else keys})
        if zoned.notna().all() and not rows.duplicated().any():
            return zoned
    return None
