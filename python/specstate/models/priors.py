"""A model's joint prior: independent coordinates, some of them perhaps fixed."""

import ast
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np

from specstate.errors import InputError
from specstate.models.basis import CENTRED, Basis, with_coefficient_priors
from specstate.models.densities import NORMAL, Density, parse_density
from specstate.models.design import Design
from specstate.models.forms import FIXED, FLAT
from specstate.models.model import Evidence, Model
from specstate.models.process import INTEGRATED, PLUG_IN
from specstate.models.processes.autoregression import LEVEL_WIDTH
from specstate.numerics.arrays import Array

PriorSpec: TypeAlias = str | Mapping[str, str | float]
PRESETS = ("default", "vu", "tan", "salomone", "villani")


@dataclass(frozen=True)
class Prior:
    """For each coordinate in order, its density or the unconstrained value it is fixed at.

    `theta` below means the free coordinates alone, along the last axis. The levels that are
    `integrated` out count as fixed, at zero. The `centred` ones have their priors in a `Basis`.
    """

    entries: dict[str, Density | float]
    integrated: frozenset[str] = frozenset()
    centred: frozenset[str] = frozenset()

    @cached_property
    def free(self) -> dict[str, Density]:
        return {name: x for name, x in self.entries.items() if isinstance(x, Density)}

    @cached_property
    def positions(self) -> Array:
        """Where the free coordinates stand among all."""
        return np.flatnonzero([name in self.free for name in self.entries])

    def basis(self, model: Model, design: Design, y: Array) -> Basis:
        """A flat level may be moved anywhere, so it is centred too, unless it is reported."""
        moved = self.centred | self.integrated if model.process.stationary else self.centred
        names = zip(("mu", *design.names), [*model.levels, *model.coefficients][:: model.series])
        return Basis.of(design, y, {k for k, coefficient in names if coefficient in moved})

    def with_levels_drawn(self, y: Array) -> "Prior":
        """For a sampler that cannot integrate a level out: it draws it under a very wide prior."""
        wide = Density(NORMAL, float(np.nanmedian(y)), LEVEL_WIDTH * float(np.nanstd(y)))
        return Prior(self.entries | dict.fromkeys(self.integrated, wide), centred=self.centred)

    def select(self, names: Sequence[str]) -> "Prior":
        return Prior({name: self.entries[name] for name in names})

    def expand(self, theta: Array) -> Array:
        """All coordinates, with the fixed ones filled in."""
        if len(self.free) == len(self.entries):
            return theta
        base = [0.0 if isinstance(x, Density) else x for x in self.entries.values()]
        full = np.tile(base, (*theta.shape[:-1], 1))
        full[..., self.positions] = theta
        return full

    def derivatives(self, theta: Array) -> tuple[Array, Array, Array]:
        """The log density, its gradient and the diagonal of its Hessian."""
        means, precisions, height = self._normals
        first = (means - theta) * precisions
        second = np.zeros(theta.shape) - precisions
        value = height + np.einsum("...i,...i", first, theta - means) / 2
        for density, at in self._alike.items():
            if density.form != NORMAL:
                values, first[..., at], second[..., at] = density.derivatives(theta[..., at])
                value += values.sum(axis=-1)
        return value, first, second

    @cached_property
    def _normals(self) -> tuple[Array, Array, float]:
        """The means and precisions, with none for other forms; and the peak's log density."""
        forms, means, sds, _ = np.array(list(self.free.values())).T
        normal = forms == NORMAL
        return means, normal / sds**2, -np.log(np.sqrt(2 * np.pi) * sds[normal]).sum()

    def log_density(self, theta: Array) -> Array:
        return np.asarray(
            sum(x.log_density(theta[..., at]).sum(axis=-1) for x, at in self._alike.items())
        )

    @cached_property
    def _alike(self) -> dict[Density, list[int]]:
        """The places of the free coordinates that share each density."""
        places: dict[Density, list[int]] = {}
        for i, density in enumerate(self.free.values()):
            places.setdefault(density, []).append(i)
        return places

    def moments(self) -> tuple[Array, Array]:
        """The means and variances of the free coordinates."""
        mean, variance = np.array([density.moments() for density in self.free.values()]).T
        return mean, variance

    def table(self, flat: bool = False) -> Array:
        """A row a coordinate, for compiled code. `flat` keeps only which of them are fixed."""
        rows = [x if isinstance(x, Density) else (FIXED, x, 0, 0) for x in self.entries.values()]
        table = np.array(rows, dtype=float)
        if flat:
            table[self.positions] = FLAT
        return table

    def draw(self, rng: np.random.Generator, size: int) -> Array:
        return np.column_stack([density.draw(rng, size) for density in self.free.values()])


def all_free(dim: int) -> Prior:
    """For maximising a likelihood: nothing is fixed, and only an endless ridge would feel it."""
    return Prior({str(i): Density(NORMAL, 0, 10) for i in range(dim)})


def prior_settings(
    model: Model,
    spec: PriorSpec,
    z: Array,
    estimate: Callable[[], Array] | None = None,
    integrate: bool = False,
    design: Design | None = None,
    y: Array | None = None,
) -> dict[str, str]:
    """What a user's `prior=` says of each coordinate, with the preset filling in the rest.

    A method that can `integrate` out a level does so where only the preset would plug it in.
    A `design` comes with the series `y` itself, which scales its coefficients' priors.
    """
    base, by_user = _split(spec)
    groups = {name: name.partition("[")[0] for name in model.links}
    known = [name for name in groups if name not in model.hidden]
    for key in by_user:
        if key not in known and key not in map(groups.get, known):
            raise InputError(
                f"The prior names {key!r}, which {model.title} does not have; "
                f"choose from {', '.join(known)}."
            )
    settings = {}
    defaults = _preset(base, model, Evidence(z, estimate))
    if design and y is not None:
        defaults |= model.law.prior_of_second(y, design.second)
    if design and (design.names or design.differences):
        assert y is not None
        chosen = [name for name, group in groups.items() if name in by_user or group in by_user]
        defaults = with_coefficient_priors(defaults, model, design, y, chosen)
    for layer in (defaults, by_user):
        for name, group in groups.items():
            if name in layer or group in layer:
                settings[name] = layer[name if name in layer else group]
    for name, level in zip(model.levels, np.atleast_1d(np.nanmean(z, axis=0))):
        if settings[name] == INTEGRATED and name not in model.hidden:
            raise InputError(f"Bad prior {INTEGRATED!r} for {name}; leave it out of the prior.")
        if settings[name] == PLUG_IN:
            asked = name in by_user or groups[name] in by_user or model.process.estimates_level
            settings[name] = INTEGRATED if integrate and not asked else f"fixed({level})"
    return settings


def make_prior(model: Model, settings: Mapping[str, str]) -> Prior:
    """The prior from complete settings."""
    entries: dict[str, Density | float] = {}
    integrated = frozenset(name for name in model.levels if settings[name] == INTEGRATED)
    for name, link in model.links.items():
        text = settings[name].removeprefix(CENTRED)
        entry = 0.0 if name in integrated else parse_density(name, text, link)
        if isinstance(entry, Density):
            if name in model.levels and not model.process.estimates_level:
                raise InputError(
                    f"{model.name} does not estimate {name}; leave it out of the prior."
                )
            assert name not in model.levels or entry.form == NORMAL
            entries[name] = entry
        elif not model.process.stands_alone(name):
            raise InputError(
                f"{name} cannot be fixed on its own in {model.name}; give it a narrow prior."
            )
        else:
            entries[name] = float(link.unconstrained(entry))
    centred = frozenset(name for name in model.links if settings[name].startswith(CENTRED))
    prior = Prior(entries, integrated, centred)
    if not prior.free:
        named = [name for name in model.links if name not in model.hidden]
        raise InputError(f"The prior fixes all of {', '.join(named)}; leave one free.")
    return prior


def _preset(name: str, model: Model, evidence: Evidence) -> dict[str, str]:
    if name == "default":
        return model.default_prior(evidence.z)
    if name in model.presets:
        return model.presets[name](model, evidence)
    if name in PRESETS:
        raise InputError(
            f"The prior {name!r} does not cover the model {model.title}; use 'default'."
        )
    raise InputError(
        f"Unknown prior {name!r}; choose from {', '.join(PRESETS)}, "
        "or give settings such as 'phi=beta(20, 1.5)'."
    )


def restricted(spec: PriorSpec, absent: set[str]) -> dict[str, str]:
    """Without its settings of the `absent` parameters."""
    preset, by_user = _split(spec)
    return {"preset": preset} | {name: text for name, text in by_user.items() if name not in absent}


def _split(spec: PriorSpec) -> tuple[str, dict[str, str]]:
    """The preset's name and the user's own settings."""
    if isinstance(spec, str) and spec.lstrip().startswith("{"):
        try:
            spec = ast.literal_eval(spec.strip())
        except (ValueError, SyntaxError):
            raise InputError(
                "Cannot read the prior; write it as 'phi=beta(5, 2); sigma=0.2'."
            ) from None
    if isinstance(spec, str):
        parts = [part.rpartition("=") for part in spec.split(";") if part.strip()]
        spec = {key.strip() or "preset": text.strip() for key, _, text in parts}
        if len(spec) < len(parts):
            raise InputError("The prior names a preset or a parameter twice; keep one of them.")
    if not isinstance(spec, Mapping):
        raise InputError(
            "prior must be a preset's name or settings such as {'phi': 'beta(20, 1.5)'}."
        )
    by_user = {key: as_setting(text) for key, text in spec.items()}
    return by_user.pop("preset", "default"), by_user


def as_setting(text: str | float) -> str:
    """A number fixes a parameter, whether or not it comes as text."""
    try:
        return f"fixed({float(text)})"
    except (TypeError, ValueError):
        return str(text)
