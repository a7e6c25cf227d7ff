"""own/index.html: the page of your own examples and tables."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

import specstate
from scripts.common.job import Job, run
from scripts.common.provenance import library_checksum, read_stamp
from scripts.results.claims import read_text_table
from scripts.results.pages import render

_FIGURES = ["mean", "sd", "q2.5", "q97.5", "seconds", "effective draws a second"]


def _link(path: Path, folder: Path) -> str:
    return Path(os.path.relpath(path, folder)).as_posix()


def _rounded(text: str) -> str:
    return text and f"{float(f'{float(text):.4g}'):g}"


def _comparison(path: Path, folder: Path) -> dict[str, Any]:
    """`path` is <study>/comparisons/<example>/table.csv."""
    table = read_text_table(path)
    table[_FIGURES] = table[_FIGURES].map(_rounded)
    study, example = path.parents[2], path.parent.name
    warnings = table.pop("warnings").groupby(table["fit"], sort=False).first()
    stamp = read_stamp(path)
    first = specstate.load(study / "fits" / example / table["fit"].iloc[0])
    return {
        "subject": f"The first fit is {str(first).splitlines()[0]}.",
        "name": example if study.name == "own" else f"{example} ({study.name})",
        "table": table,
        "path": _link(path, folder),
        "picture": _link(path.with_name("posteriors.png"), folder),
        "fits": [
            (fit, _link(study / "fits" / example / fit / "report.html", folder), warned)
            for fit, warned in warnings.items()
        ],
        "commit": stamp.commit,
        "stale": stamp.library != library_checksum(),
    }


def comparisons(inputs: Sequence[Path], folder: Path) -> list[dict[str, Any]]:
    """Those among a job's inputs, with links that lead from a page in this folder."""
    tables = [path for path in inputs if path.match("comparisons/*/table.csv")]
    return [_comparison(path, folder) for path in tables]


def main(job: Job) -> None:
    (page,) = job.outputs
    tables = {
        path.parent.name: len(pd.read_csv(path.with_name("failures.csv")))
        for path in job.inputs
        if path.name == "summary.csv"
    }
    render("own.html", page, own=comparisons(job.inputs, page.parent), tables=tables)


run(main, globals())
