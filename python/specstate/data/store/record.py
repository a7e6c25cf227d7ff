"""A fit in memory."""

import platform
import sys
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from specstate.data.store.run import Run
from specstate.errors import InputError
from specstate.numerics.arrays import Array
from specstate.version import __version__

if TYPE_CHECKING:
    from specstate.models.catalogue import Named
    from specstate.models.law import Law
    from specstate.models.model import Model


class Variable(NamedTuple):
    """An array with named dimensions."""

    dims: tuple[str, ...]
    values: Array


Group = dict[str, Variable]
SLASH = "\N{DIVISION SLASH}"  # since in netCDF a plain one opens a group


def by_draw(**arrays: Array) -> Group:
    """A group of arrays of shape (chains, draws)."""
    return {name: Variable(("chain", "draw"), x) for name, x in arrays.items()}


def state_groups(
    bands: dict[str, Array], last: Array, vector: Array | None = None
) -> dict[str, Group]:
    """The states' summaries by time, and beside each draw of the parameters its last state.

    Several states add an axis. A state that is no AR(1) needs its whole `vector` to go on from.
    """
    states = {name: Variable(("time", "component")[: x.ndim], x) for name, x in bands.items()}
    ends = {"state": Variable(("chain", "draw", "component")[: last.ndim], last)}
    if vector is not None:
        ends["vector"] = Variable(("chain", "draw", "entry"), vector)
    return {"states": states, "last_state": ends} if states else {"last_state": ends}


def with_coordinates(group: Group) -> Group:
    """The group with its chains and draws numbered, as ArviZ expects, and no slash in a name."""
    group = {name.replace("/", SLASH): x for name, x in group.items()}
    sizes = {dim: size for dims, x in group.values() for dim, size in zip(dims, x.shape)}
    return {d: Variable((d,), np.arange(sizes[d])) for d in ("chain", "draw") if d in sizes} | group


def in_utc(index: pd.Index) -> Array:
    return (index.tz_convert(None) if getattr(index, "tz", None) else index).to_numpy()


class Record(NamedTuple):
    """All of a fit: what run.json holds, the summary, the series as fitted, and arrays by group.

    `given_model` is the model or the law itself, if the fit was given that and not a name.
    """

    run: Run
    summary: pd.DataFrame
    data: pd.DataFrame
    groups: dict[str, Group]
    given_model: "Model | Law | None" = None

    @property
    def named(self) -> "Named":
        """What leads to its model. Without its law, a user's model has a stand-in."""
        if self.run.law:
            from specstate.models.own.building import require_same, stand_in

            if not self.given_model:
                return stand_in(self.run.model, self.run.law)
            require_same(self.given_model, self.run.law)  # which a changed global would break
        return self.given_model or self.run.model

    def find_model(self) -> "Model":
        """Without the coefficients of any design."""
        from specstate.models import catalogue  # which opening a fit need not wait for

        settings = self.run.settings
        model = catalogue.find_model(self.named, self.data.shape[1], settings.state)
        if "realised" in (self.run.explanatory or {}).get("columns", ()):
            model = catalogue.with_realised(model)
        return catalogue.with_varying(model, settings.varying)

    def require_name(self) -> None:
        """A saved fit keeps only its model's name, so that must lead back to the same model."""
        from specstate.models.catalogue import find_model

        if (
            self.given_model
            and not self.run.law
            and find_model(self.run.model, self.data.shape[1]) is not self.given_model
        ):
            raise InputError(
                f"The model is not the one that is called {self.run.model}, so its fit could not "
                "be opened again; give it a name of its own in the catalogue."
            )

    @property
    def draws(self) -> dict[str, Array]:
        """Each estimated parameter's draws, (chains, draws)."""
        return {name: variable.values for name, variable in self.groups["posterior"].items()}

    @property
    def parameters(self) -> dict[str, Array]:
        """Each parameter's draws in a row, fixed ones too."""
        draws = {name: x.ravel() for name, x in self.draws.items()}
        size = len(next(iter(draws.values())))
        return {k: np.full(size, x) for k, x in self.run.diagnostics["fixed"].items()} | draws

    @property
    def left_out(self) -> dict[str, str]:
        """The columns that the fit could not use, each with the reason."""
        return self.run.diagnostics.get("left_out", {})

    @property
    def given_columns(self) -> list[str]:
        """With those, in the order in which they came."""
        return self.run.diagnostics.get("columns") or list(self.data.columns)

    @property
    def optimised(self) -> bool:
        """Whether the summary holds an optimiser's estimates, which have no R-hat."""
        return bool(self.summary["r_hat"].isna().all())

    def all_groups(self) -> dict[str, Group]:
        """The groups with the data among them. Dates are in UTC if they have a time zone."""
        observed = {
            "y": Variable(("time", "series"), self.data.to_numpy()),
            "time": Variable(("time",), in_utc(self.data.index)),
        }
        return self.groups | {"observed_data": observed}


def software_versions() -> dict[str, str]:
    """Of what is loaded and can affect the numbers."""
    names = ("numpy", "scipy", "numba", "stanli", "cmdstanpy")
    loaded = {n: getattr(sys.modules[n], "__version__", "") for n in names if n in sys.modules}
    return {"specstate": __version__, "python": platform.python_version()} | loaded
