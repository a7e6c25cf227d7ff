"""A user's values of a model's parameters."""

from collections.abc import Mapping

import numpy as np

from specstate.errors import InputError
from specstate.models.design import INTERCEPT, OFFSET
from specstate.models.model import Model


def names_in(params: Mapping[str, float]) -> list[str]:
    if not hasattr(params, "keys"):
        raise InputError("params must map names to numbers, as in {'phi': 0.9, 'sigma': 0.2}.")
    return list(params.keys())


def checked_parameters(model: Model, given: Mapping[str, float]) -> dict[str, float]:
    """All of them. A level or an intercept that is not given is zero."""
    if given_level := set(model.hidden) & set(names_in(given)):
        raise InputError(
            f"{model.title} has no {min(given_level)}, since it starts anywhere; leave it out."
        )
    names = model.parameters
    usual = dict.fromkeys([*model.levels, INTERCEPT], 0.0) | {OFFSET: 1.0}
    params = {name: x for name, x in usual.items() if name in names} | dict(given)
    if set(params) != set(names):
        shown = [name for name in names if name not in model.hidden]
        raise InputError(
            f"{model.title} has the parameters {', '.join(shown)}; "
            f"add or remove {', '.join(sorted(map(str, set(params) ^ set(names))))}."
        )
    for name, x in params.items():
        low, high = (0, np.inf) if name.startswith("sigma") else (-np.inf, np.inf)
        if name in model.links and not name.startswith(("ar[", "ma[", "sar[", "sma[")):
            low, high = model.links[name].low, model.links[name].high
        vanishes = name in model.links and model.links[name].may_vanish
        if not isinstance(x, int | float | np.number) or not (
            low < x < high or (vanishes and x == 0)
        ):
            raise InputError(f"{name} must be a number between {low} and {high}, not {x!r}.")
    return {name: float(x) for name, x in params.items()}
