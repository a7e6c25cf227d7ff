"""The method `exact` against `mcmc-whittle`, and against statsmodels' exact point estimates."""

import tracemalloc
import warnings
from collections.abc import Callable
from functools import partial

import specstate
from harness import race, show

_ARTFIMA = {"ar[1]": 0.5, "ma[1]": 0.3, "d": 0.8, "lambda": 0.01, "sigma": 1}
_ARMA = {"ar[1]": 1.2, "ar[2]": -0.4, "ma[1]": 0.5, "sigma": 1}


def _peak_megabytes(run: Callable[[], object]) -> float:
    tracemalloc.start()
    run()
    mode = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return mode / 1e6


def against_whittle() -> None:
    y = specstate.simulate("artfima(1,1)", 2_000_000, _ARTFIMA)
    fits = {k: partial(specstate.fit, y, "artfima(1,1)", k) for k in ("mcmc-whittle", "exact")}
    times = race(fits, 5)
    show(
        [
            {
                "2,000,000 values": name,
                "seconds": times[name],
                "time over Whittle's": times[name] / times["mcmc-whittle"],
                "peak MB": _peak_megabytes(run),
                "ESS": run().summary()["ess_bulk"].min(),
            }
            for name, run in fits.items()
        ]
    )


def against_statsmodels() -> None:
    """Its two exact estimators, each with standard errors and smoothing turned off."""
    from statsmodels.tsa.arima.estimators.innovations import innovations_mle
    from statsmodels.tsa.arima.model import ARIMA

    warnings.simplefilter("ignore")
    y = specstate.simulate("arma(2,1)", 100_000, _ARMA)
    filtered = ARIMA(y - y.mean(), order=(2, 0, 1), trend="n", concentrate_scale=True)
    entrants = {
        "exact, the whole posterior": partial(specstate.fit, y, "arma(2,1)"),
        "innovations_mle": partial(innovations_mle, y, (2, 0, 1)),
        "statespace": partial(filtered.fit, low_memory=True, return_params=True),
    }
    times = race(entrants, 5)
    ours = next(iter(times.values()))
    show([{"100,000 values": k, "seconds": x, "over ours": x / ours} for k, x in times.items()])


if __name__ == "__main__":
    against_whittle()
    against_statsmodels()
