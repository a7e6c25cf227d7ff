"""results/reference: the small snapshot of a full run that is kept in the repository."""

import io
import shutil
from pathlib import Path

import pandas as pd

from scripts.common.job import Job, run
from scripts.results.claims import tables
from scripts.results.summaries import conclusion_table, verdict_counts
from specstate.errors import InputError

_OPENING = """# Reference results

`snakemake --cores all reference` wrote this folder. [conclusions.csv](conclusions.csv) has the
test of each conclusion, and [claims.csv](claims.csv) every published number beside ours, with the
size of its run. [The workflow](../../docs/workflow.md#verdicts) explains the verdicts.
"""


def _markdown(table: pd.DataFrame) -> str:
    cells = table.astype(object).fillna("").astype(str).to_numpy()
    rows = [table.columns, ["---"] * table.shape[1], *cells]
    return "".join(f"| {' | '.join(row)} |\n" for row in rows)


def _merged(fresh: pd.DataFrame, path: Path, studies: list[str]) -> pd.DataFrame:
    """The rows of these studies, and for the others those that the snapshot already has."""
    if not path.exists():
        return fresh
    kept = pd.read_csv(path, dtype=str)
    papers = pd.CategoricalDtype(fresh["paper"].unique(), ordered=True)
    own = pd.read_csv(io.StringIO(fresh.to_csv(index=False)), dtype=str)
    both = pd.concat([own[own["paper"].isin(studies)], kept[~kept["paper"].isin(studies)]])
    return both.sort_values("paper", key=lambda x: x.astype(papers), kind="stable")


def main(job: Job) -> None:
    pairs = zip(tables(job.inputs), job.outputs)
    claims, conclusions = (_merged(*pair, job.params["studies"]) for pair in pairs)
    if (claims["verdict"] == "not run").any():
        raise InputError("Some claims were not run; the snapshot needs every data set.")
    claims.to_csv(job.outputs[0], index=False)
    conclusions.to_csv(job.outputs[1], index=False)
    text = [
        _OPENING,
        "## The papers' conclusions\n",
        _markdown(conclusion_table(conclusions)),
        "## Their numbers\n",
        _markdown(verdict_counts(claims, ["paper", "scale"])),
    ]
    pictures = [path for path in job.inputs if path.suffix == ".png"]
    for source, copy in zip(pictures, job.outputs[3:]):
        shutil.copyfile(source, copy)
    for study, name in job.params["headlines"]:
        catalogue = job.params["catalogues"][study]
        caption = catalogue["items"][name]
        text.append(f"## {catalogue['title']}\n\n{caption}\n\n![]({study}-{name}.png)\n")
    job.outputs[2].write_text("\n".join(text), encoding="utf-8")


run(main, globals())
