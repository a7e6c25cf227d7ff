"""Stan's NUTS on US inflation, with its defaults and either of the paper's forms of the states."""

import time

import numpy as np

from scripts.common import stan
from scripts.common.job import Job, run
from scripts.common.series import as_fitted
from specstate.methods.stan.programs import exact_program


def main(job: Job) -> None:
    example = job.settings
    (options,) = example["fits"].values()
    y = as_fitted(example, example["seed"], job.downloads)
    model, prior = stan.model_and_prior(example["model"], example["prior"], y)
    program = exact_program(model, prior, y, centred=True)
    if not options.get("centred"):
        program = program._replace(name="exact_scaled")
    rng = np.random.default_rng(example["seed"])
    free = len(prior.free)
    chains = []
    began = time.perf_counter()
    for start in rng.uniform(-2, 2, (options["replicates"], 1, free + len(y))):  # as Stan starts
        done = stan.default_chains(program, start, options["warmup"], options["draws"], rng)
        chains.append(prior.expand(done.parameters[0, :, :free].copy()))
    seconds = (time.perf_counter() - began) / len(chains)
    np.savez(job.outputs[0], seconds=seconds, **model.constrain(np.array(chains)))  # type: ignore[arg-type]


run(main, globals())
