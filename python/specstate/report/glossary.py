"""Each parameter in words, and numbers with no more digits than they have earned."""

import math
import re
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from specstate.data.store.record import Record

if TYPE_CHECKING:
    from specstate.models.model import Model

_DAY = 86_400
_STEPS = {"second": 1.0, "minute": 60, "hour": 3600, "day": _DAY, "week": 7 * _DAY}
_STEPS |= {"month": 30.4 * _DAY, "quarter": 91.3 * _DAY, "year": 365.25 * _DAY}
_NEAR = 0.1  # the share by which a typical step may differ from one that has a name
_PLAIN_DECIMALS = range(-6, 8)  # beyond, a number gets an exponent

# {x} is what the process describes, and a number in braces is a subscript.
_MEANINGS = {
    "mu": "the long-run level of {x}",
    "phi": "the share of a shock to {x} that lasts another {step}",
    "sigma": "the sd of a shock to {x}",
    "sigma_slope": "the sd of a shock to the slope",
    "sigma_arma": "the sd of a shock to the stationary part",
    "sigma_season": "the sd of a shock to each cosine and sine of the season of {0} {step}s",
    "sigma_beta": "the sd of a step in the coefficient of {0}",
    "sigma_noise": "the scale of the noise, which for normal noise is its sd",
    "nu": "degrees of freedom; fewer mean heavier tails",
    "rho": "leverage: the correlation of a return with the next shock to volatility",
    "skew": "below zero, large falls are likelier than large rises",
    "realised_scale": "the realised measure's mean, as a multiple of the return's variance",
    "realised_shape": "the higher, the more closely the measure shows its day's variance",
    "dispersion": "the lower, the more the counts vary beyond Poisson's",
    "d": "the strength of long memory",
    "lambda": "the rate at which long memory fades",
    "ar": "the weight of the value at lag {0}",
    "ma": "the weight of the shock at lag {0}",
    "sar": "the weight of the value at seasonal lag {0}",
    "sma": "the weight of the shock at seasonal lag {0}",
    "beta": "the effect of one unit of {0}",
    "beta[intercept]": "the mean return where every regressor is zero",
    "gamma": "the effect of one unit of {0} on the log variance",
    "cos": "the cosine of harmonic {1} of the season of {0} {step}s",
    "sin": "the sine of harmonic {1} of the season of {0} {step}s",
}
_OF_PORTFOLIO = {
    "slow_alpha": "how far a series' surprise moves its log variance for good",
    "fast_alpha": "how far it moves it for a while",
    "fast_phi": "the share of that move that lasts another {step}",
    "common_alpha": "how far the series' mean surprise moves all their log variances",
    "common_phi": "the share of that move that lasts another {step}",
    "common_leverage": "how far their mean fall raises them all",
    "series_nu": "the degrees of freedom of one series; fewer mean heavier tails",
    "correlation_rate": "the weight of the last {step} in the recent correlations",
    "long_run_share": "the weight of the correlations of the whole past",
    "shrinkage": "the weight of those that the principal components imply",
    "market_alpha": "how far the market's surprise moves its log variance",
    "market_phi": "the share of that move that lasts another {step}",
    "market_leverage": "how far the market's fall raises its log variance",
    "market_sigma": "the sd of the passing part of the market's log variance",
    "market_skew": "below zero, the market's large falls are likelier than large rises",
    "residual_mu": "the level of the residuals' log variance, beyond what the series' own imply",
    "residual_alpha": "how far the residuals' mean surprise moves that",
    "residual_phi": "the share of that move that lasts another {step}",
    "residual_sigma": "the sd of the passing part of the residuals' log variance",
    "residual_nu": "the degrees of freedom of each residual",
}
_OF_REGRESSORS = ("beta", "gamma", "sigma_beta")
_OF_SEVERAL = {  # where {0} and {1} are the series that the subscripts count
    "rho": "the correlation of the shocks to {0} and {1}",
    "loading": "how far {0} moves with factor {k}",
    "factor_phi": "the share of a shock to factor {k}'s log variance that lasts another {step}",
    "factor_sigma": "the sd of a shock to factor {k}'s log variance",
    "factor_nu": "factor {k}'s degrees of freedom",
    "ar": "in {1}, the weight of {2} at lag {lag}",
    "ma": "in {1}, the weight of the shock to {2} at lag {lag}",
}


def step_word(index: pd.Index) -> str:
    """Such as "day", if that is the typical time from one row to the next."""
    if not isinstance(index, pd.DatetimeIndex) or len(index) < 2:
        return "step"
    recent = index[-500:]
    seconds = np.median((recent[1:] - recent[:-1]).total_seconds())
    return next((name for name, x in _STEPS.items() if abs(seconds / x - 1) < _NEAR), "step")


def with_article(word: str) -> str:
    return f"an {word}" if word == "hour" else f"a {word}"


def parameter_words(record: Record, model: "Model") -> dict[str, str]:
    """A phrase for each row of the summary."""
    columns = [name if not name.isdigit() else f"series {name}" for name in record.data.columns]
    fields = {"x": model.subject, "step": step_word(record.data.index)}
    if model.summed and not model.process.stationary:
        fields["x"] = "the level"
    drifting = list(map(model.coefficient, model.process.varying))
    phrases = {}
    for name in record.summary.index:
        kind, _, inside = name.removesuffix("]").partition("[")
        parts = inside.rsplit(",", 1) if kind in ("beta", "gamma") else inside.split(",")
        text = _MEANINGS.get(name) or _MEANINGS.get(kind, "")
        if model.law.own and name in model.law.links:
            phrases[name] = "a parameter of the law"
        elif model.process.tracked:
            phrases[name] = _OF_PORTFOLIO[name].format(**fields)
        elif model.series == 1:
            phrases[name] = text.format(*([inside] if kind in _OF_REGRESSORS else parts), **fields)
            phrases[name] += ", at the start" * (name in drifting)
        elif kind in _OF_SEVERAL:
            named = [columns[min(int(x), len(columns)) - 1] for x in parts]
            phrases[name] = _OF_SEVERAL[kind].format(*named, k=parts[-1], lag=parts[0], **fields)
        else:
            whose = f", for {columns[int(parts[-1]) - 1]}" if inside else ""
            phrases[name] = text.format(*parts, **fields) + whose
    return phrases


def with_series_names(name: str, columns: list[str]) -> str:
    """A parameter of several series, with their names for their numbers, as in phi[USD]."""
    kind, _, inside = name.removesuffix("]").partition("[")
    if len(columns) == 1 or not inside:
        return name
    parts = inside.split(",")
    counted = 2 if kind in ("rho", "ar", "ma") else 1
    parts[-counted:] = [columns[int(x) - 1] for x in parts[-counted:]]
    return f"{kind}[{','.join(parts)}]"


def rounded(x: float, sd: float) -> str:
    """To the second digit of the sd."""
    if not (math.isfinite(x) and 0 < sd < math.inf):
        return f"{x:.4g}"
    decimals = 1 - math.floor(math.log10(sd))
    if decimals in _PLAIN_DECIMALS:
        return re.sub(r"^-(?=[0.]+$)", "", f"{round(x, decimals):,.{max(decimals, 0)}f}")
    digits = max(decimals + math.floor(math.log10(abs(x) or sd)), 1)
    return f"{x:.{min(digits, 15)}e}"


def rounded_summary(summary: pd.DataFrame) -> pd.DataFrame:
    """As text. A heavy tail's sd says little, so the interval may call for more digits."""
    summary = summary.dropna(axis=1)
    sds = np.fmin(summary.get("sd", np.inf), (summary["q97.5"] - summary["q2.5"]) / 3)
    whole = {"ess_bulk": "{:.0f}".format, "r_hat": "{:.3f}".format}
    columns = {
        name: map(whole[name], x) if name in whole else map(rounded, x, sds)
        for name, x in summary.items()
    }
    return pd.DataFrame({name: list(x) for name, x in columns.items()}, summary.index)
