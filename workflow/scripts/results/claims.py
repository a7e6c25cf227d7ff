"""claims.csv and conclusions.csv: every published number and conclusion, with a verdict."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import pandas as pd
import yaml

from scripts.common.job import Job, run
from scripts.common.measurements import CONCLUSION
from scripts.results.verdicts import conclude, judge

COLUMNS = "paper item quantity published reproduced tolerance verdict data note".split()
CONCLUSION_COLUMNS = "paper statement test figure verdict cases holding failing data".split()


def _measurements(paper: str, inputs: Sequence[Path]) -> Iterator[dict[str, Any]]:
    for path in inputs:
        if path.parts[-3:-1] == (paper, "measured"):
            table = pd.read_csv(path, dtype={"note": str, "doubt": str})
            rows = table.fillna({"note": "", "doubt": ""}).to_dict("records")
            yield from (row | {"scale": path.parts[-4]} for row in rows)


def compare(published: Path, inputs: Sequence[Path]) -> Iterator[dict[str, Any]]:
    """One paper's rows."""
    ours = {(x["item"], x["quantity"]): x for x in _measurements(published.stem, inputs)}
    theirs = pd.read_csv(published, dtype=str).set_index(["item", "quantity"])["published"]
    for (item, quantity), value in theirs.items():
        measured = ours.get((item, quantity))
        rival = None
        if "inefficiency" in quantity and "bsr" in quantity:
            rival = theirs[item, re.sub(r"\bbsr\b", "asis", quantity)]
        row = {"paper": published.stem, "item": item, "quantity": quantity, "published": value}
        yield row | judge(value, measured, rival) | {"scale": measured and measured["scale"]}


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
            conclusions.append({"paper": paper} | rule | conclude(rule, cases, complete))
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
