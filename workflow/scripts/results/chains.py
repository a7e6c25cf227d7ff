"""Whether each Markov chain fit has converged."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd

from scripts.common.runs import Run

_COLUMNS = [
    *["study", "example", "fit", "draws", "least ESS", "worst R-hat", "converged", "why not"],
    *["as published", "scale"],
]


def convergence_table(folders: Sequence[Path], failures: Mapping[str, str]) -> pd.DataFrame:
    """`failures` says, by study/example/fit, where the paper's own chain did no better."""
    rows = []
    for path in folders:
        fit = Run.load(path)
        if fit.markov:
            summary = fit.summary()
            scale, study, _, example, variant = path.parts[-5:]
            figures = round(summary["ess_bulk"].min()), round(summary["r_hat"].max(), 3)
            excuse = failures.get(f"{study}/{example}/{variant}", "") if fit.doubt else ""
            verdict = not fit.doubt, fit.doubt, excuse
            rows.append([study, example, variant, fit.size, *figures, *verdict, scale])
    return pd.DataFrame(rows, columns=_COLUMNS)
