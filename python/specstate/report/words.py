"""What a fit means, in sentences and in the data's own units, from its record alone."""

from typing import TYPE_CHECKING

import numpy as np

from specstate.models.process import interval
from specstate.numerics.arrays import Array
from specstate.store.record import Record

if TYPE_CHECKING:
    from specstate.models.model import Model


def _model(record: Record) -> "Model":
    from specstate.models.catalogue import find_model  # which opening a fit need not wait for

    return find_model(record.run.model, record.data.shape[1], record.run.settings.state)


def latest_scale(record: Record, last: Array) -> list[str]:
    """From draws of one series' last state."""
    law = _model(record).law
    if not law.symmetric:
        scale = last if law.additive else np.exp(last)
        name = law.scale.name.replace("_", " ") if law.scale else "underlying mean"
        if exposure := record.groups.get("constant_data", {}).get("exposure"):
            scale = scale / exposure.values[-1, 0]
            name += " for a unit of exposure"
        return [f"The {name} at the last value is {interval(scale)}."]
    percent = record.run.settings.prices
    volatility = interval(np.exp(last / 2), 100 if percent else 1, "% a step" if percent else "")
    return [f"The volatility at the last value, which is the sd of one return, is {volatility}."]


def meanings(record: Record) -> list[str]:
    model = _model(record)
    last = record.groups.get("last_state")
    sentences = latest_scale(record, last["state"].values) if last and model.series == 1 else []
    shock = "a shock"
    if not model.noiseless:
        shock += " to volatility" if model.law.symmetric else " to the state"
    if record.run.explanatory and record.run.explanatory["differences"]:
        shock += " to the differences"
    sentences += model.process.describe(record.parameters, shock)
    if model.law.symmetric and model.series == 1 and not model.has_state:
        state = model.name.replace("-sv", "")
        sentences.append(
            f"This is an approximate model. Its exact counterpart is sv with state={state!r}."
        )
    return sentences
