"""One example's posterior, trajectory and traces."""

from scripts.common.job import Job, run
from scripts.common.plots import labelled, pairs, traces
from scripts.vu.parameters import draws_of, trajectory, truth_of


def main(job: Job) -> None:
    ((example, fits),) = job.fits().items()
    truth = truth_of(job.settings[example])
    draws = {k: draws_of(fit) for k, fit in fits.items()}
    chains = {variant: fit for variant, fit in fits.items() if fit.markov}
    posteriors = {variant: fit for variant, fit in fits.items() if variant != "hmc-centred"}
    first, second, third = (path.stem for path in job.outputs)
    job.figure(first, pairs({k: draws[k] for k in posteriors}, truth), labelled(posteriors))
    job.figure(second, trajectory(fits["rvga"], truth))
    job.figure(third, traces({k: draws[k] for k in chains}, truth), labelled(chains))


run(main, globals())
