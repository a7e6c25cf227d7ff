"""claims.csv and conclusions.csv: every published number and conclusion, with a verdict."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd
import yaml

from scripts.common.job import Job, run
from scripts.common.measurements import CONCLUSION
from scripts.results.verdicts import conclude, judge

COLUMNS = [
    *"paper item quantity published reproduced tolerance verdict data note".split(),
    *"cause size commit".split(),
]
CONCLUSION_COLUMNS = [
    *"paper statement test figure verdict cases holding failing data".split(),
    *"source threshold unit stand_in stand_in_figure".split(),
]
_TEXT = dict.fromkeys(("note", "doubt", "variation", "commit"), "")


def _measurements(paper: str, inputs: Sequence[Path]) -> Iterator[dict[str, Any]]:
    for path in inputs:
        if path.parts[-3:-1] == (paper, "measured"):
            table = pd.read_csv(path, dtype=dict.fromkeys(_TEXT, str))
            rows = table.fillna(_TEXT).to_dict("records")
            yield from (row | {"scale": path.parts[-4]} for row in rows)


def compare(published: Path, inputs: Sequence[Path]) -> Iterator[dict[str, Any]]:
    """One paper's rows."""
    ours = {}
    experiments = defaultdict(list)
    for x in _measurements(published.stem, inputs):
        if x["variation"]:
            experiments[x["item"], x["quantity"]].append(x)
        else:
            ours[x["item"], x["quantity"]] = x
    theirs = pd.read_csv(published, dtype=str).set_index(["item", "quantity"])["published"]
    for (item, quantity), value in theirs.items():
        measured = ours.get((item, quantity))
        rival = None
        if "inefficiency" in quantity and "bsr" in quantity:
            rival = theirs[item, re.sub(r"\bbsr\b", "asis", quantity)]
        row = {"paper": published.stem, "item": item, "quantity": quantity, "published": value}
        row |= judge(value, measured, rival, experiments[item, quantity])
        yield row | {key: measured and measured[key] for key in ("scale", "commit")}


def _threshold(rule: Mapping[str, Any]) -> str:
    """In words, with whose it is. The share that makes a tendency is always ours."""
    side = "above" if "above" in rule else "below"
    bound = "at least" if side == "above" else "at most"
    scope = f"in over {rule['share']:.0%} of cases (ours)" if "share" in rule else "in every case"
    return f"{bound} {rule[side]:,} ({rule['whose']}), {scope}"


def tables(
    inputs: Sequence[Path], lacking: Sequence[str] = ()
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The claims, with their scales, and the conclusions. `lacking` names rules not run."""
    published = [path for path in inputs if path.parent.name == "published"]
    claims = [row for path in published if path.suffix == ".csv" for row in compare(path, inputs)]
    (listed,) = (path for path in published if path.stem == "conclusions")
    conclusions = []
    for paper, rules in yaml.safe_load(listed.read_text()).items():
        found = [row for row in _measurements(paper, inputs) if row["item"] == CONCLUSION]
        for key, rule in rules.items():
            cases = [row for row in found if row["quantity"] == key]
            complete = not set(rule.get("needs", ())) & set(lacking)
            verdict = conclude(rule, cases, complete) | {"threshold": _threshold(rule)}
            conclusions.append({"paper": paper} | rule | verdict)
    return (
        pd.DataFrame(claims, columns=[*COLUMNS, "scale"]),
        pd.DataFrame(conclusions, columns=CONCLUSION_COLUMNS).convert_dtypes(),
    )


def main(job: Job) -> None:
    claims, conclusions = tables(job.inputs, job.params["lacking"])
    claims[COLUMNS].to_csv(job.outputs[0], index=False)
    conclusions.to_csv(job.outputs[1], index=False)
    print(claims.groupby(["paper", "verdict"]).size().to_string())


run(main, globals())
