"""One example's posterior, trajectory and traces."""

from scripts.common.job import Job, run
from scripts.common.plots import pairs, traces
from scripts.vu.parameters import draws_of, trajectory, truth_of


def main(job: Job) -> None:
    ((example, fits),) = job.fits().items()
    truth = truth_of(job.settings[example])
    draws = {k: draws_of(fit) for k, fit in fits.items()}
    chains = {variant: x for variant, x in draws.items() if not variant.startswith("rvga")}
    figures = pairs(draws, truth), trajectory(fits["rvga"], truth), traces(chains, truth)
    for path, figure in zip(job.outputs, figures):
        job.figure(path.stem, figure)


run(main, globals())
