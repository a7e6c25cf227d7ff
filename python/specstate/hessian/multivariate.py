"""The states of several series of returns, given draws of their parameters.

Given the others, one series' states have a Gaussian prior with tridiagonal precision. So a Gibbs
sampler takes the series in turn, and proposes each whole path by HESSIAN. Each lane is a chain with
a draw of its own.
"""

from typing import NamedTuple

import numpy as np

from specstate.gaussian.bands import Bands, gaussian_moments
from specstate.hessian.published import Smoother
from specstate.hessian.vector_laplace import precision_blocks
from specstate.lanes.doubles import WIDTH
from specstate.lanes.random import new_stream
from specstate.models.laws.normal_returns import NORMAL_DENSITY
from specstate.models.model import Model
from specstate.numerics.arrays import Array
from specstate.numerics.progress import progress

DRAWS = 12 * WIDTH
_KEPT_SWEEPS = 10
_FEWEST_SWEEPS = 4  # to forget the last draw's path; and so many more for each unit of coupling:
_SWEEPS_A_COUPLING = 2
_MOST_SWEEPS = 60


class MultivariateStates(NamedTuple):
    """Each series' summaries by time, and the least share of proposals that any accepted."""

    bands: list[dict[str, Array]]
    acceptance: float


def _conditional_prior(diagonal: Array, below: Array, paths: Array, i: int) -> Array:
    """Of series i. The blocks are (WIDTH, n, r, r) and (WIDTH, r, r), and paths (r, n, WIDTH)."""
    others = paths * (np.arange(len(paths)) != i)[:, None, None]
    covector = -np.einsum("wnk,knw->nw", diagonal[:, :, i], others)
    covector[1:] -= np.einsum("wk,knw->nw", below[:, i], others[:, :-1])
    covector[:-1] -= np.einsum("wk,knw->nw", below[:, :, i], others[:, 1:])
    off = np.tile(below[:, i, i], (len(covector), 1))
    off[-1] = 0
    return np.ascontiguousarray([diagonal[:, :, i, i].T, off, covector])


def smooth_multivariate(
    model: Model, y: Array, levels: Array, phi: Array, covariance: Array, rng: np.random.Generator
) -> MultivariateStates:
    """Of y, (n, series). The parameters have `DRAWS` rows."""
    n, r = y.shape
    z = model.linearise(y)
    theta = np.column_stack([levels[0], np.arctanh(phi[0]), np.log(np.diag(covariance[0]))])
    references = [gaussian_moments(z[:, i], model.law.noise_variance, theta[i]) for i in range(r)]
    bands = [Bands(*reference) for reference in references]
    smoother = Smoother(NORMAL_DENSITY, y[:, 0])
    paths = np.array(
        [np.tile(mean[:, None] - levels[0, i], WIDTH) for i, (mean, _) in enumerate(references)]
    )
    typical = covariance.mean(axis=0)
    coupling = np.max(np.diag(np.linalg.inv(typical)) * np.diag(typical))
    forgetting = int(min(_FEWEST_SWEEPS + _SWEEPS_A_COUPLING * coupling, _MOST_SWEEPS))
    stream = new_stream(rng)
    accepted = []
    for first in progress(range(0, DRAWS, WIDTH), "Smoothing"):
        rows = range(first, first + WIDTH)
        blocks = [precision_blocks(phi[k], covariance[k], n) for k in rows]
        diagonal, below = (np.array([x[k] for x in blocks]) for k in (0, 1))
        for sweep in range(-forgetting * (1 + 2 * (first == 0)), _KEPT_SWEEPS):
            for i in range(r):
                level = levels[rows, i]
                smoother.observe(y[:, i])
                prior = _conditional_prior(diagonal, below, paths, i)
                smoother.centre(prior, level, np.ones(WIDTH), references[i][0])
                current = smoother.evaluate(paths[i])
                taken = smoother.draw(stream) + rng.exponential(size=WIDTH) > current
                paths[i][:, taken] = smoother.paths[:, taken]
                accepted.append(taken.mean())
                if sweep >= 0:
                    bands[i].add(paths[i] + level, np.zeros(WIDTH))
    least = np.reshape(accepted, (-1, r)).mean(axis=0).min()
    return MultivariateStates([x.summaries() for x in bands], float(least))
