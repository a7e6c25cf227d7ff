"""The judge of one published number."""

import math
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any

from scripts.common.measurements import ONE_SIDED, is_stand_in

Row = Mapping[str, Any]

DISTINCT = 3  # standard errors of a difference; among a thousand rows, a few pass it by chance
UNKNOWN = "Unknown."


def judge(
    published: str, measured: Row | None, rival: str | None = None, experiments: Sequence[Row] = ()
) -> dict[str, Any]:
    """Our value agrees only if its confidence interval lies within a material difference.

    So a noisier run agrees less often. `rival` is the published value for the method that this
    one is said to beat, and any gap to it is material too. `experiments` try possible causes.
    """
    if measured is None:
        return {"verdict": "not run"}
    value = measured["reproduced"]
    row = {"reproduced": f"{value:.7g}"} | {
        key: measured[key] for key in ("data", "note", "engine")
    }
    if is_stand_in(measured["data"]) or math.isnan(measured["error"]):
        return row | {"verdict": "not comparable"}
    theirs = float(published)
    rounding = 10.0 ** int(Decimal(published).as_tuple().exponent) / 2
    tolerance = measured["margin"] + measured["share"] * abs(theirs) + rounding
    if measured["share"]:  # a small integer's rounding must not let half of it pass as nothing
        tolerance = min(tolerance, max(abs(theirs) / 2, rounding))
    if rival is not None and float(rival) != theirs:
        tolerance = min(tolerance, abs(float(rival) - theirs) - rounding)
    row |= {"tolerance": f"{tolerance:.3g}", "size": "cut" if measured["smaller"] else "published"}
    row |= {"se": f"{measured['error']:.3g}"}
    gap = abs(value - theirs)
    if measured["doubt"] or not math.isfinite(value):
        reason = measured["doubt"] or "The run gave no number."
        return row | {"verdict": "inconclusive", "note": f"{reason} {row['note']}".strip()}
    if gap + ONE_SIDED * measured["error"] <= tolerance * (1 + 1e-9):
        return row | {"verdict": "agrees"}
    chance = DISTINCT * math.hypot(measured["error"], measured["their_error"]) + rounding
    if gap > max(chance, tolerance):
        return row | {"verdict": "differs", "cause": _cause(theirs, tolerance, experiments)}
    reason = (
        f"With standard errors of {measured['error']:.2g} for ours and "
        f"{measured['their_error']:.2g} for the paper's, the gap may be chance or immaterial."
    )
    return row | {"verdict": "inconclusive", "note": f"{reason} {row['note']}"}


def _cause(theirs: float, tolerance: float, experiments: Sequence[Row]) -> str:
    """That of the first experiment whose value reaches the published one."""
    for tried in experiments:
        if abs(tried["reproduced"] - theirs) <= (tried["margin"] or tolerance):
            return tried["variation"]
    return UNKNOWN
