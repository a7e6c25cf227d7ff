"""Tables 1, S1 and S2: times, convergence and chain lengths."""

import math

import pandas as pd

from scripts.common.job import Job, Measurement, run
from scripts.common.published import published_values
from scripts.vu.parameters import draws_of
from specstate.numerics.convergence import ess_and_r_hat


def _convergence(
    label: str, name: str, r_hat: float, ess: float, draws: int, data: str
) -> list[Measurement]:
    """R-hat is off by about 2 / ESS, and a lag-window estimate of ESS by a share sqrt(20 / ESS)."""
    published = published_values("vu")
    theirs = published.get(("table-s1", f"{label}, ESS of {name}"))
    if theirs is None:
        return []
    length = published["table-s2", f"{label}, draws"]
    scaled = ess * length / draws
    note = f"Rescaled from {draws} draws." * (draws != length)
    error = math.sqrt(20 * (scaled**2 / ess + theirs))
    drift = math.hypot(2 / ess, 2 / theirs)
    return [
        Measurement("table-s1", f"{label}, R-hat of {name}", r_hat, drift, data),
        Measurement("table-s1", f"{label}, ESS of {name}", scaled, error, data, note),
    ]


def main(job: Job) -> None:
    times = []
    lengths = []
    mixing = []
    posteriors = []
    claims = []
    for example, fits in job.fits().items():
        data = "original" if fits["rvga"].settings["prices"] else "simulated"
        times.append({"example": example, "T": len(fits["rvga"].data)})
        lengths.append({"example": example})
        for variant, fit in fits.items():
            label = f"{example}, {variant}"
            seconds = fit.seconds
            times[-1][variant] = round(seconds, 2)
            claims.append(
                Measurement(
                    "table-1",
                    f"{label}, seconds",
                    seconds,
                    None,
                    data,
                    "Times depend on the machine and the chain length.",
                )
            )
            for name, x in draws_of(fit).items():
                row = {"example": example, "method": variant, "parameter": name}
                posteriors.append(row | {"mean": x.mean(), "sd": x.std(ddof=1)})
                if not variant.startswith("rvga"):
                    ess, r_hat = ess_and_r_hat(x)
                    mixing.append(
                        row | {"r_hat": round(r_hat, 4), "ess": round(ess), "draws": x.size}
                    )
                    claims += _convergence(label, name, r_hat, ess, x.size, data)
                    lengths[-1][variant] = x.size
            if variant in lengths[-1]:
                claims.append(Measurement("table-s2", f"{label}, draws", x.size, 0, data))
    job.table("table-1", times)
    job.table("table-s1", mixing)
    job.table("table-s2", pd.DataFrame(lengths).convert_dtypes())
    job.table("table-posteriors", posteriors)
    job.measured(claims)


run(main, globals())
