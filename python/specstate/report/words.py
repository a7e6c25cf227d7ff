"""What a fit means, in sentences and in the data's own units, from its record alone."""

from typing import TYPE_CHECKING

import numpy as np

from specstate.numerics.arrays import Array
from specstate.store.record import Record

if TYPE_CHECKING:
    from specstate.models.observation import Observation

_QUANTILES = (0.5, 0.025, 0.975)
_LONGEST = 2000  # steps over which an ARMA's response is followed
_RESPONSES = 100


def _interval(x: Array, factor: float = 1, unit: str = "") -> str:
    middle, low, high = factor * np.quantile(x, _QUANTILES)
    return f"{middle:.3g}{unit} (95% interval {low:.3g} to {high:.3g})"


def _values(record: Record, name: str) -> Array | None:
    if name in record.draws:
        return record.draws[name].ravel()
    fixed = record.run.diagnostics["fixed"]
    return np.array([fixed[name]]) if name in fixed else None


def _observation(record: Record) -> "Observation":
    from specstate.models.catalogue import find_model  # which opening a fit need not wait for

    return find_model(record.run.model, record.data.shape[1]).observation


def latest_scale(record: Record, last: Array) -> list[str]:
    """From draws of a latent AR(1)'s last state."""
    observation = _observation(record)
    if not observation.symmetric:
        scale = last if observation.additive else np.exp(last)
        return [f"The underlying mean at the last value is {_interval(scale)}."]
    percent = record.run.settings.prices
    volatility = _interval(np.exp(last / 2), 100 if percent else 1, "% a step" if percent else "")
    return [f"The volatility at the last value, which is the sd of one return, is {volatility}."]


def _half_life(record: Record) -> list[str]:
    if (phi := _values(record, "phi")) is not None:
        steps = np.log(0.5) / np.log(np.clip(np.abs(phi), 1e-12, 1 - 1e-12))
        what = "volatility" if _observation(record).symmetric else "the state"
        return [f"Half of a shock to {what} is gone after {_interval(steps, unit=' steps')}."]
    if (d := _values(record, "d")) is not None:
        return [
            f"The memory d is {_interval(d)}; above zero, shocks fade slowly, with no half-life."
        ]
    names = list(record.draws)
    if record.data.shape[1] > 1 or "ar[1]" not in names or "sar[1]" in names:
        return []
    steps = _arma_half_lives(record)
    if np.median(steps) >= _LONGEST:
        return [f"Half of a shock is still there after {_LONGEST:,} steps."]
    what = (
        "A shock to the differences"
        if record.run.explanatory and record.run.explanatory["differences"]
        else "A shock"
    )
    return [f"{what} stays under half its size after {_interval(steps, unit=' steps')}."]


def _arma_half_lives(record: Record) -> Array:
    ar, ma = (
        [
            x.ravel()[:: 1 + x.size // _RESPONSES]
            for k, x in record.draws.items()
            if k.startswith(prefix)
        ]
        for prefix in ("ar[", "ma[")
    )
    recent = np.zeros(np.shape(ar))
    recent[0] = 1
    lives = np.ones(len(ar[0]))
    for step in range(1, _LONGEST):
        response = np.sum(recent * ar, axis=0) + (ma[step - 1] if step <= len(ma) else 0)
        recent = np.vstack([response, recent[:-1]])
        lives[np.abs(response) >= 0.5] = step + 1
        if step > len(ma) and np.abs(recent).max() < 0.01:
            break
    return lives


def meanings(record: Record) -> list[str]:
    last = record.groups.get("last_state")
    sentences = latest_scale(record, last["state"].values) if last else []
    return sentences + _half_life(record)
