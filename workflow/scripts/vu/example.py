"""One example's posterior, trajectory and traces."""

from job import Job, run
from plots import pairs, traces
from vu_common import draws_of, trajectory, truth_of


def main(job: Job) -> None:
    ((example, fits),) = job.fits().items()
    truth, draws = truth_of(job.settings[example]), {k: draws_of(fit) for k, fit in fits.items()}
    chains = {variant: x for variant, x in draws.items() if not variant.startswith("rvga")}
    figures = pairs(draws, truth), trajectory(fits["rvga"], truth), traces(chains, truth)
    for path, figure in zip(job.outputs, figures):
        job.figure(path.stem, figure)


run(main, globals())
