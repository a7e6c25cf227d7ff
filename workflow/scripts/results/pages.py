"""The pages of a folder of results, from the templates in workflow/report."""

import re
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd
from markupsafe import Markup, escape

from scripts.common.catalogues import PAPERS, STUDIES, catalogue, item_file, item_title
from scripts.results import summaries
from scripts.results.claims import Verdicts, read_text_table
from scripts.results.commits import stale_studies

TEMPLATES = Path(__file__).parents[2] / "report"
_CLAIM_COLUMNS = "quantity published reproduced se tolerance verdict engine data note cause".split()


def _code(text: str) -> Markup:
    return Markup(re.sub("`(.*?)`", r"<code>\1</code>", str(escape(text))))


def _filled(table: pd.DataFrame) -> pd.DataFrame:
    """Without its empty columns."""
    return table.loc[:, (table != "").any()]


def markdown(table: pd.DataFrame) -> str:
    rows = [table.columns, ["---"] * table.shape[1], *table.astype(str).to_numpy()]
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def render(template: str, page: Path, **context: Any) -> None:
    pages = jinja2.Environment(
        loader=jinja2.FileSystemLoader(TEMPLATES),
        autoescape=jinja2.select_autoescape(),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        keep_trailing_newline=True,
    )
    pages.filters |= {"code": _code, "markdown": markdown}
    page.write_text(pages.get_template(template).render(context), encoding="utf-8")


def _item(
    folder: Path, study: str, name: str, claims: pd.DataFrame, commits: pd.DataFrame
) -> dict[str, Any]:
    file = item_file(name)
    made = commits[commits["file"] == file]
    is_table = len(made) and file.endswith(".csv")
    return {
        "name": name,
        "title": item_title(name),
        "caption": catalogue(study)["items"][name],
        "path": f"{study}/{file}",
        "made": made.iloc[0].to_dict() if len(made) else None,
        "stale": bool(stale_studies(made)),
        "table": read_text_table(folder / study / file) if is_table else None,
        "claims": _filled(claims.loc[claims["item"] == name, _CLAIM_COLUMNS]),
    }


def _case_table(cases: pd.DataFrame) -> pd.DataFrame:
    """The counts of seeds are shown only where there are several."""
    single = ["seeds", "unsound", "failing"] if (cases["seeds"] == "1").all() else []
    return _filled(cases.drop(columns=["paper", "key", *single])).rename(columns={"name": "case"})


def _study(folder: Path, study: str, verdicts: Verdicts, commits: pd.DataFrame) -> dict[str, Any]:
    claims, conclusions, cases = (table[table["paper"] == study] for table in verdicts)
    commits = commits[commits["study"] == study]
    about = catalogue(study)
    items = {name: _item(folder, study, name, claims, commits) for name in about["items"]}
    plot = f"agreement/{study}.png"
    return about | {
        "name": study,
        "entries": list(items.values()),
        "headline": items[about["headline"]],
        "agreement": plot if (folder / plot).exists() else None,
        "commits": sorted(set(commits["commit"])),
        "scales": sorted(set(commits["scale"])),
        "conclusions": [
            row | {"table": _case_table(cases[cases["key"] == row["key"]])}
            for row in summaries.conclusion_table(conclusions).to_dict("records")
        ],
    }


def overview(folder: Path, commits: pd.DataFrame, chosen: list[str]) -> dict[str, Any]:
    """What a page says of the studies that were chosen, or have results in the folder."""
    verdicts = Verdicts.read(folder)
    convergence = read_text_table(folder / "convergence.csv")
    shown = [study for study in STUDIES if study in {*chosen, *commits["study"]}]
    studies = [_study(folder, study, verdicts, commits) for study in shown]
    return {
        "conclusions": summaries.conclusion_counts(verdicts.conclusions),
        "numbers": summaries.number_counts(verdicts.claims),
        "rows": len(verdicts.claims),
        "cut": int((verdicts.claims["size"] == "cut").sum()),
        "differences": summaries.difference_table(verdicts.claims),
        "engines": summaries.engine_table(verdicts.claims),
        "chains": len(convergence),
        "unconverged": _filled(summaries.unconverged_table(convergence)),
        "stale": stale_studies(commits),
        "papers": [study for study in studies if study["name"] in PAPERS],
        "others": [study for study in studies if study["name"] not in PAPERS],
    }
