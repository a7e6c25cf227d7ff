"""The reference's verdicts and pages, made again from the measurements that it keeps."""

from scripts.common.job import Job, run
from scripts.results.reference import REFERENCE, draft_of, publish


def main(job: Job) -> None:
    with draft_of(REFERENCE) as folder:
        publish(folder)


run(main, globals())
