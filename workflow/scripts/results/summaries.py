"""The tables that the results page and the reference both lead with."""

import pandas as pd

from scripts.common.catalogues import catalogue
from scripts.results.conclusions import evidence

_CONCLUSIONS = {  # each verdict's column
    "holds": "hold",
    "mixed": "mixed",
    "fails": "fail",
    "inconclusive": "inconclusive",
    "not tested": "untested",
    "not run": "not run",
}
_NUMBERS = {
    "agrees": "agree",
    "differs": "differ",
    "inconclusive": "inconclusive",
    "not comparable": "not comparable",
    "not run": "not run",
}
_WIDEST_INFORMATIVE = 0.5  # a tolerance, as a share of the published value


def _counts(table: pd.DataFrame, columns: dict[str, str]) -> pd.DataFrame:
    """By paper. There is a column for what was not run only if something was not."""
    marks = {name: table["verdict"] == verdict for verdict, name in columns.items()}
    if not marks["not run"].any():
        del marks["not run"]
    return pd.DataFrame(marks).groupby(table["paper"], sort=False).sum()


def _with_totals(counts: pd.DataFrame) -> pd.DataFrame:
    counts = counts.rename(lambda paper: catalogue(paper)["cited"])
    counts.loc["All"] = counts.sum()
    return counts.rename_axis("Paper").reset_index()


def conclusion_counts(conclusions: pd.DataFrame) -> pd.DataFrame:
    return _with_totals(_counts(conclusions, _CONCLUSIONS))


def _joint_verdict(verdicts: pd.Series) -> str:
    """On one estimate, from those on the samplers that repeat it."""
    if (verdicts == "differs").any():
        return "differs"
    if (verdicts == "agrees").mean() > 0.5:
        return "agrees"
    return verdicts.iloc[0] if verdicts.nunique() == 1 else "inconclusive"


def estimates(claims: pd.DataFrame) -> pd.DataFrame:
    """A row for each published estimate, however many samplers repeat it.

    An agreement is not informative if a wide tolerance allowed it, or if it is on an R-hat, which
    any converged chain matches.
    """
    tolerance = pd.to_numeric(claims["tolerance"], errors="coerce")
    published = pd.to_numeric(claims["published"])
    narrow = tolerance <= _WIDEST_INFORMATIVE * published.abs()
    rows = claims.assign(
        estimate=claims["estimate"].where(claims["estimate"] != "", claims["quantity"]),
        telling=narrow & ~claims["quantity"].str.contains("R-hat"),
    )
    groups = rows.groupby(["paper", "item", "estimate"], sort=False)
    table = groups.agg(verdict=("verdict", _joint_verdict), telling=("telling", "all"))
    informative = table.pop("telling") & (table["verdict"] == "agrees")
    return table.assign(informative=informative).reset_index()


def number_counts(claims: pd.DataFrame) -> pd.DataFrame:
    table = estimates(claims)
    counts = _counts(table, _NUMBERS)
    counts.insert(1, "of which informative", table.groupby("paper")["informative"].sum())
    return _with_totals(counts)


def conclusion_table(conclusions: pd.DataFrame) -> pd.DataFrame:
    """With the evidence on the paper's kind of data and on our stand-ins, each as a sentence."""
    own = [evidence(row) if row["cases"] else "" for row in conclusions.to_dict("records")]
    seen = conclusions["stand_in"]
    other = "On our stand-ins it is " + seen + ": " + conclusions["stand_in_figure"]
    return conclusions.assign(evidence=own, on_stand_ins=other.where(seen != "", ""))


def difference_table(claims: pd.DataFrame) -> pd.DataFrame:
    differing = claims[claims["verdict"] == "differs"]
    ours = pd.to_numeric(differing["reproduced"]).map("{:.4g}".format)
    columns = ["paper", "item", "quantity", "published", "ours", "se", "cause"]
    return differing.assign(ours=ours)[columns]


def engine_table(claims: pd.DataFrame) -> pd.DataFrame:
    """How many comparable rows each engine ran."""
    compared = claims[~claims["verdict"].isin(["not comparable", "not run"])]
    groups = compared.groupby(["paper", "engine"], sort=False)
    items = groups["item"].agg(lambda names: ", ".join(dict.fromkeys(names)))
    return pd.DataFrame({"rows": groups.size(), "in": items}).reset_index()


def unconverged_table(convergence: pd.DataFrame) -> pd.DataFrame:
    failed = convergence[convergence["converged"] == "False"]
    return failed.drop(columns=["converged", "why not"])
