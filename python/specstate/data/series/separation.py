"""Warnings about parts of a sum that this series can hardly tell apart."""

import numpy as np

from specstate.models.design import Design
from specstate.models.model import Model
from specstate.numerics.arrays import Array

_FEWEST_CYCLES = 2
_LEAST_VARIATION = 0.05  # a column's sd over its mean


def separation_warnings(model: Model, design: Design, seen: Array) -> list[str]:
    """`seen` marks the rows that have a value."""
    process = model.process
    if not model.summed:
        return []
    warnings = [
        f"The series has under {_FEWEST_CYCLES} cycles of season({period:g}), so the data can "
        "hardly tell that from the other parts; trust only their sum, or use a longer series."
        for period in process.seasons
        if len(seen) < _FEWEST_CYCLES * period
    ]
    if model.law.gaussian and process.has_white_part:
        warnings.append(
            "The data cannot tell arma(0,0) from the noise, since both are white; drop that part."
        )
    columns = design.drifting_columns[seen].T[len(process.drifting) - len(process.varying) :]
    return warnings + [
        f"{name} varies so little about its mean that the data cannot tell its coefficient's drift "
        "from a move of the level; subtract its mean."
        for name, x in zip(process.varying, columns)
        if x.std() < _LEAST_VARIATION * np.abs(x.mean())
    ]
