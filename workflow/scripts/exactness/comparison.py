"""One Whittle fit beside the exact fit of the same series."""

from typing import Any

import specstate
from scripts.common.runs import Run


def compare(whittle: Run, prior: Any, seed: int) -> dict[str, Any]:
    model = whittle.diagnostics["model"]
    exact = specstate.fit(whittle.data, model, "exact", prior, seed=seed, threads=1)
    theirs = whittle.summary()
    ours = exact.summary().loc[theirs.index]
    gaps = abs(theirs["mean"] - ours["mean"]) / ours["sd"]
    return {
        "model": model,
        "length": len(whittle.data),
        "distance": round(gaps.max(), 2),
        "of": gaps.idxmax(),
        "estimated": round(whittle.diagnostics["whittle_distance"] or float("nan"), 2),
        "Whittle's least ESS": round(theirs["ess_bulk"].min()),
        "exact's least ESS": round(ours["ess_bulk"].min()),
        "certificate": round(exact.diagnostics["certified_error"], 3),
    }
