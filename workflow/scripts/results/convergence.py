"""convergence.csv: each Markov chain fit, and whether it has converged."""

from scripts.common.job import Job, run
from scripts.results.chains import convergence_table


def main(job: Job) -> None:
    convergence_table(job.inputs, job.params["failures"]).to_csv(job.outputs[0], index=False)


run(main, globals())
