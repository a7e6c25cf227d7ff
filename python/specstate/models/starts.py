"""Where a search for a state's parameters begins, when no Whittle kernel shows the way."""

import numpy as np

from specstate.models.families import scatter
from specstate.models.model import Model
from specstate.numerics.arrays import Array

_NODES = 64  # frequencies over which a process's variance within the series is summed
_LEAST_SIGNAL = 0.05  # as a share of the variance, where the noise seems to explain it all
_SHARES = (0.9, 0.3, 0.05)  # of what the noise leaves unexplained


def state_starts(
    model: Model, y: Array, z: Array, count: int, second: Array | None = None
) -> Array:
    """Rows of one series' dynamics. z is y linearised, less what regressors and seasons explain.

    A sum's log variances are still to be added to their priors' means.
    """
    process = model.process
    z = z[np.isfinite(z)]
    if process.unit_roots > 1:
        z = z - np.polyval(np.polyfit(np.arange(len(z)), z, 1), np.arange(len(z)))
    signal = max(z.var() - model.law.noise_variance, _LEAST_SIGNAL * z.var())
    shares = np.resize(_SHARES, count)

    starts = process.starts(count)
    if not model.summed:
        scales = [name.startswith("sigma") for name in process.links]
        edges = np.geomspace(2 * np.pi / len(z), np.pi, _NODES + 1)
        spectra = process.form_at(starts).spectrum(np.sqrt(edges[1:] * edges[:-1]))
        variances = spectra[..., 0, 0].real @ np.diff(edges) / np.pi
        starts[:, scales] += np.log(shares * signal / variances)[:, None]

    rough = min(np.mean(np.diff(z) ** 2) / 2, signal) + _LEAST_SIGNAL**4 * signal
    of_law = [model.law.shape_start(y, (1 - share) * rough, second) for share in shares]
    shapes = np.array(of_law)
    if model.law.own and model.law.absorbs_outliers and shapes.size:  # it may have other modes
        shapes[1::2] += scatter(np.zeros(len(of_law[0])), np.ones(len(of_law[0])), count // 2)
    return np.column_stack([starts, shapes, np.zeros((count, int(model.leverage)))])
