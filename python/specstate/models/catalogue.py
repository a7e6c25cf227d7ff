"""The named pairs of a process and a law."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import TypeAlias

from specstate.errors import InputError
from specstate.models import published
from specstate.models.families import Memory
from specstate.models.full_law import FullLaw
from specstate.models.law import Law
from specstate.models.laws.binomial import BINOMIAL
from specstate.models.laws.exponential import EXPONENTIAL
from specstate.models.laws.gaussian_noise import GAUSSIAN_NOISE, NO_NOISE
from specstate.models.laws.negative_binomial import NEGATIVE_BINOMIAL
from specstate.models.laws.normal_returns import NORMAL_RETURNS, SUMMED_RETURNS
from specstate.models.laws.poisson import POISSON
from specstate.models.laws.realised import with_measure
from specstate.models.laws.skewed_returns import SKEWED_RETURNS
from specstate.models.laws.stretched_returns import STRETCHED_RETURNS
from specstate.models.laws.student_noise import SCALED_STUDENT_NOISE, STUDENT_NOISE
from specstate.models.laws.student_returns import STUDENT_RETURNS
from specstate.models.model import GENERATED, Model, Preset, StanProgram
from specstate.models.names import plain_name, unknown_model, without_integration
from specstate.models.processes.arma import Arma
from specstate.models.processes.autoregression import Autoregression
from specstate.models.processes.diagonal_var import DiagonalVar
from specstate.models.processes.factors import Factors
from specstate.models.processes.sums import Sum
from specstate.models.processes.tracked import Tracked
from specstate.models.processes.varma import Varma
from specstate.models.states import checked_orders, state_process

Named: TypeAlias = str | Law | Model  # whatever leads to a model

MAX_SEASONAL_LAG = 2100  # a week of five-minute values
MAX_SERIES = 8
MAX_FACTOR_SERIES = 500
MAX_FACTORS = 12
MAX_PARAMETERS = 400


def _latent(
    name: str,
    law: FullLaw,
    branch: int,
    leverage: bool = False,
    gapless: str | None = None,
    **presets: Preset,
) -> Model:
    """An AR(1) under a law that has this branch in stan/functions/observation.stan."""
    stan = StanProgram("exact_latent", "exact_guided", branch, gapless)
    return Model(name, Autoregression(), law, presets, stan, leverage)


def _msv(series: int) -> Model:
    stan = StanProgram("exact_msv", "exact_msv_guided")
    return Model("msv", DiagonalVar(series), NORMAL_RETURNS, {"vu": published.vu_msv}, stan)


# One series and no orders; several series and no orders; one series by (p, q); and several.
NAMED = {
    model.name: model
    for model in (
        _latent("lgss", GAUSSIAN_NOISE, 5, gapless="exact_lgss", vu=published.vu_lgss),
        _latent("sv", NORMAL_RETURNS, 1, vu=published.vu_sv, tan=published.tan_sv),
        _latent("scd", EXPONENTIAL, 3, tan=published.tan_scd),
        _latent("sv-t", STUDENT_RETURNS, 2),
        _latent("sv-l", NORMAL_RETURNS, 1, leverage=True),
        _latent("sv-tl", STUDENT_RETURNS, 2, leverage=True),
        Model("sv-skew", Autoregression(), SKEWED_RETURNS, stan=GENERATED, leverage=True),
        _latent("poisson", POISSON, 4),
        _latent("negbin", NEGATIVE_BINOMIAL, 6),
        Model("binomial", Autoregression(), BINOMIAL, stan=GENERATED),
        Model("lgss-t", Autoregression(), SCALED_STUDENT_NOISE, stan=GENERATED),
    )
}
_JOINT = {"msv": _msv}
_ORDERED: dict[str, tuple[Memory, FullLaw, dict[str, Preset]]] = {
    "arma": ("short", NO_NOISE, {}),
    "arfima": ("fractional", NO_NOISE, {}),
    "artfima": ("tempered", NO_NOISE, {}),
    "arfima-t": ("fractional", STUDENT_NOISE, {"vu": published.vu_arfima}),
    "artfima-sv": ("tempered", STRETCHED_RETURNS, {}),
}
_FACTORED = {"fsv": False, "fsv-t": True}  # whether the tails are heavy
_STUDENT_NOISE_BRANCH = 7
_VECTOR: dict[str, Memory] = {"varma": "short", "vartfima": "tempered"}
_SPELLING = re.compile(r"([a-z-]+)\((\d+),(\d+)(?:,(separate|diagonal))?\)")


def model_for(model: Named, columns: Sequence[str], state: str | None = None) -> Model:
    """`find_model` for these columns, which a message about their number then names."""
    try:
        return find_model(model, len(columns), state)
    except _WrongWidth as error:
        shown = ", ".join(columns[: MAX_SERIES + 1]) + " and more" * (len(columns) > MAX_SERIES + 1)
        raise InputError(f"{error} The columns are {shown}.") from None


class _WrongWidth(InputError):
    pass


def find_model(model: Named, series: int | None = 1, state: str | None = None) -> Model:
    """This model or the one of this name, for so many columns, or else for the fewest it takes."""
    if isinstance(model, Law):
        from specstate.models.own.building import model_of  # which a named model need not wait for

        model = model_of(model)
    if not isinstance(model, Model):
        model = _named_model(plain_name(without_integration(model)[0]), series)
    elif series not in (model.series, None):
        raise _WrongWidth(
            f"{model.name} is a model for {model.series} series, but the data have {series} "
            "columns; pick that many."
        )
    terms = plain_name(state).split("+")
    if state is None or " + ".join(terms) == model.state:
        return model
    if not model.latent:
        raise InputError(
            f"{model.name} has a process of its own, so it takes no state; leave out state= "
            f"(--state), or choose from {', '.join(NAMED)}."
        )
    process = state_process(terms)
    program = "exact_state" if process.stationary else "exact_walk"
    stan = model.stan and StanProgram(program, program, model.stan.branch)
    if isinstance(process, Sum):
        stan = None
        if model.leverage and not (process.walk or process.arma):
            raise InputError(
                f"The leverage of {model.name} has no shock to act on in a season; add a level or "
                "an arma(1,0) to the state."
            )
    return replace(model, process=process, presets={}, stan=stan, state=" + ".join(terms))


def with_realised(model: Model) -> Model:
    """The model that also sees a measure of each day's variance."""
    if model.law.sees_second:
        return model
    if not model.takes_measure:
        raise InputError(
            f"{model.name} has no one volatility for a measure to show; leave out realised= "
            "(--realised), or choose an sv model, such as sv-skew."
        )
    stan = GENERATED if model.latent else model.stan and model.stan._replace(branch=None)
    return replace(model, law=with_measure(model.law), presets={}, stan=stan)


def with_varying(model: Model, varying: Sequence[str] | None) -> Model:
    """The model in which these regressors' coefficients drift."""
    if not varying:
        return model
    if not (model.latent or model.state or model.summed):
        raise InputError(
            f"{model.name} has no state for a coefficient to drift in; leave out varying= "
            "(--varying), or choose a model that takes state=, such as lgss with state='arma(1,0)'."
        )
    return replace(model, process=Sum.of(model.process, tuple(varying)), presets={}, stan=None)


def variant_name(model: Model, heavy: bool, leverage: bool) -> str:
    """The name of the model of returns that is like this one, but has such tails and leverage."""
    if model.process.factors and not leverage:
        return f"{'fsv-t' if heavy else 'fsv'}({model.process.factors})"
    return next(
        name
        for name, other in NAMED.items()
        if other.of_returns and ("nu" in other.links, other.leverage) == (heavy, leverage)
    )


def _named_model(name: str, series: int | None) -> Model:
    if name in NAMED:
        _require_one(name, series)
        return NAMED[name]
    if name in _JOINT:
        return _JOINT[name](_require_several(name, series, "sv"))
    if name == "portfolio":
        series = _require_several(name, series, "sv-skew", MAX_FACTOR_SERIES)
        return Model(name, Tracked(series), SUMMED_RETURNS)
    kind = name.partition("(")[0]
    if kind in _FACTORED:
        return _factor_model(name, kind, series)
    if kind not in _ORDERED and kind not in _VECTOR:
        raise unknown_model(name)
    plain, seasonal, rest = name.partition(")(")
    spelt = _SPELLING.fullmatch(plain + ")" * bool(seasonal))
    if not spelt or (spelt[4] and kind in _ORDERED):
        raise InputError(f"The model {kind} needs its two orders, as in '{kind}(1,1)'.")
    p, q = checked_orders(name, spelt[2], spelt[3])
    if seasonal and (kind in _VECTOR or _ORDERED[kind][1] is not NO_NOISE):
        raise InputError(
            f"{spelt[0]} has no seasonal lags, which only arma, arfima and artfima take; "
            "use seasons= (--seasons) in their place."
        )
    if kind in _ORDERED:
        _require_one(name, series)
        memory, law, presets = _ORDERED[kind]
        process = Arma(p, q, memory, _season(spelt[0], rest) if seasonal else (0, 0, 0))
        stan = StanProgram("exact_state", "exact_state", _STUDENT_NOISE_BRANCH)
        presets = presets | {"salomone": published.salomone}
        return Model(name, process, law, presets, stan if law is STUDENT_NOISE else None)
    several = Varma(
        _require_several(name, series, "arma or artfima"), p, q, _VECTOR[kind], spelt[4]
    )
    if len(several.links) > MAX_PARAMETERS:
        raise InputError(f"{name} is too large; parameters go up to {MAX_PARAMETERS}.")
    return Model(name, several, NO_NOISE, {"villani": published.villani})


def _factor_model(name: str, kind: str, series: int | None) -> Model:
    spelt = re.fullmatch(r"[a-z-]+\((\d+)\)", name)
    if not spelt or not 1 <= (factors := int(spelt[1])) <= MAX_FACTORS:
        raise InputError(
            f"The model {kind} needs its number of factors, from 1 to {MAX_FACTORS}, as in "
            f"'{kind}(2)'."
        )
    series = _require_several(
        name, factors + 1 if series is None else series, "sv", MAX_FACTOR_SERIES
    )
    if factors >= series:
        raise InputError(
            f"{name} needs more series than factors, and has {series}; use fewer factors."
        )
    process = Factors(series, factors, _FACTORED[kind])
    return Model(name, process, SUMMED_RETURNS, stan=StanProgram("exact_factor", "exact_factor"))


def _season(plain: str, rest: str) -> tuple[int, int, int]:
    if not (spelt := re.fullmatch(r"(\d+),(\d+),(\d+)\)", rest)):
        raise InputError(
            f"Seasonal lags need their two orders and a period, as in '{plain}(1,0,12)'; "
            "a seasonal difference goes in differences= (--differences)."
        )
    p, q, period = map(int, spelt.groups())
    if period < 2 or max(p, q, 1) * period > MAX_SEASONAL_LAG:
        raise InputError(
            f"In {plain}({rest}, the period must be at least 2, and the longest seasonal lag at "
            f"most {MAX_SEASONAL_LAG:,}; for a longer season use seasons= (--seasons)."
        )
    return p, q, period


def _require_one(name: str, series: int | None) -> None:
    if series not in (1, None):
        raise _WrongWidth(
            f"{name} is a model for one series, but the data have {series} columns; "
            "pick one column, or use portfolio, fsv, msv, varma or vartfima."
        )


def _require_several(
    name: str, series: int | None, alternative: str, most: int = MAX_SERIES
) -> int:
    series = 2 if series is None else series
    if not 2 <= series <= most:
        raise InputError(
            f"{name} takes 2 to {most} series, not {series}; pick that many columns, "
            f"or use {alternative} for one."
        )
    return series
