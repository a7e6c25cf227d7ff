"""Posterior summaries in the frequency domain, and the estimates that they are checked against."""

from collections.abc import Mapping

import numpy as np

from specstate.models.model import Model
from specstate.numerics.arrays import Array
from specstate.numerics.seeds import spread_evenly

LEVELS = (0.025, 0.5, 0.975)


def spectral_draws(
    model: Model, draws: Mapping[str, Array], nodes: Array, count: int = 200
) -> Array:
    """The spectral density matrix at some of the draws, (count, nodes, r, r)."""
    rows = spread_evenly(len(next(iter(draws.values()))), count)
    return model.spectrum({name: x[rows] for name, x in draws.items()}, nodes)


def spectral_bands(f: Array, nodes: Array) -> Array:
    """Quantiles (3, nodes, r, r): spectra on the diagonal, squared coherences above it, and below
    it the delay of the row's series behind the column's, in time steps."""
    power = np.einsum("dnii->dni", f).real
    r = f.shape[-1]
    coherence = np.abs(f) ** 2 / (power[..., None] * power[..., None, :])
    delay = -np.angle(f) / nodes[:, None, None]
    return np.quantile(
        np.triu(coherence, 1) + np.tril(delay, -1) + f.real * np.eye(r), LEVELS, axis=0
    )


def predictive_band(power: Array) -> Array:
    """Quantiles (3, nodes) of a periodogram ordinate, which is exponential around each draw."""
    units = -np.log((np.arange(200) + 0.5) / 200)
    return np.quantile(np.multiply.outer(units, power), LEVELS, axis=(0, 1))


def quick_to_transform(z: Array) -> Array:
    """A long series less under 1% of it. An awkward length would slow the FFT tenfold."""
    unit = 1 << max(len(z).bit_length() - 8, 0)
    return z[: len(z) // unit * unit] if len(z) > 100_000 else z


def multitaper(z: Array, nodes: Array) -> Array:
    """By sine tapers (Riedel and Sidorenko, 1995), with more of them at higher frequencies."""
    x = quick_to_transform(np.append(0, z - z.mean()))
    dft = np.fft.rfft(x, 2 * len(x))
    estimates = []
    for at in np.rint(nodes * len(x) / np.pi).astype(int):
        k = np.arange(1, int(np.clip(at / 10, 4, 2 * np.sqrt(len(x)))) + 1)
        places = np.array([at - k, at + k])
        folded = len(x) - np.abs(len(x) - np.abs(places))
        below, above = np.where(folded == places, dft[folded], dft[folded].conj())
        estimates.append(np.mean(np.abs(below - above) ** 2) / (2 * len(x)))
    return np.array(estimates)
