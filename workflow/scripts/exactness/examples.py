"""A paper's Gaussian examples, fitted again on the exact likelihood."""

from scripts.common.job import Job, run
from scripts.exactness.comparison import compare


def main(job: Job) -> None:
    rows = []
    for name, fits in list(job.fits().items())[: job.settings["limit"]]:
        (whittle,) = fits.values()
        prior = job.params["examples"][name].get("prior", "default")
        rows.append({"example": name} | compare(whittle, prior, job.settings["seed"]))
    job.table(job.outputs[0].stem, rows)


run(main, globals())
