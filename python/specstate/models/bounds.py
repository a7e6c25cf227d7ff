"""Warnings for a parameter of the ARMA family that is pressed against the edge of its range."""

from collections.abc import Iterator

import numpy as np

from specstate.models.singularities import inverse_roots
from specstate.numerics import stacks
from specstate.numerics.arrays import Array

_NEAR = 0.05
_CLEAR_SDS = 2.0  # a posterior that is piled up against a bound has its mean one sd from it
_FEWEST_CYCLES = 3  # in the series; a slower cycle cannot be told from a trend
_PEAK_LEFT = 0.1
_REAL = 0.05  # an angle, within which a root counts as one at frequency zero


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


def _cancelled(ar: Array, ma: Array) -> bool:
    """Whether the moving average takes away most of the peak that the outermost root would give."""
    roots = inverse_roots(ar)
    nearest = np.take_along_axis(roots, np.abs(roots).argmax(axis=1)[:, None], axis=1)

    def at_peak(lags: Array) -> Array:
        powers = np.exp(-1j * np.angle(nearest) * np.arange(1, lags.shape[1] + 1))
        return np.eye(lags.shape[-1]) + np.einsum("dl,dlik->dik", powers, lags)

    responses = np.nan_to_num(stacks.solve(at_peak(-ar), at_peak(ma)))
    gains = np.abs(np.linalg.eigvals(responses)).max(axis=1)
    return bool(np.median(gains * (1 - np.abs(nearest[:, 0]))) < _PEAK_LEFT)


def of_lags(ar: Array, ma: Array, length: int) -> Iterator[str]:
    """From draws of the lags, (draws, order, series, series), for a series of this length."""
    of_ar, of_ma = (_outermost(inverse_roots(lags)) for lags in (ar, -ma))
    if of_ar and of_ma and ar.shape[-1] > 1 and _cancelled(ar, ma):
        yield (
            "An autoregressive root and a moving-average root are pressed against the unit circle "
            "together, where they all but cancel, as they do on white noise; fit lower orders."
        )
        return
    if of_ar:
        yield _about_ar(*of_ar, length)
    if of_ma:
        yield (
            f"A moving-average root is pressed against the unit circle (modulus {of_ma[0]:.4f}), "
            "as when a series is differenced once too often; fit it without that difference, or "
            "with a lower order."
        )


def _about_ar(modulus: float, angle: float, length: int) -> str:
    start = f"An autoregressive root is pressed against the unit circle (modulus {modulus:.4f})"
    if angle < max(_REAL, 2 * np.pi * _FEWEST_CYCLES / length):
        return (
            f"{start}, so the series may not be stationary; fit its differences instead, "
            "with differences=[1] (--differences 1)."
        )
    return (
        f"{start}, so the series may have a fixed cycle of period {2 * np.pi / angle:.3g}; "
        f"add seasons={{{2 * np.pi / angle:.4g}: 1}} (--seasons), or remove that cycle."
    )


def of_seasonal_lags(sar: Array, sma: Array, period: int) -> Iterator[str]:
    if _outermost(inverse_roots(sar)):
        yield (
            "A seasonal autoregressive root is pressed against the unit circle, so the season may "
            f"not be stationary; add differences=[{period}] (--differences), or seasons=."
        )
    if _outermost(inverse_roots(-sma)):
        yield (
            "A seasonal moving-average root is pressed against the unit circle, as when the season "
            f"is fixed; use seasons={{{period}: …}} (--seasons) in place of its difference."
        )


def of_memory(name: str, d: Array) -> Iterator[str]:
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
