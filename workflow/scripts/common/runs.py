"""A fit as the studies read it: through `Fit`, and the saved format's run.json."""

import json
import warnings
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import specstate
from scripts.common import engines
from specstate import FitWarning
from specstate.numerics.arrays import Array

HIGHEST_R_HAT = 1.01
LEAST_ESS = 100  # with fewer, neither R-hat nor a standard error can be trusted
_MOST_DIVERGENT = 0.005
_WORKFLOW_KEYS = ("on_request", "timed", "fails", "replicates", "copy", "seeds")


def fit_options(settings: Mapping[str, Any]) -> dict[str, Any]:
    """A fit's entry in the configuration, less the keys that speak to the workflow."""
    return {key: x for key, x in settings.items() if key not in _WORKFLOW_KEYS}


def unconverged(r_hat: float, ess: float, divergent: float = 0.0) -> str:
    """A sentence if these figures, each of the worst parameter, speak against a chain."""
    if r_hat <= HIGHEST_R_HAT and ess >= LEAST_ESS and divergent <= _MOST_DIVERGENT:
        return ""
    diverged = f", {divergent:.1%} divergent" * bool(divergent)
    return f"The fit has not converged (R-hat {r_hat:.3f}, ESS {ess:.0f}{diverged})."


class Run:
    """`saved` is the content of run.json, which only a saved fit has."""

    def __init__(self, fit: "specstate.Fit", saved: dict[str, Any] | None = None) -> None:
        self.summary = fit.summary
        self.diagnostics = fit.diagnostics
        self._fit = fit
        self._saved = saved or {}
        self.warning_kinds: list[str] = self._saved.get("warning_kinds", [])

    @classmethod
    def warned(cls, *arguments: Any, **options: Any) -> "Run":
        """A new fit, with the kinds of the warnings that it issued."""
        with warnings.catch_warnings(record=True) as issued:
            warnings.simplefilter("always", FitWarning)
            run = cls(specstate.fit(*arguments, **options))
        run.warning_kinds = [getattr(x.message, "kind", "") for x in issued]
        return run

    def reseeded(self, seed: int) -> "Run":
        """A saved fit, made again under another seed."""
        notes, settings = self.diagnostics, self.settings
        arguments = {key: settings[key] for key in ("prior", "draws", "chains")}
        arguments |= settings["options"] | {"seed": seed, "threads": 1}
        run = Run.warned(self.data, notes["model"], notes["method"], **arguments)
        run._saved = {"settings": settings}
        return run

    @property
    def engine(self) -> str:
        notes = self.diagnostics
        if "backend" not in notes:
            return engines.LIBRARY
        return engines.stan(notes.get("nodes") != notes.get("frequencies"), notes["backend"])

    @property
    def stuck(self) -> bool:
        return "stuck" in self.warning_kinds

    @property
    def approximate(self) -> bool:
        """Whether it warned that its answer may be off its own target."""
        return "approximation" in self.warning_kinds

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

    @property
    def markov(self) -> bool:
        return self.diagnostics["method"] not in ("rvga", "mle-whittle", "em")

    @property
    def size(self) -> int:
        """The kept draws of all chains."""
        if self._saved:
            return self.settings["chains"] * self.settings["draws"]
        return next(iter(self.draws.values())).size

    @cached_property
    def doubt(self) -> str:
        """Why its chains have not converged, if they have not."""
        if not self.markov:
            return ""
        summary = self.summary()
        return unconverged(
            summary["r_hat"].max(),
            summary["ess_bulk"].min(),
            self.diagnostics.get("divergences", 0) / self.size,
        )

    @property
    def caveat(self) -> str:
        """What a figure that shows it must say."""
        if self.doubt:
            return "Not converged"
        return "Warned of bias" if self.approximate else ""

    @cached_property
    def _arviz(self) -> Any:
        return self._fit.to_arviz()

    def group(self, title: str) -> dict[str, Array]:
        return {name: x.to_numpy() for name, x in self._arviz[title].data_vars.items()}

    @cached_property
    def draws(self) -> dict[str, Array]:
        """Of each estimated parameter, (chains, draws). ArviZ's arrays by series repeat them."""
        return {name: x for name, x in self.group("posterior").items() if x.ndim == 2}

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
