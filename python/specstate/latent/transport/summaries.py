"""What is kept of many paths: their bands by time, and each draw's last state."""

from typing import NamedTuple

import numpy as np

from specstate.latent.bands import Bands
from specstate.latent.transport.paths import Transport
from specstate.models.parts import has_parts, split
from specstate.numerics.arrays import Array
from specstate.numerics.lanes.doubles import WIDTH
from specstate.sampling.weights import Estimate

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
        vectors = np.zeros((len(parts), len(parts[0].vector), size))
        for padded, part in zip(vectors, parts):
            padded[:, : part.vector.shape[1]] = part.vector
        theta, last, _ = zip(*parts)
        return cls(np.concatenate(theta), np.concatenate(last), np.concatenate(vectors))


class StateDraws(NamedTuple):
    """`ends` has chains times draws rows, chain by chain. `x` has the same draws."""

    ends: Ends
    x: Array
    bands: dict[str, Array]
    evidence: Estimate | None
    diagnostics: dict[str, float]


def paths_of(transport: Transport) -> dict[str, Array]:
    """Copies of the states' paths and of any parts', each (rows, WIDTH), by its bands' prefix."""
    series = transport.series
    model = series.model
    paths = {"": transport.paths.copy()}
    if not has_parts(model):
        return paths
    theta = transport.ends()[0]
    theta = series.basis.restore(model, theta) if series.basis else theta
    walks = transport.walks.reshape(len(series.y), -1, WIDTH).copy()
    with np.errstate(all="ignore"):
        parts = split(model, series.given_design, theta, transport.paths, walks)
    return paths | {f"{name}_": x for name, x in parts.items()}


class PathBands:
    """Of the states, and of any parts. The first paths lay them out."""

    def __init__(self, series: int) -> None:
        self._series = series
        self._bands: dict[str, Bands] = {}

    def add(self, paths: dict[str, Array], log_weights: Array | float = 0.0) -> None:
        sound = np.isfinite(paths[""]).all(axis=0) & np.isfinite(log_weights)
        if not self._bands and sound.sum() > 1:
            for prefix, table in paths.items():
                mean = table.mean(axis=1, where=sound)
                variance = table.var(axis=1, where=sound) + _NARROWEST**2 * mean**2 + 1e-300
                self._bands[prefix] = Bands(mean, variance)
        for prefix, bands in self._bands.items():
            bands.add(paths[prefix], np.where(sound, log_weights, -np.inf))

    def summaries(self) -> dict[str, Array]:
        """By time, and for several series by time and series."""
        shape = (-1, self._series) if self._series > 1 else (-1,)
        return {
            prefix + name: x.reshape(shape)
            for prefix, bands in self._bands.items()
            for name, x in bands.summaries().items()
        }
