"""A Gaussian fit's draws after further values, from both likelihoods at a few of those draws.

A few values change the log likelihood and the coefficients' conditional mean by amounts that are
nearly linear in the dynamics. What a line, or failing that a quadratic, leaves unexplained bounds
the error, in posterior sds.
"""

import math
from typing import NamedTuple

import numpy as np

from specstate.gaussian.choice import likelihood_of
from specstate.gaussian.levels import Integrated
from specstate.models.design import Design
from specstate.numerics.arrays import Array
from specstate.numerics.lanes.doubles import WIDTH
from specstate.numerics.seeds import generator, spread_evenly
from specstate.numerics.threads import serial_blas
from specstate.predict.fitted import Fitted
from specstate.sampling.polynomials import Polynomial, term_count
from specstate.sampling.weights import Estimate, log_mean, resample, smooth

_POINTS_A_TERM = 3
_MOST_FOR_QUADRATIC = 6  # coordinates
_TAIL = 0.005  # of the draws
_LARGEST_ERROR = 0.03
_LARGEST_SHRINKAGE = 0.1  # of a coefficient's sd, over which one factor serves for every draw
_STREAM = 5


class Continued(NamedTuple):
    """Which draw takes each one's place, and its parameters; the new values' log density."""

    used: Array
    parameters: dict[str, Array]
    log_density: Estimate
    error: float


def continue_gaussian(fitted: Fitted, y: Array, design: Design) -> Continued | None:
    """`y` and `design` have all the rows, old and new. None if the change is not smooth enough."""
    free = fitted.prior.select(fitted.model.dynamics).positions
    if not len(free):
        return None
    continued = _continued(fitted, y, design, free, degree=1)
    if continued is None and len(free) <= _MOST_FOR_QUADRATIC:
        return _continued(fitted, y, design, free, degree=2)
    return continued


def _continued(
    fitted: Fitted, y: Array, design: Design, free: Array, degree: int
) -> Continued | None:
    model = fitted.model
    n = len(fitted.record.data)
    basis = fitted.prior.basis(model, fitted.design, y[:n])
    working = basis.working(design)
    theta = basis.inverse.restore(model, model.unconstrain(fitted.parameters))
    linear = np.r_[: model.series, -len(model.coefficients) : 0]
    dynamics = np.delete(theta, linear, axis=1)
    needed = _POINTS_A_TERM * term_count(len(free), degree)
    rows = _checked_rows(dynamics[:, free], needed)

    def at_rows(end: int) -> Integrated:
        likelihood = likelihood_of(model, fitted.prior, y[:end], working.rows(slice(end)), 1)
        return likelihood(dynamics[rows])

    with serial_blas():
        before, after = at_rows(n), at_rows(len(y))
        change = after.log_likelihood - before.log_likelihood
        if not np.isfinite(change).all() or len(theta) < needed:
            return None
        x = dynamics[:, free] - dynamics[rows][:, free].mean(axis=0)
        polynomial = Polynomial(x[rows], change, degree)
        moved = _moved(theta[:, linear], x, rows, before, after)
    if moved is None or not (error := max(polynomial.misfit, moved[1])) < _LARGEST_ERROR:
        return None
    theta[:, linear] = moved[0]
    log_weights = polynomial(x)
    used = resample(smooth(log_weights).values, len(theta), generator(fitted.seed, _STREAM, len(y)))
    parameters = model.constrain(basis.restore(model, theta[used]))
    return Continued(used, parameters, log_mean(log_weights), error)


def _checked_rows(x: Array, needed: int) -> Array:
    """An even spread, after one from each tail of every coordinate if those are few."""
    reach = int(_TAIL * len(x))
    ranks = [reach, -1 - reach] if x.shape[1] <= _MOST_FOR_QUADRATIC else []
    tails = np.argsort(x, axis=0)[ranks].ravel()
    count = math.ceil((needed + len(tails)) / WIDTH) * WIDTH
    return np.union1d(tails, spread_evenly(len(x), count - len(tails)))


def _moved(
    coefficients: Array, x: Array, rows: Array, before: Integrated, after: Integrated
) -> tuple[Array, float] | None:
    """The draws, carried from one conditional normal to the other; and the error in that."""
    old, new = before.covariance.mean(axis=0), after.covariance.mean(axis=0)
    unsure = np.flatnonzero(np.diag(old) > 0)
    if not len(unsure):
        return coefficients, 0.0
    old_root, new_root = (np.linalg.cholesky(c[np.ix_(unsure, unsure)]) for c in (old, new))
    if np.abs(np.linalg.solve(old_root, new_root) - np.eye(len(unsure))).max() > _LARGEST_SHRINKAGE:
        return None
    factor = new_root @ np.linalg.inv(old_root)
    offsets = after.mean[:, unsure] - before.mean[:, unsure] @ factor.T
    terms = np.column_stack([np.ones(len(x)), x])
    fitted_offsets = terms @ np.linalg.lstsq(terms[rows], offsets)[0]
    misses = np.linalg.solve(new_root, (offsets - fitted_offsets[rows]).T)
    moved = coefficients.copy()
    moved[:, unsure] = coefficients[:, unsure] @ factor.T + fitted_offsets
    return moved, float(misses.std(axis=1).max())
