"""One example's cases of the conclusions on chains, under each of several seeds."""

from scripts.common.job import Job, run
from scripts.common.measurements import Measurement
from scripts.common.series import origin
from scripts.salomone.findings import JUDGED, of_chain


def main(job: Job) -> None:
    ((name, fits),) = job.fits().items()
    example, first = job.settings[name], job.settings["seed"]
    rows: list[Measurement] = []
    for variant in (key for key in JUDGED if key in fits):
        for seed in range(first, first + example["fits"][variant].get("seeds", 1)):
            chain = fits[variant] if seed == first else fits[variant].reseeded(seed)
            cases = of_chain(name, variant, fits | {variant: chain}, origin(example))
            rows += [case._replace(seed=seed) for case in cases]
            print(f"{variant}, seed {seed}: {'stuck' if chain.stuck else chain.doubt or 'sound'}")
    job.measured(rows)


run(main, globals())
