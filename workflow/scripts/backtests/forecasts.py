"""One series' one-step forecasts: by our models, and by arch's GJR-GARCH with t errors."""

import numpy as np
import pandas as pd
from scipy import stats

import specstate
from scripts.common.job import Job, run
from scripts.common.series import exchange_rates
from scripts.equities.data import returns

GARCH = "gjr-garch-t"
LEVELS = (0.01, 0.05)
_PERCENT = 100  # arch's optimiser wants returns of about that size


def _garch(y: pd.Series, start: int, refit: int) -> pd.DataFrame:
    """Refitted on the same days as ours, with no mean, as ours have none."""
    from arch import arch_model

    blocks = []
    for cut in range(start, len(y), refit):
        scaled = _PERCENT * y.iloc[: cut + refit]
        fit = arch_model(scaled, mean="zero", p=1, o=1, q=1, dist="t").fit(last_obs=cut, disp="off")
        variances = fit.forecast(start=cut - 1).variance.to_numpy()[:-1, 0]
        nu = fit.params["nu"]
        law = stats.t(nu, scale=np.sqrt(variances * (nu - 2) / nu) / _PERCENT)
        observed = y.iloc[cut : cut + refit]
        table = {"observed": observed, "log_score": law.logpdf(observed), "pit": law.cdf(observed)}
        blocks.append(pd.DataFrame(table))
    return pd.concat(blocks)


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
    tables = {GARCH: _garch(y, start, settings["refit"])}
    for model in settings["models"]:
        name, _, state = model.partition(" ")
        sizes = {"draws": settings["draws"], "state": state or None}
        result = specstate.backtest(y, name, start, **sizes, **options)
        print(result)
        tables[model] = result.table
    pd.concat(tables, names=["model", "date"]).to_csv(job.outputs[0])


run(main, globals())
