"""One example's posterior, trajectory and traces."""

from scripts.common.job import Job, run
from scripts.common.plots import labelled, traces
from scripts.vu.pairs import pairs
from scripts.vu.parameters import draws_of, load_chains, trajectory, truth_of


def main(job: Job) -> None:
    ((example, fits),) = job.fits().items()
    truth = truth_of(job.settings[example])
    draws = {k: draws_of(fit) for k, fit in fits.items()}
    chains = load_chains(job.inputs, example, job.settings[example])
    first_runs = {
        sampler: {name: runs[0] for name, runs in own.draws.items()}
        for sampler, own in chains.items()
        if not own.timed
    }
    first, second, third = (path.stem for path in job.outputs)
    job.figure(first, pairs(draws, truth), labelled(fits))
    job.figure(second, trajectory(fits["rvga"], truth))
    job.figure(third, traces(first_runs, truth))


run(main, globals())
