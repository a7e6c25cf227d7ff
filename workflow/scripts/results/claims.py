"""claims.csv: every published number beside ours, with a computed verdict."""

import math
from collections.abc import Mapping
from decimal import Decimal
from pathlib import Path
from typing import Any

import pandas as pd
import yaml

from scripts.common.job import Job, run

STANDARD_ERRORS = 3
COLUMNS = "paper item quantity published reproduced tolerance verdict data note".split()


def judge(published: str, measured: Mapping[str, Any] | None, cause: str) -> dict[str, Any]:
    """The tolerance is three standard errors, plus half a unit in the last published digit."""
    if measured is None:
        return {"verdict": "not run"}
    value = measured["reproduced"]
    note = measured["note"]
    row = {"reproduced": f"{value:.7g}", "data": measured["data"], "note": note}
    if measured["data"] == "substitute" or math.isnan(measured["error"]):
        return row | {"verdict": "not comparable"}
    rounding = 10.0 ** int(Decimal(published).as_tuple().exponent) / 2
    tolerance = STANDARD_ERRORS * measured["error"] + rounding
    row["tolerance"] = f"{tolerance:.3g}"
    if abs(value - float(published)) <= tolerance:
        return row | {"verdict": "agrees"}
    return row | {
        "verdict": "differs",
        "note": f"{cause or 'The cause is unknown.'} {note}".strip(),
    }


def compare(published: Path, measured: list[Path]) -> list[dict[str, Any]]:
    """One paper's rows."""
    causes = yaml.safe_load(published.with_suffix(".yaml").read_text()).get("causes", {})
    ours = {
        (row["item"], row["quantity"]): row
        for path in measured
        for row in pd.read_csv(path, dtype={"note": str}).fillna({"note": ""}).to_dict("records")
    }
    rows = []
    for row in pd.read_csv(published, dtype=str, keep_default_na=False).to_dict("records"):
        mine = ours.get((row["item"], row["quantity"]))
        verdict = judge(row["published"], mine, row["cause"] and causes[row["cause"]])
        rows.append({"paper": published.stem} | row | verdict)
    return rows


def main(job: Job) -> None:
    rows = []
    for published in (path for path in job.inputs if path.parent.name == "published"):
        own = [path for path in job.inputs if path.parts[-3:-1] == (published.stem, "measured")]
        rows += compare(published, own)
    claims = pd.DataFrame(rows, columns=COLUMNS)
    claims.to_csv(job.outputs[0], index=False)
    print(claims.groupby(["paper", "verdict"]).size().to_string())


run(main, globals())
