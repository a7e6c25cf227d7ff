"""Tables 7 and S3, and Figures 10 and 11: the exchange rates."""

import pandas as pd

from scripts.common.job import Job, run
from scripts.tan.chains import NAMES, mixing, tabulate, volatility


def main(job: Job) -> None:
    fits = job.fits()
    rows = []
    claims = []
    for currency, own in fits.items():
        for sampler, fit in own.items():
            label = f"{currency}, {sampler}"
            seconds = fit.seconds
            row, more = tabulate(label, fit.draws, seconds, "table-s3", "table-7")
            warned = any("poor stand-in" in text for text in fit.diagnostics["warnings"])
            rows.append(row | {"warned of the mixture": warned})
            claims += more
    table = pd.DataFrame(rows)
    job.table("table-7", table.filter(regex="run|inefficiency"))
    job.table("table-s3", table[["run", *NAMES, "seconds", "warned of the mixture"]])
    job.figure("figure-10", mixing({k: x for k, x in fits["usd"].items() if k != "hessian"}, 200))
    job.figure("figure-11", volatility(fits["usd"]["bsr"]))
    job.measured(claims)


run(main, globals())
