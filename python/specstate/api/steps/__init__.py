"""The four steps of a fit: its request, its problem, its outcome and its record.

The caller checks a `Request`, and `carry_out` takes a series through the other three.
"""

from typing import Any

from specstate.api.steps.outcome import solve
from specstate.api.steps.problem import pose
from specstate.api.steps.record import make_record
from specstate.api.steps.request import Request
from specstate.data.store.record import Record
from specstate.numerics.stopwatch import Stopwatch
from specstate.numerics.threads import serial_blas


def carry_out(request: Request, y: Any) -> Record:
    """It issues no warning, but the record keeps them all."""
    with serial_blas(), Stopwatch() as watch:
        posed = pose(request, y)
        solved = solve(request, posed)
    return make_record(request, posed, solved, watch)
