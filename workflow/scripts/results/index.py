"""index.html: each study's figures and tables, with captions and the published values."""

import re
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd
from markupsafe import Markup, escape

from scripts.common.job import Job, run
from scripts.results.summaries import (
    conclusion_table,
    difference_table,
    unconverged_table,
    verdict_counts,
)

_ABOUT = {
    "smoke": "This scale only checks that every step runs; its numbers mean nothing.",
    "standard": "This scale cuts some replicates and chains, and marks them, but no real series.",
    "paper": "This scale uses the published sizes.",
}


def _read(path: Path) -> pd.DataFrame:
    return pd.read_csv(path, dtype=str, keep_default_na=False)


def _entry(name: str, caption: str, path: Path | None, claims: pd.DataFrame) -> dict[str, Any]:
    kind, _, label = name.partition("-")
    numbered = re.fullmatch(r"s?\d+[a-c]?", label)
    return {
        "title": f"{kind.title()} {label.replace('s', 'S')}"
        if numbered
        else f"Ours: {label} ({kind})",
        "caption": caption,
        "picture": "/".join(path.parts[-2:]) if path and kind == "figure" else None,
        "table": _read(path) if path and kind == "table" else None,
        "claims": claims[claims["item"] == name].drop(columns=["paper", "item", "commit"]),
    }


def main(job: Job) -> None:
    claims, conclusions, convergence = map(_read, job.inputs[:3])
    made = {(p.parent.name, p.stem): p for p in job.inputs[3:]}
    studies = []
    for study, catalogue in job.params["catalogues"].items():
        own = claims[claims["paper"] == study]
        entries = [
            _entry(name, caption, made.get((study, name)), own)
            for name, caption in catalogue["items"].items()
        ]
        studies.append(catalogue | {"name": study, "entries": entries})
    scale = job.wildcards["scale"]
    pages = jinja2.Environment(loader=jinja2.FileSystemLoader("workflow/report"), autoescape=True)
    pages.filters["code"] = lambda text: Markup(
        re.sub("`(.*?)`", r"<code>\1</code>", str(escape(text)))
    )
    template = pages.get_template("index.html")
    page = template.render(
        scale=scale,
        about=_ABOUT[scale],
        conclusions=conclusion_table(conclusions),
        verdicts=verdict_counts(claims),
        differences=difference_table(claims),
        chains=len(convergence),
        unconverged=unconverged_table(convergence),
        studies=studies,
    )
    job.outputs[0].write_text(page, encoding="utf-8")


run(main, globals())
