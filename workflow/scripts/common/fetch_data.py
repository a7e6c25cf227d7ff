"""Put one verified data set in data/downloads."""

from scripts.common.datasets import fetch
from scripts.common.job import Job, run


def main(job: Job) -> None:
    fetch(job.settings, job.outputs[0])


run(main, globals())
