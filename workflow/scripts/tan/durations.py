"""Table 9, and Figures 13 and 14: the durations between trades in IBM."""

from matplotlib.figure import Figure

from scripts.common.job import Job, run
from scripts.common.measurements import Measurement
from scripts.common.plots import labelled, panels
from scripts.tan.chains import beats_asis, mixing, slow_chains, tabulate
from scripts.tan.data import Seasons, seasons
from specstate.report.drawing import BLUE, GREY, RED, envelope


def _adjustment(parts: Seasons) -> Figure:
    figure, ((days, hours, rest),) = panels(1, 3, 3.5, 2.6)
    days.plot(parts.weekdays, "o-", color=BLUE)
    days.set_xticks(range(5), ["Mon", "Tue", "Wed", "Thu", "Fri"])
    days.set(ylabel="mean duration, seconds")
    hours.plot(parts.knots, "ko")
    hours.plot(parts.smoothed, color=RED)
    hours.set(xlabel="hour", ylabel="relative duration")
    shown = envelope(parts.adjusted)
    rest.plot(shown, parts.adjusted[shown], color=GREY, linewidth=0.5)
    rest.set(xlabel="trade", ylabel="adjusted duration")
    return figure


def main(job: Job) -> None:
    fits = job.fits()["ibm"]
    parts = seasons(job.inputs[0])
    rows = []
    claims = [
        Measurement("figure-13", "durations", len(parts.adjusted), 0, "original", "All the trades.")
    ]
    claims += beats_asis("ibm", {k: fit.draws for k, fit in fits.items()}, "table-9")
    for sampler, fit in fits.items():
        row, more = tabulate(sampler, fit.draws, fit.seconds, "table-9", "table-9")
        rows.append(row)
        claims += more
    claims += slow_chains({k: fit.draws for k, fit in fits.items()}, "table-9")
    job.table("table-9", rows)
    job.figure("figure-13", _adjustment(parts))
    job.figure("figure-14", mixing(fits, 500), labelled(fits))
    job.measured(claims)


run(main, globals())
