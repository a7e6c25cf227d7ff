"""What is kept of many paths: their bands by time, and each draw's last state."""

from typing import NamedTuple

import numpy as np

from specstate.latent.bands import Bands
from specstate.latent.transport.paths import Transport
from specstate.numerics.arrays import Array
from specstate.numerics.lanes.doubles import WIDTH

_NARROWEST = 1e-12  # of a band, as a share of its centre's square


class Ends(NamedTuple):
    """By draw: all coordinates, the last state or each series', and the process's vector there."""

    theta: Array
    last: Array
    vector: Array

    @classmethod
    def of(cls, transport: Transport) -> "Ends":
        theta, vector = transport.ends()
        series = transport.series.model.series
        last = transport.paths[-series:].T if series > 1 else transport.paths[-1]
        return cls(theta, last.copy(), vector)

    @classmethod
    def joined(cls, parts: list["Ends"]) -> "Ends":
        """A shorter vector lacks only spare links, which do nothing."""
        size = max(x.vector.shape[1] for x in parts)
        vectors = [np.pad(x.vector, ((0, 0), (0, size - x.vector.shape[1]))) for x in parts]
        theta, last, _ = zip(*parts)
        return cls(np.concatenate(theta), np.concatenate(last), np.concatenate(vectors))


def paths_of(transport: Transport) -> list[Array]:
    """Copies of the states' paths and of any diffuse parts', each (rows, WIDTH)."""
    firsts = range(0, transport.parts.shape[1], WIDTH)
    return [transport.paths.copy(), *(transport.parts[:, k : k + WIDTH].copy() for k in firsts)]


class PathBands:
    """Of the states, and of each of the `parts` by name. The first paths lay them out."""

    def __init__(self, parts: tuple[str, ...], series: int) -> None:
        self._prefixes = ["", *(f"{name}_" for name in parts)]
        self._series = series
        self._bands: list[Bands] = []

    def add(self, paths: list[Array]) -> None:
        sound = np.isfinite(paths[0]).all(axis=0)
        if not self._bands and sound.sum() > 1:
            for table in paths:
                mean = table.mean(axis=1, where=sound)
                variance = table.var(axis=1, where=sound) + _NARROWEST**2 * mean**2 + 1e-300
                self._bands.append(Bands(mean, variance))
        for bands, table in zip(self._bands, paths):
            bands.add(table, np.where(sound, 0, -np.inf))

    def summaries(self) -> dict[str, Array]:
        """By time, and for several series by time and series."""
        shape = (-1, self._series) if self._series > 1 else (-1,)
        return {
            prefix + name: x.reshape(shape)
            for prefix, bands in zip(self._prefixes, self._bands)
            for name, x in bands.summaries().items()
        }
