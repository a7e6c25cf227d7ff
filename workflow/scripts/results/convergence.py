"""convergence.csv: each Markov chain fit, and whether it has converged."""

from collections.abc import Collection, Mapping, Sequence
from pathlib import Path

import pandas as pd

from scripts.common.catalogues import STUDIES
from scripts.common.job import Job, run
from scripts.common.runs import Run
from scripts.results.claims import read_text_table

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


def renew_rows(path: Path, fresh: pd.DataFrame, studies: Collection[str]) -> None:
    """Replace these studies' rows in a table, and keep those that it has of the others."""
    if path.exists():
        kept = read_text_table(path)
        fresh = pd.concat([fresh.astype(str), kept[~kept["study"].isin(studies)]])
    ordered = fresh.sort_values("study", key=lambda x: x.map(STUDIES.index), kind="stable")
    ordered.to_csv(path, index=False)


def main(job: Job) -> None:
    fresh = convergence_table(job.inputs, job.params["failures"])
    renew_rows(job.outputs[0], fresh, job.params["studies"])


run(main, globals())
