"""Which columns a user means by a name, whatever its case or levels."""

from collections.abc import Sequence
from typing import Any

from specstate.data.reading.words import listed, plain_name
from specstate.errors import InputError


def places_of(wanted: Any, names: Sequence[Any]) -> list[int]:
    """Those with this name; or else with it as their first or last level, as in `Close IBM`."""
    spelt = " ".join(map(str, wanted)) if isinstance(wanted, tuple) else str(wanted)
    plain = plain_name(spelt)
    plains = [plain_name(name) for name in names]
    found = [i for i, name in enumerate(names) if str(name) == spelt]
    found = found or [i for i, name in enumerate(plains) if name == plain]
    if not found and isinstance(wanted, tuple):  # a name has only the levels that tell it apart
        levels = set(map(plain_name, wanted))
        return [i for i, name in enumerate(plains) if name in levels]
    if found:
        return found
    found = [i for i, name in enumerate(plains) if name.startswith(f"{plain} ")]
    found = found or _ending_in(plain, plains)
    return found if len(found) != 1 or _has_levels(found[0], plains) else []


def _has_levels(place: int, names: list[str]) -> bool:
    """`Close IBM` shares a word with its neighbours. `Gold Miners` beside `Oil` is one name."""
    others = {word for i, name in enumerate(names) if i != place for word in name.split()}
    return not others or not others.isdisjoint(names[place].split())


def _ending_in(level: str, names: list[str]) -> list[int]:
    """Beside `IBM Close`, the last level of `IBM Adj Close` is not Close."""
    firsts = {
        i: name.removesuffix(level) for i, name in enumerate(names) if name.endswith(f" {level}")
    }
    return [
        i
        for i, first in firsts.items()
        if not any(first != other and first.startswith(other) for other in firsts.values())
    ]


def place_of(wanted: Any, names: Sequence[Any]) -> int | None:
    """The one that is meant, if there is any."""
    found = places_of(wanted, names)
    if len(found) > 1:
        meant = listed([repr(str(names[i])) for i in found])
        raise InputError(f"The name {wanted!r} could mean any of {meant}; give one in full.")
    return found[0] if found else None


def places_of_each(wanted: Sequence[Any], names: Sequence[Any]) -> list[int] | None:
    """None unless each name means one column of its own."""
    found = [places_of(name, names) for name in wanted]
    places = [each[0] for each in found if len(each) == 1]
    return places if len(set(places)) == len(wanted) else None
