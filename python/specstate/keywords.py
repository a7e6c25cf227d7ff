"""Refusing an unknown keyword, with the one that was probably meant."""

import inspect
from collections.abc import Callable, Collection
from difflib import get_close_matches
from functools import wraps
from typing import ParamSpec, TypeVar

from specstate.errors import InputError

Parameters = ParamSpec("Parameters")
Result = TypeVar("Result")

# Each of ours, with what statsmodels, arch, scikit-learn, Stan and R call it.
_ELSEWHERE = {
    "y": "endog data series",
    "regressors": "exog exogenous x xreg newxreg designmatrix covariates",
    "exposure": "offset",
    "trials": "size n_trials totals",
    "seasons": "season seasonal season_length period seasonal_periods m",
    "differences": "d diff difference",
    "seed": "random_state random_seed rng",
    "threads": "n_jobs cores",
    "draws": "samples n_samples num_samples iter iterations nsim",
    "warmup": "burnin burn_in tune num_warmup",
    "calendar": "freq frequency",
    "steps": "h horizon n_ahead periods",
    "horizon": "h steps",
    "quantiles": "alpha level levels",
    "levels": "alpha level quantiles",
    "prior": "priors",
}
_IN_THE_NAME = {
    "order seasonal_order p q lags": "the orders go in the model's name, as in 'arima(1,1,1)'",
    "dist distribution vol o leverage": "the model's name says that, as 'sv-tl' does",
    "factors": "their number goes in the model's name, as in 'fsv(2)'",
    "trend": "use state='trend', or pass a trend among the regressors",
}


class UnknownKeyword(InputError, TypeError):
    """Bad input, and also what Python itself would raise."""


def advice(keyword: str, known: Collection[str]) -> str | None:
    """What to write instead, if anything suggests itself."""
    plain = keyword.lower()
    for ours, theirs in _ELSEWHERE.items():
        if plain in theirs.split() and ours in known:
            return f"use {ours}="
    for theirs, remedy in _IN_THE_NAME.items():
        if plain in theirs.split() and "model" in known:
            return remedy
    close = get_close_matches(plain, list(known), 1, 0.7)
    return f"did you mean {close[0]}=? If not, leave it out" if close else None


def unknown_keyword(owner: str, keyword: str, known: Collection[str]) -> UnknownKeyword:
    listing = f"it takes {', '.join(known)}" if known else "it takes none, so leave it out"
    remedy = advice(keyword, known) or listing
    return UnknownKeyword(f"{owner} has no option {keyword!r}; {remedy}.")


def suggesting(function: Callable[Parameters, Result]) -> Callable[Parameters, Result]:
    """For a public function that takes only the keywords that it names."""
    known = [name for name in inspect.signature(function).parameters if name != "self"]

    @wraps(function)
    def checked(*args: Parameters.args, **kwargs: Parameters.kwargs) -> Result:
        for keyword in kwargs:
            if keyword not in known:
                raise unknown_keyword(function.__name__, keyword, known)
        return function(*args, **kwargs)

    return checked
