"""Looking up a named prior, and the default prior of coefficients."""

import math

import numpy as np

from specstate.errors import InputError
from specstate.models.densities import Density, parse_density
from specstate.models.design import INTERCEPT, Design
from specstate.models.differences import difference
from specstate.models.model import Evidence, Model
from specstate.models.process import PLUG_IN
from specstate.models.processes.autoregression import LEVEL_WIDTH
from specstate.numerics.arrays import Array

PRESETS = ("default", "vu", "tan", "salomone", "villani")
_LOG_EFFECT = 5  # the prior sd of what one sd of a column adds on a log scale
_RETURN_EFFECT = 10  # and to the mean of returns, in their own sds


def preset(name: str, model: Model, evidence: Evidence) -> dict[str, str]:
    """The settings of the prior with this name."""
    if name == "default":
        return model.default_prior(evidence.z)
    if name in model.presets:
        return model.presets[name](model, evidence)
    if name in PRESETS:
        raise InputError(
            f"The prior {name!r} does not cover the model {model.name}; use 'default'."
        )
    raise InputError(
        f"Unknown prior {name!r}; choose from {', '.join(PRESETS)}, "
        "or give settings such as 'phi=beta(20, 1.5)'."
    )


def with_coefficient_priors(
    settings: dict[str, str], model: Model, design: Design, y: Array
) -> dict[str, str]:
    """A preset's settings, with wide normals that a change of any units leaves as they are.

    A column far from zero moves the level or the intercept far too, so their priors are widened.
    `y` is already differenced, and then has no level.
    """
    spreads = np.nanstd(y.reshape(len(y), -1), axis=0)
    of_level = LEVEL_WIDTH * spreads if model.law.additive else _LOG_EFFECT
    in_level = np.arange(len(design.names)) < design.in_level
    columns = difference(design.columns, design.differences)
    sizes = np.sqrt(np.mean(columns**2, axis=0)) if design.differences else columns.std(axis=0)
    sds = np.where(in_level[:, None], of_level, _RETURN_EFFECT * spreads)
    sds /= np.where(sizes > 0, sizes, 1)[:, None]
    shifts = sds[:, 0] * columns.mean(axis=0)
    more = {name: f"normal(0, {sd})" for name, sd in zip(model.coefficients, sds.ravel())}
    if design.differences:
        more["mu"] = "fixed(0)"
    if INTERCEPT in more:
        more[INTERCEPT] = f"normal(0, {np.linalg.norm(shifts[~in_level])})"
    if design.in_level and model.process.estimates_level:
        own = model.default_prior(y) if settings["mu"] == PLUG_IN else settings
        level = parse_density("mu", own["mu"], model.links["mu"])
        assert isinstance(level, Density)
        more["mu"] = f"normal({level.a}, {math.hypot(level.b, *shifts[in_level])})"
    return settings | more
