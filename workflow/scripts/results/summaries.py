"""The tables that the results page and the reference both lead with."""

import pandas as pd

_ORDER = ["fails", "holds", "inconclusive", "not run"]


def conclusion_table(conclusions: pd.DataFrame) -> pd.DataFrame:
    """Those that fail come first."""
    counts = conclusions[["holding", "failing", "cases"]].astype("string").fillna("")
    tally = counts["holding"] + " hold and " + counts["failing"] + " fail, of " + counts["cases"]
    table = conclusions.assign(cases=tally.where(counts["cases"] != "", ""))
    table = table.sort_values("verdict", key=lambda x: x.map(_ORDER.index), kind="stable")
    shown = table[["verdict", "paper", "statement", "figure", "cases", "data"]]
    return shown.rename(columns={"figure": "worst case"})


def verdict_counts(claims: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """With the number of agreements whose tolerance is over half of the published value."""
    tolerance, published = (
        pd.to_numeric(claims[k], errors="coerce") for k in ("tolerance", "published")
    )
    loose = (claims["verdict"] == "agrees") & (tolerance > published.abs() / 2)
    keys = [claims[name] for name in by]
    counts = pd.crosstab(keys, claims["verdict"])
    return counts.assign(**{"loose agreements": loose.groupby(keys).sum()}).reset_index()
