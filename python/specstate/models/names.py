"""The models in words, and the names by which people know them elsewhere."""

import re
from collections.abc import Sequence
from difflib import get_close_matches
from typing import TypeVar

from specstate.errors import InputError

Spelt = TypeVar("Spelt")  # a model's name, or the model itself

IN_WORDS = {
    "sv": "stochastic volatility",
    "sv-t": "stochastic volatility with heavy tails",
    "sv-l": "stochastic volatility with leverage",
    "sv-tl": "stochastic volatility with heavy tails and leverage",
    "sv-skew": "stochastic volatility with skewed, heavy tails and leverage",
    "portfolio": "moving volatilities and correlations of many returns",
    "fsv(k)": "factor stochastic volatility",
    "fsv-t(k)": "factor stochastic volatility with heavy tails",
    "msv": "stochastic volatility of several uncorrelated series",
    "poisson": "Poisson counts with a moving rate",
    "negbin": "negative binomial counts with a moving rate",
    "binomial": "successes among trials with a moving chance",
    "scd": "durations with a moving mean",
    "lgss": "a moving mean seen through normal noise",
    "lgss-t": "a moving mean seen through heavy-tailed noise",
    "arma(p,q)": "an autoregressive moving average",
    "arima(p,d,q)": "an autoregressive moving average of the differences",
    "arfima(p,q)": "an autoregressive moving average with long memory",
    "artfima(p,q)": "an autoregressive moving average with tempered long memory",
    "varma(p,q)": "a vector autoregressive moving average",
    "vartfima(p,q)": "a vector autoregressive moving average with tempered long memory",
    "arfima-t(p,q)": "long memory seen through heavy-tailed noise",
    "artfima-sv(p,q)": "an approximation to stochastic volatility with long memory",
}
STATES_IN_WORDS = {
    "level": "a random walk",
    "trend": "a random walk with a moving slope",
    "season(s,k)": "a moving season",
    "arma(p,q)": IN_WORDS["arma(p,q)"],
    "arfima(p,q)": "a process with long memory",
    "artfima(p,q)": "a process with tempered long memory",
}
_POINTERS = {
    "garch arch egarch gjr gjr-garch tgarch tarch aparch igarch": (
        "specstate has no GARCH; its counterpart is 'sv-tl', which has heavy tails and leverage"
    ),
    "figarch fiegarch har lmsv": "for long memory, use 'sv-tl' with state='artfima(0,0)'",
    "dcc dcc-garch ccc bekk mgarch": "for correlated returns, use 'portfolio' or 'fsv-t(2)'",
    "ar": "an AR(p) is 'arma(p,0)'",
    "ma": "an MA(q) is 'arma(0,q)'",
    "var varmax": "a VAR(p) is 'varma(p,0)', and takes regressors=",
    "sarima sarimax arimax armax": (
        "write the orders as in 'arima(1,1,1)(0,1,1,12)', and pass any regressors="
    ),
    "farima": "write 'arfima(p,q)'",
    "level trend llevel lltrend locallevel local-level ucm bsm dlm ets ses holt holt-winters": (
        "use 'lgss' with state='level' or a sum such as state='trend + season(12)'"
    ),
    "inar ingarch glarma nb negative-binomial": "for counts, use 'poisson' or 'negbin'",
    "bernoulli logit logistic": "use 'binomial' with trials=",
    "acd": "for durations, use 'scd'",
}
_INTEGRATED = re.compile(r"arima\((\d+),(\d+),(\d+)\)(?:\((\d+),(\d+),(\d+),(\d+)\))?")
_SEASONAL = re.compile(r"arma\((\d+),(\d+)\)(?:\((\d+),(\d+),(\d+)\))?")
_MOST_DIFFERENCES = 24


def plain_name(name: object) -> str:
    return re.sub(r"\s", "", str(name).lower())


def kind_of(name: str) -> str:
    return name.partition("(")[0]


def in_words(name: str, state: str | None = None) -> str:
    """As a phrase. A model that has no words keeps its name."""
    words = {kind_of(key): text for key, text in IN_WORDS.items()}.get(kind_of(name), name)
    if state is None:
        return words
    states = {kind_of(key): text for key, text in STATES_IN_WORDS.items()}
    parts = " plus ".join(states[kind_of(term)] for term in state.split(" + "))
    return f"{words}, whose state is {parts}"


def unknown_model(name: str) -> InputError:
    kind = kind_of(name).replace("_", "-")
    for names, pointer in _POINTERS.items():
        if kind in names.split():
            return InputError(f"Unknown model {name!r}; {pointer}.")
    spellings = {kind_of(key): key for key in IN_WORDS}
    close = get_close_matches(kind, spellings, 1, 0.75)
    guess = f"did you mean {spellings[close[0]]}? If not, " if close else ""
    return InputError(f"Unknown model {name!r}; {guess}choose from {', '.join(IN_WORDS)}.")


def is_arima(name: object) -> bool:
    return isinstance(name, str) and kind_of(plain_name(name)) == "arima"


def without_integration(
    name: Spelt, differences: Sequence[int] | None = None
) -> tuple[Spelt | str, Sequence[int] | None]:
    """An ARIMA as an ARMA and its differences. Any other model stays as it is."""
    if not is_arima(name):
        return name, differences
    spelt = _INTEGRATED.fullmatch(plain_name(name))
    if not spelt or max(int(spelt[2]), int(spelt[5] or 0)) > _MOST_DIFFERENCES:
        raise InputError(
            "The model arima needs its three orders, as in 'arima(1,1,1)', or with a season "
            "'arima(0,1,1)(0,1,1,12)'."
        )
    if differences is not None:
        raise InputError(f"{name} names its own differences; leave out differences=, or use arma.")
    p, d, q, seasonal_p, seasonal_d, seasonal_q, period = (int(x or 0) for x in spelt.groups())
    seasonal = f"({seasonal_p},{seasonal_q},{period})" if seasonal_p or seasonal_q else ""
    return f"arma({p},{q}){seasonal}", [1] * d + [period] * seasonal_d or None


def with_integration(name: str, differences: Sequence[int]) -> str:
    """The reverse of `without_integration`, where an ARIMA's orders can say the same."""
    spelt = _SEASONAL.fullmatch(name)
    if not spelt or not differences:
        return name
    p, q, seasonal_p, seasonal_q, period = (int(x or 0) for x in spelt.groups())
    periods = {period, *differences} - {0, 1}
    if len(periods) > 1:
        return name
    d = list(differences).count(1)
    seasons = (f"({seasonal_p},{len(differences) - d},{seasonal_q},{s})" for s in periods)
    return f"arima({p},{d},{q}){''.join(seasons)}"
