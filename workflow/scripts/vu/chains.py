"""One example's chains by one of the authors' samplers, on some of its series."""

import numpy as np

from scripts.common.job import Job, run
from scripts.common.series import as_fitted
from scripts.vu.samplers import sample


def main(job: Job) -> None:
    example = job.settings
    (options,) = example["fits"].values()
    runs = []
    for number in job.params["series"]:
        y = as_fitted(example, example["seed"] + number)
        runs.append(sample(example, y, options, np.random.default_rng([example["seed"], number])))
    draws = {name: np.array([x.draws[name] for x in runs], np.float32) for name in runs[0].draws}
    notes = {
        "engine": runs[0].engine,
        "steps": [x.steps for x in runs],
        "seconds_a_draw": runs[0].seconds_a_draw() if job.params["series"][0] == 0 else np.nan,
    }
    np.savez(job.outputs[0], **notes, **draws)  # type: ignore[arg-type]


run(main, globals())
