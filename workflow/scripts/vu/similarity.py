"""How the two Whittle posteriors stand to the exact one, and how that depends on the units."""

import pandas as pd

from scripts.common.job import Job, run
from scripts.vu.findings import comparisons, similar_and_wider
from scripts.vu.parameters import moments

_METHODS = ("rvga", "hmc-whittle", "hmc-exact")


def _summary(table: pd.DataFrame) -> pd.DataFrame:
    groups = table.assign(above=table["overshoot"] > 0).groupby(
        ["example", "parameter"], sort=False
    )
    columns = {
        "series": ("gap", "size"),
        "R-VGA's gap from exact": ("gap", "mean"),
        "R-VGA's sd over exact": ("rvga", "mean"),
        "HMC-Whittle's sd over exact": ("hmc-whittle", "mean"),
        "R-VGA less HMC-Whittle": ("overshoot", "mean"),
        "series on which R-VGA is higher": ("above", "sum"),
    }
    return groups.agg(**columns).round(2).reset_index()


def _units(percent: pd.DataFrame, rescaled: pd.DataFrame) -> pd.DataFrame:
    pair = {"in percent": percent, "rescaled": rescaled}
    table = percent[["parameter"]].assign(
        **{f"{key}, {name}": x[key].round(4) for name, x in pair.items() for key in ("mean", "sd")}
    )
    shift = (rescaled["mean"] - percent["mean"]) / rescaled["sd"]
    return table.assign(**{"shift, in sds": shift.round(2)})


def main(job: Job) -> None:
    fits = job.fits()
    real = [
        moments(fit).assign(
            example=example, series=0, method=method, engine=fit.engine, doubt=fit.doubt
        )
        for example in ("jpy", "gbp-usd")
        for method, fit in fits[example].items()
        if method in _METHODS
    ]
    simulated = [pd.read_csv(path).assign(doubt="") for path in job.inputs if path.is_file()]
    table = comparisons(pd.concat([*simulated, *real]))
    job.table("table-similarity", _summary(table))
    exact = (moments(fits[name]["hmc-exact"]) for name in ("gbp-usd", "gbp-usd-rescaled"))
    job.table("table-units", _units(*exact))
    job.measured(similar_and_wider(table, real=("jpy", "gbp-usd")))


run(main, globals())
