"""The models by name."""

import re
from collections.abc import Callable, Sequence

from specstate.errors import InputError
from specstate.models.kinds import arma, lgss, msv, poisson, scd, sv, varma
from specstate.models.model import Model

MAX_ORDER = 24
MAX_SEASONAL_LAG = 2100  # a week of five-minute values
MAX_SERIES = 8
MAX_PARAMETERS = 400

# One series and no orders; several series and no orders; one series by (p, q); and several.
LATENT: dict[str, Model] = {
    model.name: model
    for model in (lgss.LGSS, sv.SV, scd.SCD, sv.SV_T, sv.SV_L, sv.SV_TL, poisson.POISSON)
}
PLAIN_RETURNS = sv.SV  # which each series of msv follows by itself
_JOINT: dict[str, Callable[[int], Model]] = {"msv": msv.msv}
_ORDERED: dict[str, Callable[[str, int, int], Model]] = {
    "arma": arma.arma,
    "arfima": arma.arfima,
    "artfima": arma.artfima,
    "arfima-t": arma.arfima_t,
    "artfima-sv": arma.artfima_sv,
}
_VECTOR: dict[str, Callable[[str, int, int, int, str | None], Model]] = {
    "varma": varma.varma,
    "vartfima": varma.vartfima,
}
_SPELLING = re.compile(r"([a-z-]+)\((\d+),(\d+)(?:,(separate|diagonal))?\)")


def model_for(name: str, columns: Sequence[str]) -> Model:
    """`find_model` for these columns, which a message about their number then names."""
    try:
        return find_model(name, len(columns))
    except _WrongWidth as error:
        shown = ", ".join(columns[: MAX_SERIES + 1]) + " and more" * (len(columns) > MAX_SERIES + 1)
        raise InputError(f"{error} The columns are {shown}.") from None


class _WrongWidth(InputError):
    pass


def find_model(name: str, series: int | None = 1) -> Model:
    """The model called `name`, for data with this many columns, or else the fewest it takes."""
    name = re.sub(r"\s", "", str(name).lower())
    if name in LATENT:
        _require_one(name, series)
        return LATENT[name]
    if name in _JOINT:
        return _JOINT[name](_require_several(name, series, "sv"))
    kind = name.partition("(")[0]
    if kind not in _ORDERED and kind not in _VECTOR:
        names = [*LATENT, *_JOINT, *(f"{kind}(p,q)" for kind in (*_ORDERED, *_VECTOR))]
        raise InputError(f"Unknown model {name!r}; choose from {', '.join(names)}.")
    if ")(" in name:
        return _seasonal(name, series)
    spelt = _SPELLING.fullmatch(name)
    if not spelt or (spelt[4] and kind in _ORDERED):
        raise InputError(f"The model {kind} needs its two orders, as in '{kind}(1,1)'.")
    p = int(spelt[2])
    q = int(spelt[3])
    if max(p, q) > MAX_ORDER:
        raise InputError(f"{name} is too large; orders go up to {MAX_ORDER}.")
    if kind in _ORDERED:
        _require_one(name, series)
        return _ORDERED[kind](name, p, q)
    series = _require_several(name, series, "arma or artfima")
    model = _VECTOR[kind](name, series, p, q, spelt[4])
    if model.family.dim > MAX_PARAMETERS:
        raise InputError(f"{name} is too large; parameters go up to {MAX_PARAMETERS}.")
    return model


def _seasonal(name: str, series: int | None) -> Model:
    plain, _, rest = name.partition(")(")
    model = find_model(f"{plain})", series)
    if not model.noiseless or model.series > 1:
        raise InputError(
            f"{model.name} has no seasonal lags, which only arma, arfima and artfima take; "
            "use seasons= (--seasons) in their place."
        )
    if not (spelt := re.fullmatch(r"(\d+),(\d+),(\d+)\)", rest)):
        raise InputError(
            f"Seasonal lags need their two orders and a period, as in '{plain})(1,0,12)'; "
            "a seasonal difference goes in differences= (--differences)."
        )
    p, q, period = map(int, spelt.groups())
    if period < 2 or max(p, q, 1) * period > MAX_SEASONAL_LAG:
        raise InputError(
            f"In {name}, the period must be at least 2, and the longest seasonal lag at most "
            f"{MAX_SEASONAL_LAG:,}; for a longer season use seasons= (--seasons)."
        )
    return arma.with_seasonal_lags(model, name, p, q, period)


def _require_one(name: str, series: int | None) -> None:
    if series not in (1, None):
        raise _WrongWidth(
            f"{name} is a model for one series, but the data have {series} columns; "
            "pick one column, or use msv, varma or vartfima."
        )


def _require_several(name: str, series: int | None, alternative: str) -> int:
    series = 2 if series is None else series
    if not 2 <= series <= MAX_SERIES:
        raise InputError(
            f"{name} takes 2 to {MAX_SERIES} series, not {series}; pick that many columns, "
            f"or use {alternative} for one."
        )
    return series
