"""One example's chains by one of the authors' samplers, on some of its series."""

import numpy as np

from scripts.common.job import Job, run
from scripts.common.series import as_fitted
from scripts.vu.samplers import sample


def main(job: Job) -> None:
    example = job.settings
    (options,) = example["fits"].values()
    draws = []
    seconds = np.nan
    for number in job.params["series"]:
        y = as_fitted(example, example["seed"] + number)
        sampled = sample(example, y, options, np.random.default_rng([example["seed"], number]))
        draws.append(sampled.draws)
        if number == 0:
            seconds = sampled.seconds_a_draw()
    stacked = {name: np.array([x[name] for x in draws], np.float32) for name in draws[0]}
    np.savez(job.outputs[0], seconds_a_draw=seconds, **stacked)  # type: ignore[arg-type]


run(main, globals())
