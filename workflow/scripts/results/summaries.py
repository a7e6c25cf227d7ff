"""The tables that the results page and the reference both lead with."""

import pandas as pd

from scripts.results.verdicts import UNKNOWN

_VERDICTS = ["agrees", "differs", "inconclusive", "not comparable", "not run"]


def conclusion_table(conclusions: pd.DataFrame) -> pd.DataFrame:
    """Each with its test, its threshold and its evidence, in the order of the papers."""
    x = conclusions.astype("string").fillna("")
    tally = x["holding"] + " of " + x["cases"] + " pass and " + x["failing"] + " clearly do not"
    own = tally + "; the weakest evidence is " + x["figure"]
    other = x["stand_in"] + ": " + x["stand_in_figure"]
    return pd.DataFrame(
        {
            "paper": x["paper"],
            "conclusion": x["statement"] + " (" + x["source"] + ")",
            "verdict": x["verdict"],
            "test": x["test"] + " Unit: " + x["unit"] + ". Threshold: " + x["threshold"] + ".",
            "on the paper's kind of data": own.where(x["cases"] != "", ""),
            "on our stand-ins": other.where(x["stand_in"] != "", ""),
        }
    )


def verdict_counts(claims: pd.DataFrame) -> pd.DataFrame:
    """By paper. An agreement is weak if its tolerance is over half the value, or it is an R-hat."""
    tolerance, published = (
        pd.to_numeric(claims[k], errors="coerce") for k in ("tolerance", "published")
    )
    easy = (tolerance > published.abs() / 2) | claims["quantity"].str.contains("R-hat")
    marks = {
        name: claims["verdict"] == name for name in _VERDICTS if name in set(claims["verdict"])
    }
    marks |= {
        "weak agreements": easy & (claims["verdict"] == "agrees"),
        "unknown causes": claims["cause"] == UNKNOWN,
        "from cut runs": claims["size"] == "cut",
    }
    counts = pd.DataFrame(marks).groupby(claims["paper"].to_numpy(), sort=False).sum()
    counts.loc["all"] = counts.sum()
    return counts.rename_axis("paper").reset_index()


def difference_table(claims: pd.DataFrame) -> pd.DataFrame:
    differing = claims[claims["verdict"] == "differs"]
    ours = pd.to_numeric(differing["reproduced"]).map("{:.4g}".format)
    return differing.assign(ours=ours)[["paper", "item", "quantity", "published", "ours", "cause"]]


def unconverged_table(convergence: pd.DataFrame) -> pd.DataFrame:
    failed = convergence[convergence["converged"].astype(str) == "False"]
    return failed.drop(columns=["converged", "why not"])
