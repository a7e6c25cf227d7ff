"""What a chain costs, where the scale cannot afford to run it. Its draws are not kept."""

import json

import specstate
from scripts.common.job import Job, run
from scripts.common.runs import Run, fit_options
from scripts.common.series import load_series

_FEWEST_DRAWS = 4


def main(job: Job) -> None:
    example = job.settings
    y, prices = load_series(example, example["seed"], job.downloads)
    (options,) = map(fit_options, example["fits"].values())
    options |= {"prior": example.get("prior", "default"), "prices": prices, "threads": 1}
    shortest = options | {"warmup": 0, "draws": _FEWEST_DRAWS}
    set_up, whole = (
        Run(specstate.fit(y, example["model"], **x)).seconds for x in (shortest, options)
    )
    step = max(whole - set_up, 0) / (options["warmup"] + options["draws"])
    job.outputs[0].write_text(json.dumps({"set-up": set_up, "step": step}))


run(main, globals())
