"""results/reference: the small snapshot of a full run that is kept in the repository."""

import io
import shutil
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from scripts.common.job import Job, run
from scripts.results.chains import convergence_table
from scripts.results.claims import tables
from scripts.results.summaries import (
    conclusion_table,
    difference_table,
    unconverged_table,
    verdict_counts,
)
from specstate.errors import InputError

_OPENING = """# Reference results

`snakemake --cores all reference` wrote this folder. [claims.csv](claims.csv) has every published
number beside ours, with the size of its run and the commit that measured it.
[conclusions.csv](conclusions.csv) has the tests below, and [convergence.csv](convergence.csv) the
diagnostics of the saved fits. The chains whose mixing a paper tabulates are rows of claims.csv.
[The workflow](../../docs/workflow.md#verdicts) explains the verdicts.

The methods have the papers' names. "The one pass" is R-VGA as published. CP, NCP and PNCP are the
centred, non-centred and partially non-centred forms of the states. ASIS interweaves the first two,
and BSR chooses a form for each block of parameters. The saved `hmc-exact` fits use our guided
sampler. The rows of claims.csv under that name use the authors' centred one, which has the same
posterior.
"""
_CONCLUSIONS = """## The papers' conclusions

Each is stated in our words, with the section that makes it. A verdict rests only on the authors'
own data, or on series simulated as they describe. Where we lack their data, we say what is seen
on our stand-ins, which can neither confirm nor refute them.

A case passes if it is on the right side of the threshold by 1.645 standard errors, and clearly does
not if it is on the wrong side by three. The weakest evidence is the case with the least room once
its error is allowed for. McCausland's "variation" is the squared coefficient of variation of the
returns' variance.
"""
_NUMBERS = """## Their numbers

Times, copied settings and figures from data that we do not have are not comparable. A weak
agreement is an R-hat, which any converged chain matches, or has a tolerance of over half the value.
"""
_DIFFERENCES = """### Those that differ

A cause is given only if an experiment of the workflow removes the difference.
"""


def _markdown(table: pd.DataFrame) -> str:
    cells = table.astype(object).fillna("").astype(str).to_numpy()
    rows = [table.columns, ["---"] * table.shape[1], *cells]
    return "".join(f"| {' | '.join(row)} |\n" for row in rows)


def _merged(fresh: pd.DataFrame, path: Path, studies: list[str], order: list[str]) -> pd.DataFrame:
    """The rows of these studies, and for the others those that the snapshot already has."""
    own = pd.read_csv(io.StringIO(fresh.to_csv(index=False)), dtype=str)
    study = own.columns[0]
    if path.exists():
        kept = pd.read_csv(path, dtype=str)
        own = pd.concat([own[own[study].isin(studies)], kept[~kept[study].isin(studies)]])
    return own.sort_values(study, key=lambda x: x.map(order.index), kind="stable")[fresh.columns]


def _conclusions(table: pd.DataFrame, catalogues: Mapping[str, Any]) -> Iterator[str]:
    for paper, rows in conclusion_table(table).groupby("paper", sort=False):
        yield f"### {catalogues[paper]['title']}\n"
        yield _markdown(rows.drop(columns="paper").loc[:, lambda x: (x != "").any()])


def main(job: Job) -> None:
    catalogues = job.params["catalogues"]
    chains = convergence_table([x for x in job.inputs if x.is_dir()], job.params["failures"])
    merged = [
        _merged(table, path, job.params["studies"], job.params["order"])
        for table, path in zip([*tables(job.inputs), chains], job.outputs)
    ]
    claims, conclusions, convergence = merged
    if (claims["verdict"] == "not run").any():
        raise InputError("Some claims were not run; the snapshot needs every data set.")
    for table, path in zip(merged, job.outputs):
        table.to_csv(path, index=False)
    unconverged = unconverged_table(convergence)
    text = [
        _OPENING,
        _CONCLUSIONS,
        *_conclusions(conclusions, catalogues),
        _NUMBERS,
        _markdown(verdict_counts(claims)),
        _DIFFERENCES,
        _markdown(difference_table(claims)),
        f"### Chains\n\nOf {len(convergence)} fits, these {len(unconverged)} have not converged.\n",
        _markdown(unconverged),
    ]
    for source, copy in zip(job.params["copied"], job.outputs[4:]):
        shutil.copyfile(source, copy)
    for study, name in job.params["headlines"]:
        title, caption = catalogues[study]["title"], catalogues[study]["items"][name]
        text.append(f"## {title}\n\n{caption}\n\n![{title}]({study}-{name}.png)\n")
    job.outputs[3].write_text("\n".join(text), encoding="utf-8")


run(main, globals())
