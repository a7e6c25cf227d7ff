"""A path of the state, split into parts that add up to it."""

import numpy as np

from specstate.models.design import OFFSET, Design
from specstate.models.harmonics import season_name, waves
from specstate.models.model import Model
from specstate.numerics.arrays import Array

LEVEL, SLOPE, ARMA, REGRESSION = "level", "slope", "arma", "regression"
_WAVES = ("cos[", "sin[")


def has_parts(model: Model) -> bool:
    return model.summed or not model.process.stationary


def fixed_seasons(design: Design) -> dict[str, list[int]]:
    """The places of each one's columns, by the name of its part."""
    places: dict[str, list[int]] = {}
    for i, name in enumerate(design.names):
        if name.startswith(_WAVES):
            period = name.partition("[")[2].partition(",")[0]
            places.setdefault(season_name(float(period)), []).append(i)
    return places


def _regressors(design: Design) -> list[int]:
    names = enumerate(design.names[: design.in_level])
    return [i for i, name in names if name != OFFSET and not name.startswith(_WAVES)]


def part_names(model: Model, design: Design) -> list[str]:
    """The slope and the drifting coefficients are among them, though they are no terms."""
    if not has_parts(model):
        return []
    process = model.process
    names = [LEVEL, *[SLOPE] * (process.unit_roots == 2)]
    names += [*map(season_name, process.seasons), *fixed_seasons(design)]
    names += [ARMA] * process.has_arma
    names += [REGRESSION] * bool(_regressors(design))
    return [*names, *map(model.coefficient, process.varying)]


def origins(columns: Array) -> Array:
    """From which each regressor is measured: zero, or its mean if it stays to one side of zero.

    A level at a zero that is far from the data would be as unsure as an extrapolation.
    """
    aside = (columns.min(axis=0) > 0) | (columns.max(axis=0) < 0)
    return columns.mean(axis=0) * aside


def split(model: Model, design: Design, theta: Array, x: Array, walks: Array) -> dict[str, Array]:
    """Each part of the paths x, (n, paths), which have these rows of coordinates.

    `walks` has the entries that drift and then any slope and level, (n, entries, paths).
    """
    process = model.process
    coefficients = theta[:, len(model.links) - len(model.coefficients) :].T
    level = walks[:, -1] if process.unit_roots else np.broadcast_to(theta[:, 0], x.shape)
    terms = {
        name: design.columns[:, k] @ coefficients[k] for name, k in fixed_seasons(design).items()
    }
    moving = waves(process.seasons)
    for period in process.seasons:
        k = [i for i, wave in enumerate(moving) if wave.period == period]
        terms[season_name(period)] = np.einsum(
            "tk,tkp->tp", design.drifting_columns[:, k], walks[:, k]
        )

    k = _regressors(design)
    origin = origins(design.columns[:, k])
    away = design.columns[:, k] - origin
    terms[LEVEL] = level + origin @ coefficients[k]
    terms[REGRESSION] = away @ coefficients[k]
    others = {SLOPE: walks[:, -2]} if process.unit_roots == 2 else {}
    for entry, name in enumerate(map(model.coefficient, process.varying), len(moving)):
        at = k.index(design.names.index(name))
        terms[LEVEL] += origin[at] * walks[:, entry]
        terms[REGRESSION] += away[:, at, None] * walks[:, entry]
        others[name] = coefficients[k[at]] + walks[:, entry]
    terms[ARMA] = x - design.offset[:, None] - sum(terms.values())
    return {name: (terms | others)[name] for name in part_names(model, design)}
