"""A wide normal in place of a diffuse start, for the filters that run forwards."""

import numpy as np

from specstate.latent.transport.space import StateSpace, System
from specstate.models.design import Design
from specstate.numerics.arrays import Array

_GAUSSIAN_WIDTH = 300  # in sds of what least squares leave; more would cost digits
_WIDTH = 2  # under other laws, whose posteriors are nearly normal only if the prior is not vast


class VagueStart:
    """It is centred on a least squares fit of the linearised series, whose errors have the `sd`.

    Under a level the regressors are centred, so that the level's prior says nothing of them.
    """

    def __init__(self, series: StateSpace) -> None:
        self._series = series
        model, seen, known = series.model, series.seen, len(series.names)
        roots = model.process.unit_roots
        self._origins = np.zeros(series.leading)
        self._origins[:known] = series.columns[seen, :known].mean(axis=0) * bool(roots)

        z = model.linearise(series.rough_errors[:, 0], series.design.second)[seen]
        line = np.vander(np.arange(len(seen)), max(roots, 1))
        columns = np.column_stack([self.columns(series.design), line])[seen]
        sizes = np.sqrt(np.mean(columns**2, axis=0)) + 1e-300
        fitted = np.linalg.lstsq(columns / sizes, z)[0] / sizes
        self.sd = max(float(np.std(z - columns @ fitted)), series.unit / _WIDTH)
        self._means = fitted[series.diffuse]
        width = _GAUSSIAN_WIDTH if model.law.gaussian else _WIDTH
        self._sds = np.full(len(series.diffuse), width * self.sd)
        if roots == 2:
            self._sds[-2] /= np.sqrt(len(seen))

    def columns(self, design: Design) -> Array:
        """In place of the series' own."""
        return self._series.columns_of(design) - self._origins

    def system(self, theta: Array) -> System:
        system = self._series.system(theta)
        diffuse = self._series.diffuse
        system.start[diffuse] = self._means[:, None]
        system.roots[diffuse, diffuse] = self._sds[:, None]
        return system
