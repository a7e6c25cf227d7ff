"""Names and dates as messages give them."""

import re
from collections.abc import Sequence
from typing import Any

_SHOWN = 8  # names in a message


def flat_names(levels: Sequence[Sequence[str]]) -> list[str]:
    """Names from several rows of them, by the rows that tell the columns apart."""
    telling = [level for level in levels if len(set(level) - {""}) > 1] or levels[:1]
    names = [" ".join(filter(None, parts)) for parts in zip(*telling)]
    return [name or first for name, first in zip(names, levels[0])]


def plain_name(name: Any) -> str:
    """As names are compared."""
    return " ".join(str(name).split()).casefold()


def spell(date: Any) -> str:
    """Without its time of day, if that is midnight."""
    return re.sub(r" 00:00:00([-+]\d\d:\d\d)?$", "", str(date))


def listed(names: Sequence[str]) -> str:
    more = f" and {len(names) - _SHOWN} more" * (len(names) > _SHOWN)
    return ", ".join(map(str, names[:_SHOWN])) + more


def left_out(names: Sequence[Any], reason: str) -> list[str]:
    """A note on some columns, if there are any. `reason` is a phrase such as "not numbers"."""
    shown = ", ".join(repr(str(name)) for name in names)
    return [f"Left out as {reason}: {shown}."] if names else []
