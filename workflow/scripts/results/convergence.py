"""convergence.csv: each Markov chain fit, and whether it has converged."""

import pandas as pd

from scripts.common.job import Job, run
from scripts.common.runs import Run

_COLUMNS = ["study", "example", "fit", "draws", "least ESS", "worst R-hat", "converged", "why not"]


def main(job: Job) -> None:
    rows = []
    for path in job.inputs:
        fit = Run.load(path)
        if fit.markov:
            summary = fit.summary()
            study, _, example, variant = path.parts[-4:]
            figures = round(summary["ess_bulk"].min()), round(summary["r_hat"].max(), 3)
            rows.append([study, example, variant, fit.size, *figures, not fit.doubt, fit.doubt])
    pd.DataFrame(rows, columns=_COLUMNS).to_csv(job.outputs[0], index=False)


run(main, globals())
