"""One series' one-step forecasts: by our models, and by their rivals."""

import numpy as np
import pandas as pd

import specstate
from scripts.backtests.rivals import RIVALS, rival_forecasts
from scripts.common.job import Job, run
from scripts.common.series import exchange_rates
from scripts.equities.data import returns

LEVELS = (0.01, 0.05)


def main(job: Job) -> None:
    settings = job.settings
    if job.inputs:
        y = returns(job.inputs[0])
    else:
        rates = exchange_rates().loc[settings["first"] : settings["last"], job.wildcards["series"]]
        y = np.log(rates).diff().dropna()
    y = y.iloc[-(settings["longest"] or len(y)) :]
    start = len(y) - settings["targets"]
    options = {"refit": settings["refit"], "seed": settings["seed"], "threads": job.threads}
    tables = {name: rival_forecasts(name, y, start, settings["refit"]) for name in RIVALS}
    for model in settings["models"]:
        name, _, state = model.partition(" ")
        sizes = {"draws": settings["draws"], "state": state or None}
        result = specstate.backtest(y, name, start, **sizes, **options)
        print(result)
        tables[model] = result.table
    pd.concat(tables, names=["model", "date"]).to_csv(job.outputs[0])


run(main, globals())
