"""One-step forecasts by arch's models of the GARCH family."""

from itertools import product
from typing import Any

import numpy as np
import pandas as pd

PERCENT = 100  # arch's optimiser wants returns of about that size
_VOLATILITIES: dict[str, dict[str, Any]] = {
    "garch": {},
    "gjr-garch": {"o": 1},
    "threshold-garch": {"o": 1, "power": 1},
    "egarch": {"o": 1, "vol": "EGARCH"},
}
RIVALS = {
    f"{name}-{errors}": options | {"dist": errors}
    for (name, options), errors in product(_VOLATILITIES.items(), ("t", "skewt"))
}


def rival_forecasts(name: str, y: pd.Series, start: int, refit: int) -> pd.DataFrame:
    """Refitted on the same days as ours, with no mean, as ours have none."""
    from arch import arch_model

    blocks = []
    for cut in range(start, len(y), refit):
        scaled = PERCENT * y.iloc[: cut + refit]
        model = arch_model(scaled, mean="zero", **RIVALS[name])
        fit = model.fit(last_obs=cut, disp="off")
        sds = np.sqrt(fit.forecast(start=cut - 1).variance.to_numpy()[:-1, 0])
        errors = model.distribution
        shape = fit.params[errors.parameter_names()].to_numpy()
        later = scaled.to_numpy()[cut:]
        table = {
            "observed": y.iloc[cut : cut + refit],
            "log_score": errors.loglikelihood(shape, later, sds**2, True) + np.log(PERCENT),
            "pit": errors.cdf(later / sds, shape),
        }
        blocks.append(pd.DataFrame(table))
    return pd.concat(blocks)
