"""Warnings for a parameter of the ARMA family that is pressed against the edge of its range."""

from collections.abc import Iterator

import numpy as np

from specstate.models.families import Univariate, Vector
from specstate.models.model import Model
from specstate.models.singularities import inverse_roots, lag_roots
from specstate.numerics.arrays import Array
from specstate.numerics.seeds import spread_evenly

_NEAR = 0.05
_CLEAR_SDS = 2.0  # a posterior that is piled up against a bound has its mean one sd from it
_DRAWS = 400
_REAL = 0.05  # an angle, within which a root counts as one at frequency zero


def bound_warnings(model: Model, theta: Array) -> list[str]:
    """From draws of all of the model's coordinates."""
    family = model.family
    if model.latent_autoregression or not isinstance(family, Univariate | Vector):
        return []
    theta = theta.reshape(-1, len(model.links))
    theta = theta[spread_evenly(len(theta), _DRAWS)]
    own = theta[:, model.series : model.series + family.dim]
    with np.errstate(all="ignore"):
        ar, ma = lag_roots(family, own)
        warnings = [*_about_ar(ar), *_about_ma(ma)]
        if isinstance(family, Univariate) and family.seasonal:
            warnings += _about_seasons(family, own)
        if isinstance(family, Univariate) and family.memory == "fractional":
            warnings += _about_d(model.name, model.constrain(theta)["d"])
    return warnings


def _pressed(room: Array) -> bool:
    return bool(room.mean() < min(_NEAR, _CLEAR_SDS * room.std()) or room.mean() < 1e-9)


def _outermost(roots: Array) -> tuple[float, float] | None:
    """The typical modulus and angle of the root nearest the unit circle, if it presses on it."""
    if not roots.size:
        return None
    nearest = np.take_along_axis(roots, np.abs(roots).argmax(axis=1)[:, None], axis=1)
    if not _pressed(1 - np.abs(nearest)):
        return None
    return float(np.abs(nearest).mean()), float(np.median(np.abs(np.angle(nearest))))


def _about_ar(roots: Array) -> Iterator[str]:
    if not (found := _outermost(roots)):
        return
    modulus, angle = found
    start = f"An autoregressive root is pressed against the unit circle (modulus {modulus:.4f})"
    if angle < _REAL:
        yield (
            f"{start}, so the series may not be stationary; fit its differences instead, "
            "with differences=[1] (--differences 1)."
        )
    else:
        yield (
            f"{start}, so the series may have a fixed cycle of period {2 * np.pi / angle:.3g}; "
            f"add seasons={{{2 * np.pi / angle:.4g}: 1}} (--seasons), or remove that cycle."
        )


def _about_ma(roots: Array) -> Iterator[str]:
    if found := _outermost(roots):
        yield (
            f"A moving-average root is pressed against the unit circle (modulus {found[0]:.4f}), "
            "as when a series is differenced once too often; fit it without that difference, or "
            "with a lower order."
        )


def _about_seasons(family: Univariate, theta: Array) -> Iterator[str]:
    sar, sma = (x[..., None, None] for x in family.seasonal_lags(theta))
    if _outermost(inverse_roots(sar)):
        yield (
            "A seasonal autoregressive root is pressed against the unit circle, so the season may "
            f"not be stationary; add differences=[{family.period}] (--differences), or seasons=."
        )
    if _outermost(inverse_roots(-sma)):
        yield (
            "A seasonal moving-average root is pressed against the unit circle, as when the season "
            f"is fixed; use seasons={{{family.period}: …}} (--seasons) in place of its difference."
        )


def _about_d(name: str, d: Array) -> Iterator[str]:
    tempered = f"{name.replace('arfima', 'artfima')!r}, which allows any d"
    if _pressed(0.5 - d):
        yield (
            "d is pressed against its bound of 0.5, so the series may not be stationary; "
            f"fit {tempered}, or fit this model to the differences."
        )
    if _pressed(0.5 + d):
        yield (
            "d is pressed against its bound of -0.5, as when a series is differenced once too "
            f"often; fit {tempered}, or fit the series without that difference."
        )
