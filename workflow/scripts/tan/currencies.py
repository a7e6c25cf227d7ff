"""Tables 7 and S3, and Figures 10 and 11: the exchange rates."""

import pandas as pd

from scripts.common.job import Job, run
from scripts.common.plots import labelled
from scripts.tan.chains import NAMES, beats_asis, mixing, tabulate, volatility


def main(job: Job) -> None:
    fits = job.fits()
    rows = []
    claims = []
    for currency, own in fits.items():
        for sampler, fit in own.items():
            label = f"{currency}, {sampler}"
            row, more = tabulate(label, fit.draws, fit.seconds, "table-s3", "table-7")
            rows.append(row | {"warned of the mixture": fit.approximate})
            claims += more
        claims += beats_asis(currency, {k: fit.draws for k, fit in own.items()}, "table-7")
    table = pd.DataFrame(rows)
    job.table("table-7", table.filter(regex="run|inefficiency|in doubt"))
    job.table("table-s3", table[["run", *NAMES, "seconds", "in doubt", "warned of the mixture"]])
    dollar = {sampler: fit for sampler, fit in fits["usd"].items() if sampler != "hessian"}
    job.figure("figure-10", mixing(dollar, 200), labelled(dollar))
    job.figure("figure-11", volatility(dollar["bsr"]), {"BSR": dollar["bsr"]})
    job.measured(claims)


run(main, globals())
