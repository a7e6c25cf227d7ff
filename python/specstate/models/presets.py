"""Looking up a named prior, and the settings that several models' presets share."""

import math

from specstate.errors import InputError
from specstate.models.model import Evidence, Model

PRESETS = ("default", "vu", "tan", "salomone", "villani")
PLUG_IN = "plugin"

# As in Kim, Shephard and Chib (1998) for phi, and in Tan (2022) for both.
PERSISTENT_STATE = {"phi": "beta(20, 1.5)", "sigma": f"half_normal({math.sqrt(0.5)})"}
VAGUE_LEVEL = {"mu": "normal(0, 100)"}  # on a log scale, where it covers any units
LEVEL_WIDTH = 100  # of a level in the units of the data, in the series' own sds
TEMPERING = "log_normal(-3, 3)"  # memories from under a step to thousands of steps


def gaussian(mean: float, variance: float) -> str:
    """A normal prior on a coordinate, given as the papers give it."""
    return f"transformed_normal({mean}, {math.sqrt(variance)})"


def preset(name: str, model: Model, evidence: Evidence) -> dict[str, str]:
    """The settings of the prior with this name."""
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
