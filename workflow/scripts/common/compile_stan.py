"""Compile one Stan program with CmdStan, and note where the executable is cached."""

from scripts.common.job import Job, run
from specstate.methods.stan.cmdstan import executable


def main(job: Job) -> None:
    job.outputs[0].write_text(f"{executable(job.wildcards['program'])}\n")


run(main, globals())
