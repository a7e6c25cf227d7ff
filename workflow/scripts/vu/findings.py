"""The cases of the paper's conclusions."""

import math
from collections.abc import Collection, Iterator

import numpy as np
import pandas as pd

from scripts.common.engines import beside
from scripts.common.measurements import TIMING_SHARE, Measurement, Spread, finding, over_runs


def comparisons(moments: pd.DataFrame) -> pd.DataFrame:
    """By series and parameter: the one pass's gap and overshoot, and each method's relative sd."""
    keys = ["example", "series", "parameter"]
    rvga, whittle, exact = (
        moments[moments["method"] == name].set_index(keys)
        for name in ("rvga", "hmc-whittle", "hmc-exact")
    )
    columns = {
        "gap": abs(rvga["mean"] - exact["mean"]) / exact["sd"],
        "overshoot": (rvga["mean"] - whittle["mean"]) / whittle["sd"],
        "rvga": rvga["sd"] / exact["sd"],
        "hmc-whittle": whittle["sd"] / exact["sd"],
        "noise": np.sqrt(1 / exact["ess"] + 1 / whittle["ess"]),
        "doubt": exact["doubt"].combine(whittle["doubt"], max),
        "rvga engine": rvga["engine"].combine(exact["engine"], beside),
        "hmc-whittle engine": whittle["engine"].combine(exact["engine"], beside),
    }
    return pd.DataFrame(columns).reset_index()


def similar_and_wider(table: pd.DataFrame, real: Collection[str]) -> Iterator[Measurement]:
    """A case is one parameter of one example, averaged over its series."""
    for (example, name), rows in table.groupby(["example", "parameter"], sort=False):
        data = "original" if example in real else "simulated"
        noise, doubt = rows["noise"].mean(), rows["doubt"].max()
        gap, error, _ = over_runs(rows["gap"], noise * math.sqrt(1 + rows["gap"].mean() ** 2 / 2))
        case = finding("similar", f"{example}, {name}", gap, error, data, doubt)
        yield case._replace(engine=rows["rvga engine"].iloc[0])
        if example == "lgss":  # of which the paper says that all three are very alike
            continue
        for method in ("rvga", "hmc-whittle"):
            ratio, error, _ = over_runs(rows[method], noise * rows[method].mean())
            case = finding("wider", f"{example}, {method}, {name}", ratio, error, data, doubt)
            yield case._replace(engine=rows[f"{method} engine"].iloc[0])


def speed(key: str, example: str, slow: float, quick: float, data: str) -> Measurement:
    """`slow` is for a chain of the published length, whatever the length of ours."""
    return finding(key, example, slow / quick, TIMING_SHARE * slow / quick, data)


def mixing(case: str, whittle: Spread, exact: Spread, data: str, doubt: str) -> Measurement:
    """From each sampler's effective draws a draw."""
    ratio = whittle.mean / exact.mean
    error = ratio * math.hypot(whittle.error / whittle.mean, exact.error / exact.mean)
    return finding("whittle-mixes", case, ratio, error, data, doubt)
