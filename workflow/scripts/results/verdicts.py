"""The judge of one published number, and of one conclusion."""

import math
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any

from scripts.common.measurements import ONE_SIDED, is_stand_in

Row = Mapping[str, Any]

DISTINCT = 3  # standard errors of a difference; among a thousand rows, a few pass it by chance
UNKNOWN = "Unknown."
_ON_A_STAND_IN = {"holds": "seen", "fails": "not seen", "inconclusive": "unclear"}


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
    row = {"reproduced": f"{value:.7g}", "data": measured["data"], "note": measured["note"]}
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


def conclude(rule: Row, cases: Sequence[Row], complete: bool = True) -> dict[str, Any]:
    """The verdict rests on the paper's own kind of data. What stand-ins show is reported apart."""
    if not cases:
        return {"verdict": "not run"}
    own = [case for case in cases if not is_stand_in(case["data"])]
    others = [case for case in cases if is_stand_in(case["data"])]
    row = _weigh(rule, own, complete) if own else {"verdict": "not tested"}
    if others:
        seen = _weigh(rule, others, complete)
        tally = (
            f"{seen['holding']} of {seen['cases']} pass; the weakest evidence is {seen['figure']}"
        )
        row |= {"stand_in": _ON_A_STAND_IN[seen["verdict"]], "stand_in_figure": tally}
    return row


def _weigh(rule: Row, cases: Sequence[Row], complete: bool) -> dict[str, Any]:
    """`rule` has a threshold under `above` or `below`, which every case must clearly pass.

    For a tendency, more than its `share` of the cases must. It fails once too many clearly do not.
    """
    sign = 1 if "above" in rule else -1
    threshold = rule["above" if sign > 0 else "below"]

    def room(case: Row) -> float:
        return sign * (case["reproduced"] - threshold)

    def sure_room(case: Row) -> float:
        return room(case) - ONE_SIDED * case["error"] if math.isfinite(room(case)) else math.inf

    sound = [case for case in cases if not case["doubt"] and math.isfinite(case["reproduced"])]
    holding = [case for case in sound if sure_room(case) >= 0]
    failing = [case for case in sound if room(case) < -DISTINCT * case["error"]]
    needed = math.floor(rule["share"] * len(cases)) + 1 if "share" in rule else len(cases)
    verdict = "inconclusive"
    if len(cases) - len(failing) < needed and (complete or "share" not in rule):
        verdict = "fails"
    elif complete and len(holding) >= needed:
        verdict = "holds"
    worst = min(failing or cases, key=sure_room)
    error = f" ± {worst['error']:.2g}" if worst["error"] else ""
    doubt = "; in doubt" if worst["doubt"] else ""
    return {
        "figure": f"{worst['reproduced']:.3g}{error} ({worst['note']}{doubt})",
        "verdict": verdict,
        "cases": len(cases),
        "holding": len(holding),
        "failing": len(failing),
        "data": ", ".join(sorted({case["data"] for case in cases})),
    }
