"""The judge of one published number, and of one conclusion."""

import math
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any

Row = Mapping[str, Any]

ONE_SIDED = 1.645  # standard errors, for 95% confidence on each side
DISTINCT = 3  # standard errors of a difference; among a thousand rows, a few pass it by chance


def judge(published: str, measured: Row | None, rival: str | None = None) -> dict[str, Any]:
    """Our value agrees only if its confidence interval lies within a material difference.

    So a noisier run agrees less often. `rival` is the published value for the method that this
    one is said to beat, and any gap to it is material too.
    """
    if measured is None:
        return {"verdict": "not run"}
    value = measured["reproduced"]
    row = {"reproduced": f"{value:.7g}", "data": measured["data"], "note": measured["note"]}
    if measured["data"] == "substitute" or math.isnan(measured["error"]):
        return row | {"verdict": "not comparable"}
    theirs = float(published)
    rounding = 10.0 ** int(Decimal(published).as_tuple().exponent) / 2
    tolerance = measured["margin"] + measured["share"] * abs(theirs) + rounding
    if measured["share"]:  # a small integer's rounding must not let half of it pass as nothing
        tolerance = min(tolerance, max(abs(theirs) / 2, rounding))
    if rival is not None and float(rival) != theirs:
        tolerance = min(tolerance, abs(float(rival) - theirs) - rounding)
    row["tolerance"] = f"{tolerance:.3g}"
    gap = abs(value - theirs)
    if measured["doubt"] or not math.isfinite(value):
        reason = measured["doubt"] or "The run gave no number."
        return row | {"verdict": "inconclusive", "note": f"{reason} {row['note']}"}
    if gap + ONE_SIDED * measured["error"] <= tolerance * (1 + 1e-9):
        return row | {"verdict": "agrees"}
    if gap > DISTINCT * math.hypot(measured["error"], measured["their_error"]) + rounding:
        return row | {"verdict": "differs", "note": f"The cause is unknown. {row['note']}"}
    reason = f"With a standard error of {measured['error']:.2g}, the run is too noisy to tell."
    return row | {"verdict": "inconclusive", "note": f"{reason} {row['note']}"}


def conclude(rule: Row, cases: Sequence[Row], complete: bool = True) -> dict[str, Any]:
    """A conclusion holds if every case is clearly on its side, and fails if one is clearly not.

    `rule` has a threshold under `above` or `below`.
    """
    if not cases:
        return {"verdict": "not run"}
    sign = 1 if "above" in rule else -1
    threshold = rule["above" if sign > 0 else "below"]

    def room(case: Row) -> float:
        return sign * (case["reproduced"] - threshold)

    sound = [case for case in cases if not case["doubt"] and math.isfinite(case["reproduced"])]
    holding = [case for case in sound if room(case) >= ONE_SIDED * case["error"]]
    failing = [case for case in sound if room(case) < -DISTINCT * case["error"]]
    verdict = "inconclusive"
    if failing:
        verdict = "fails"
    elif complete and len(holding) == len(cases):
        verdict = "holds"
    worst = min(failing or sound or cases, key=room)
    error = f" ± {worst['error']:.2g}" if worst["error"] else ""
    return {
        "figure": f"{worst['reproduced']:.3g}{error} ({worst['note']})",
        "verdict": verdict,
        "cases": len(cases),
        "holding": len(holding),
        "failing": len(failing),
        "data": ", ".join(sorted({case["data"] for case in cases})),
    }
