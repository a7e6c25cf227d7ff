"""claims.csv, conclusions.csv and cases.csv: the verdicts on the measurements in a folder."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
import yaml

from scripts.common.catalogues import PUBLISHED, STUDIES
from scripts.common.job import Job, run
from scripts.common.measurements import CONCLUSION
from scripts.results.conclusions import conclude, judge_cases
from scripts.results.verdicts import judge

COLUMNS = [
    *"paper item quantity published reproduced tolerance verdict data note".split(),
    *"cause size commit scale engine se estimate".split(),
]
CONCLUSION_COLUMNS = [
    *"paper statement test figure verdict cases holding failing data".split(),
    *"source threshold unit stand_in stand_in_figure failing_cases key".split(),
]
CASE_COLUMNS = "paper key name value se outcome data engine seeds unsound failing flaw".split()
_TEXT = dict.fromkeys(("note", "doubt", "variation", "commit", "scale", "engine", "fault"), "")


class Verdicts(NamedTuple):
    """Each is a file of that name."""

    claims: pd.DataFrame
    conclusions: pd.DataFrame
    cases: pd.DataFrame

    def write(self, folder: Path) -> None:
        for name, table in self._asdict().items():
            table.to_csv(folder / f"{name}.csv", index=False, float_format="%.4g")

    @classmethod
    def read(cls, folder: Path) -> "Verdicts":
        return cls(*(read_text_table(folder / f"{name}.csv") for name in cls._fields))


def read_text_table(path: Path) -> pd.DataFrame:
    return pd.read_csv(path, dtype=str, keep_default_na=False)


def _measurements(paths: Sequence[Path]) -> Iterator[dict[str, Any]]:
    """A file from an earlier release has fewer columns."""
    for path in paths:
        table = pd.read_csv(path, dtype=dict.fromkeys(_TEXT, str)).fillna(_TEXT)
        for row in table.to_dict("records"):
            yield _TEXT | row | {"seed": None if pd.isna(row.get("seed")) else row["seed"]}


def compare(published: Path, measured: Sequence[Path]) -> Iterator[dict[str, Any]]:
    """One paper's rows. Those that repeat an estimate have its name under `estimate`."""
    ours = {}
    experiments = defaultdict(list)
    for x in _measurements(measured):
        if x["variation"]:
            experiments[x["item"], x["quantity"]].append(x)
        else:
            ours[x["item"], x["quantity"]] = x
    theirs = read_text_table(published).set_index(["item", "quantity"], drop=False)
    for key, row in theirs.iterrows():
        item, quantity = key
        found = ours.get(key)
        rival = None
        if "inefficiency" in quantity and "bsr" in quantity:
            rival = theirs["published"][item, re.sub(r"\bbsr\b", "asis", quantity)]
        verdict = judge(row["published"], found, rival, experiments[key])
        origin = {name: found and found[name] for name in ("scale", "commit")}
        yield {"paper": published.stem, **row} | verdict | origin


def _threshold(rule: Mapping[str, Any]) -> str:
    """In words, with whose it is. The share that makes a tendency is always ours."""
    side = "above" if "above" in rule else "below"
    bound = "at least" if side == "above" else "at most"
    scope = f"in over {rule['share']:.0%} of cases (ours)" if "share" in rule else "in every case"
    return f"{bound} {rule[side]:,} ({rule['whose']}), {scope}"


def judge_folder(folder: Path) -> Verdicts:
    """Whatever lies in <folder>/<paper>/measured counts, whichever run put it there."""
    listed = yaml.safe_load((PUBLISHED / "conclusions.yaml").read_text())
    claims: list[dict[str, Any]] = []
    conclusions = []
    cases = []
    for paper in (study for study in STUDIES if study in listed):
        measured = sorted(folder.glob(f"{paper}/measured/*.csv"))
        claims += compare(PUBLISHED / f"{paper}.csv", measured)
        findings = [row for row in _measurements(measured) if row["item"] == CONCLUSION]
        for key, rule in listed[paper].items():
            rows = [row for row in findings if row["quantity"] == key]
            complete = set(rule.get("needs", ())) <= {path.stem for path in measured}
            names = {"paper": paper, "key": key}
            verdict = conclude(rule, rows, complete) | {"threshold": _threshold(rule)}
            conclusions.append(names | rule | verdict)
            cases += [names | case._asdict() for case in judge_cases(rule, rows)]
    return Verdicts(
        pd.DataFrame(claims, columns=COLUMNS),
        pd.DataFrame(conclusions, columns=CONCLUSION_COLUMNS).convert_dtypes(),
        pd.DataFrame(cases, columns=CASE_COLUMNS),
    )


def main(job: Job) -> None:
    folder = job.outputs[0].parent
    judge_folder(folder).write(folder)


run(main, globals())
