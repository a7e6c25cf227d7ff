"""How a fit was run and what it found, apart from its arrays: the content of run.json."""

from typing import Any, NamedTuple

import numpy as np

from specstate.errors import Caveat
from specstate.numerics.arrays import Array

_KINDS = "warning_kinds"


class Settings(NamedTuple):
    """`prior` has a setting for each coordinate, and `options` all of the method's."""

    draws: int
    chains: int
    prices: bool
    device: str
    prior: dict[str, str]
    options: dict[str, Any]
    calendar: str | None = None
    state: str | None = None
    log: bool | None = None
    varying: list[str] | None = None


class Run(NamedTuple):
    """The first release saved none of the last four. `law` describes one that a user wrote."""

    model: str
    method: str
    seed: int
    settings: Settings
    versions: dict[str, str]
    data_hash: str
    diagnostics: dict[str, Any]
    warnings: list[Caveat]
    given_prior: str | dict[str, str] | None = None
    removed_mean: Array | list[float] | None = None
    explanatory: dict[str, Any] | None = None
    law: dict[str, Any] | None = None

    @property
    def title(self) -> str:
        state = self.settings.state
        return f"{self.model} with state {state}" if state else self.model

    @property
    def warning_texts(self) -> list[str]:
        return [caveat.text for caveat in self.warnings]

    def to_json(self) -> dict[str, Any]:
        entries = {name: x for name, x in self._asdict().items() if x is not None}
        settings = {name: x for name, x in self.settings._asdict().items() if x is not None}
        entries |= {"settings": settings, "warnings": self.warning_texts}
        return _plain(entries | {_KINDS: [caveat.kind for caveat in self.warnings]})

    @classmethod
    def from_json(cls, entries: dict[str, Any]) -> "Run":
        texts = entries["warnings"]
        kinds = entries.get(_KINDS, ["unrecorded"] * len(texts))
        fields = {name: entries[name] for name in cls._fields if name in entries}
        fields["settings"] = Settings(**entries["settings"])
        fields["warnings"] = [Caveat(kind, text) for kind, text in zip(kinds, texts, strict=True)]
        return cls(**fields)

    def as_saved(self) -> "Run":
        """In JSON's own types, so that a fit is the same before and after it is saved."""
        return Run.from_json(self.to_json())


def _plain(value: Any) -> Any:
    """`value` in the types of strict JSON. An infinity becomes the largest float."""
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [_plain(item) for item in value]
    if isinstance(value, float | np.floating):
        return None if np.isnan(value) else float(np.nan_to_num(value))
    return value.item() if isinstance(value, np.generic) else value
