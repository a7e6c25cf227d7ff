"""results/reference: the small snapshot of a full run that is kept in the repository."""

import shutil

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


def main(job: Job) -> None:
    claims, conclusions = tables(job.inputs)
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
        catalogue = job.params["catalogues"][source.parent.name]
        caption = catalogue["items"][source.stem]
        text.append(f"## {catalogue['title']}\n\n{caption}\n\n![]({copy.name})\n")
    job.outputs[2].write_text("\n".join(text), encoding="utf-8")


run(main, globals())
