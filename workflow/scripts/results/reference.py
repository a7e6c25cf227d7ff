"""results/reference: the small snapshot of a full run that is kept in the repository."""

import shutil

import pandas as pd

from scripts.common.job import Job, run
from scripts.results.claims import COLUMNS, compare
from specstate.errors import InputError


def _markdown(table: pd.DataFrame) -> str:
    rows = [table.columns, ["---"] * table.shape[1], *table.fillna("").astype(str).to_numpy()]
    return "".join(f"| {' | '.join(row)} |\n" for row in rows)


def main(job: Job) -> None:
    scales = job.params["scales"]
    catalogues = job.params["catalogues"]
    rows = []
    for published in (path for path in job.inputs if path.parent.name == "published"):
        own = [path for path in job.inputs if path.parts[-3:-1] == (published.stem, "measured")]
        rows += [row | {"scale": scales[published.stem]} for row in compare(published, own)]
    claims = pd.DataFrame(rows, columns=[*COLUMNS, "scale"])
    if (claims["verdict"] == "not run").any():
        raise InputError("Some claims were not run; the snapshot needs every data set.")
    claims.to_csv(job.outputs[0], index=False)

    differing = claims[claims["verdict"] == "differs"]
    causes = differing["note"].str.replace(r" (From|Rescaled|The mean over) .*", "", regex=True)
    text = [
        "# Reference results\n\n`snakemake --cores all reference` wrote this folder. "
        "[claims.csv](claims.csv) has every published number beside ours, with its scale. "
        "[The workflow](../../docs/workflow.md#claims) explains the verdicts.\n",
        _markdown(pd.crosstab([claims["paper"], claims["scale"]], claims["verdict"]).reset_index()),
        "## Why some differ\n",
        _markdown(
            differing.groupby(["paper", causes.rename("cause")]).size().rename("rows").reset_index()
        ),
    ]
    pictures = [path for path in job.inputs if path.suffix == ".png"]
    for source, copy in zip(pictures, job.outputs[2:]):
        shutil.copyfile(source, copy)
        catalogue = catalogues[source.parent.name]
        text.append(
            f"## {catalogue['title']}\n\n{catalogue['items'][source.stem]}\n\n![]({copy.name})\n"
        )
    job.outputs[1].write_text("\n".join(text), encoding="utf-8")


run(main, globals())
