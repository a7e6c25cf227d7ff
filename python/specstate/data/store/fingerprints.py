"""A digest of what a fit was asked to be, which no library's version or number of threads moves."""

import hashlib
from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from specstate.data.reading.tables import MARKED
from specstate.data.store.record import in_utc
from specstate.data.store.zones import zone_name


def fingerprint(y: pd.DataFrame, model: str, options: Mapping[str, Any]) -> str:
    """Of a table of floats, and `fit`'s arguments as the command gives them."""
    settings = {name: x for name, x in options.items() if name != "threads" and x is not None}
    digest = hashlib.sha256()
    for part in _parts([y, "".join(model.lower().split()), *sorted(settings.items())]):
        digest.update(part + b"\0")
    return digest.hexdigest()


def _parts(value: Any) -> Iterator[bytes]:
    if isinstance(value, list | tuple):
        for item in value:
            yield from _parts(item)
    elif isinstance(value, pd.DataFrame):
        labels = list(map(str, value.columns)), zone_name(value.index), value.attrs.get(MARKED, ())
        yield from _parts(labels)
        yield value.fillna(float("inf")).to_numpy("<f8").tobytes()  # NaNs have many spellings
        if value.index.dtype.kind == "M":
            yield in_utc(value.index).astype("<M8[us]").tobytes()
    else:
        yield repr(value).encode()
