"""A fit as the studies read it: through `Fit`, and the saved format's run.json."""

import json
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import specstate
from specstate.numerics.arrays import Array


class Run:
    """`saved` is the content of run.json, which only a saved fit has."""

    def __init__(self, fit: "specstate.Fit", saved: dict[str, Any] | None = None) -> None:
        self.summary = fit.summary
        self.diagnostics = fit.diagnostics
        self._fit = fit
        self._saved = saved or {}

    @classmethod
    def load(cls, folder: Path) -> "Run":
        return cls(specstate.load(folder), json.loads((folder / "run.json").read_text()))

    @property
    def settings(self) -> dict[str, Any]:
        return self._saved["settings"]

    @property
    def seconds(self) -> float:
        """Less those that went on compiling or loading machine code."""
        return self.diagnostics["seconds"] - self.diagnostics["compiling_seconds"]

    @cached_property
    def _arviz(self) -> Any:
        return self._fit.to_arviz()

    def group(self, title: str) -> dict[str, Array]:
        return {name: x.to_numpy() for name, x in self._arviz[title].data_vars.items()}

    @cached_property
    def draws(self) -> dict[str, Array]:
        """Of each estimated parameter, (chains, draws)."""
        return self.group("posterior")

    @property
    def parameters(self) -> dict[str, Array]:
        """Each parameter's draws in a row, fixed ones too."""
        rows = {name: x.ravel() for name, x in self.draws.items()}
        size = len(next(iter(rows.values())))
        return {name: np.full(size, x) for name, x in self.diagnostics["fixed"].items()} | rows

    @cached_property
    def data(self) -> pd.DataFrame:
        """The series as it was fitted."""
        observed = self._arviz["observed_data"]
        columns = self._saved.get("data", {}).get("columns")
        return pd.DataFrame(observed["y"].to_numpy(), observed["time"].to_numpy(), columns)
