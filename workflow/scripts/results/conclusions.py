"""The judge of a paper's conclusion. docs/workflow.md gives each rule with its reason."""

import math
import statistics
from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

from scripts.common.measurements import ONE_SIDED, is_stand_in
from scripts.results.verdicts import DISTINCT, Row

PASSES, FAILS, UNCLEAR = "passes", "clearly fails", "unclear"
_MEDIAN_ERROR = 1.858  # of a normal sample's median, in median absolute deviations over root n
_ON_A_STAND_IN = {
    "holds": "seen",
    "mixed": "partly seen",
    "fails": "not seen",
    "inconclusive": "unclear",
}


def _figures(x: float, count: int) -> str:
    """To so many significant figures, without an exponent for mere hundreds."""
    return f"{float(f'{x:.{count}g}'):,g}"


class Case(NamedTuple):
    """One example, parameter or setting, judged against a conclusion's threshold.

    room     how far `value` lies on the right side of it
    flaw     why the case cannot pass, whatever its value
    seeds    how many runs it rests on, of which `unsound` have not converged and `failing` fail
    """

    name: str
    value: float
    se: float
    room: float
    outcome: str
    data: str
    engine: str
    flaw: str
    seeds: int
    unsound: int
    failing: int

    @property
    def sure_room(self) -> float:
        return self.room - ONE_SIDED * self.se if math.isfinite(self.room) else math.inf

    def described(self) -> str:
        remarks = [self.name]
        if self.failing and self.seeds > 1:
            remarks.append(f"under {self.failing} of {self.seeds} seeds")
        elif self.unsound and self.seeds > 1:
            remarks.append(f"not converged under {self.unsound} of {self.seeds} seeds")
        elif self.flaw and not self.failing:
            remarks.append("in doubt")
        error = f" ± {_figures(self.se, 2)}" if self.se else ""
        return f"{_figures(self.value, 3)}{error} ({'; '.join(remarks)})"


def _one_run(rule: Row, run: Row) -> Case:
    """A run in doubt settles nothing. One with a fault of the method's own can still fail."""
    value, error = run["reproduced"], run["error"]
    room = value - rule["above"] if "above" in rule else rule["below"] - value
    outcome = UNCLEAR
    if math.isfinite(value) and not run["doubt"]:
        if room < -DISTINCT * error:
            outcome = FAILS
        elif room >= ONE_SIDED * error and not run["fault"]:
            outcome = PASSES
    return Case(
        name=run["note"],
        value=value,
        se=error,
        room=room,
        outcome=outcome,
        data=run["data"],
        engine=run["engine"],
        flaw=run["doubt"] or run["fault"],
        seeds=1,
        unsound=int(bool(run["fault"])),
        failing=int(outcome == FAILS),
    )


def _typical(runs: Sequence[Row]) -> Row:
    """The median run. Seeds share a reference chain, so its error is at least that of one."""
    values = [run["reproduced"] for run in runs]
    middle = statistics.median(values)
    deviation = statistics.median(abs(x - middle) for x in values)
    error = max(
        _MEDIAN_ERROR * deviation / math.sqrt(len(runs)),
        statistics.median(run["error"] for run in runs),
    )
    faults = [run["fault"] for run in runs if run["fault"]]
    fault = faults[0] if 2 * len(faults) >= len(runs) else ""
    doubt = max(run["doubt"] for run in runs)
    return {**runs[0], "reproduced": middle, "error": error, "doubt": doubt, "fault": fault}


def _over_seeds(rule: Row, runs: Sequence[Row]) -> Case:
    """A user has one seed, so a case fails if any does. It then shows the middle one of those."""
    cases = [_one_run(rule, run) for run in runs]
    failing = sorted((case for case in cases if case.failing), key=lambda case: case.room)
    shown = failing[len(failing) // 2] if failing else _one_run(rule, _typical(runs))
    unsound = sum(case.unsound for case in cases)
    return shown._replace(seeds=len(runs), unsound=unsound, failing=len(failing))


def judge_cases(rule: Row, rows: Sequence[Row]) -> list[Case]:
    """Rows that differ only in their seed make one case."""
    seeded = defaultdict(list)
    for row in rows:
        if row["seed"] is not None:
            seeded[row["note"]].append(row)
    cases = [_one_run(rule, row) for row in rows if row["seed"] is None]
    return cases + [_over_seeds(rule, runs) for runs in seeded.values()]


def conclude(rule: Row, rows: Sequence[Row], complete: bool = True) -> dict[str, Any]:
    """The verdict rests on the paper's own kind of data. What stand-ins show is reported apart."""
    cases = judge_cases(rule, rows)
    if not cases:
        return {"verdict": "not run"}
    own = [case for case in cases if not is_stand_in(case.data)]
    others = [case for case in cases if is_stand_in(case.data)]
    row = _weigh(rule, own, complete) if own else {"verdict": "not tested"}
    if others:
        seen = _weigh(rule, others, complete)
        row |= {"stand_in": _ON_A_STAND_IN[seen["verdict"]], "stand_in_figure": evidence(seen)}
    return row


def _verdict(rule: Row, cases: int, passing: int, failing: int, complete: bool) -> str:
    """A tendency needs more than its `share` of the cases to pass, and any other claim all."""
    tendency = "share" in rule
    needed = math.floor(rule["share"] * cases) + 1 if tendency else cases
    if cases - failing < needed and (complete or not tendency):
        return "fails"
    if complete and passing >= needed:
        return "mixed" if failing else "holds"
    return "inconclusive"


def _weigh(rule: Row, cases: Sequence[Case], complete: bool) -> dict[str, Any]:
    passing = [case for case in cases if case.outcome == PASSES]
    failing = [case for case in cases if case.outcome == FAILS]
    open_cases = [case for case in cases if case.outcome == UNCLEAR]
    weakest = min(failing or open_cases or cases, key=lambda case: case.sure_room)
    return {
        "figure": weakest.described(),
        "verdict": _verdict(rule, len(cases), len(passing), len(failing), complete),
        "cases": len(cases),
        "holding": len(passing),
        "failing": len(failing),
        "failing_cases": "; ".join(case.described() for case in failing),
        "data": ", ".join(sorted({case.data for case in cases})),
    }


def evidence(weighed: Row) -> str:
    """A verdict's tally in words, naming the cases that fail or else the weakest."""
    passing = f"{weighed['holding']} of {weighed['cases']} cases pass"
    if weighed["failing_cases"]:
        verb = "fails" if int(weighed["failing"]) == 1 else "fail"
        return f"{passing}, and {weighed['failing']} clearly {verb}: {weighed['failing_cases']}."
    return f"{passing}. The weakest is {weighed['figure']}."
