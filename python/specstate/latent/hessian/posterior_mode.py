"""The mode of a latent AR(1)'s posterior, and coordinates that suit it."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from specstate.errors import FitError
from specstate.gaussian import tridiagonal as tri
from specstate.latent.hessian.coordinates import Coordinates, Funnels
from specstate.latent.hessian.marginal import Marginal
from specstate.models.priors import Prior
from specstate.numerics.arrays import Array
from specstate.numerics.lanes.doubles import WIDTH
from specstate.numerics.seeds import generator
from specstate.sampling.differences import by_differences
from specstate.sampling.newton import Mode, distinct, maximise, shares
from specstate.sampling.tails import along_lower_tail
from specstate.sampling.weights import or_impossible

_START_PHIS = (-0.6, 0.1, 0.6, 0.85, 0.95, 0.985, 0.996, 0.9995)
_START_SHARES = (0.08, 0.3, 0.9)  # of the variance that the noise leaves unexplained
_HOPELESS = 40  # log units under the best start, from which a rival is not searched for
_LEAST_SHARE = 1e-3  # of the mass, for a rival to be kept
_LEAST_SIGNAL = 0.05  # as a share of the variance, where the noise seems to explain it all
_DIFFERENCE = 0.02  # small enough for the curvature, and far above the rounding error
_RESETTLE = (
    0.25  # the search keeps its reference within this distance, so that it ends on a smooth hill
)
_MOST_EXCESS = 1.0  # a value, of the approximation over an estimate, before it counts as broken
_BINS = 60  # of frequency, even on a log scale
_NEWTON_STEPS = 40
_NEWTON_TOLERANCE = 1e-2  # the mode only starts the proposal, which then adapts


def find_modes(marginal: Marginal, prior: Prior) -> tuple[Coordinates, list[Mode]]:
    """Those of the approximate posterior of x that matter. The marginal is settled near the best.

    A search starts from each hill of the profile in phi, since rivals differ in their persistence.
    """
    coordinates, starts = _first_guesses(marginal, prior)
    theta, log_prior = coordinates(starts)
    values = or_impossible(marginal.estimate(theta, generator(0)) + log_prior)
    best, *others = starts[_hills(values.reshape(len(_START_PHIS), -1))]
    marginal.settle(coordinates.point(best))
    # For counts and t returns, the linearised series' mean is biased.
    coordinates = replace(coordinates, level_mean=marginal.reference.mean())
    if marginal.design.names:
        coordinates = _standardise(marginal, coordinates, coordinates.point(best))

    modes = [_maximise(marginal, coordinates, best)]
    for start in others if "phi" in prior.free else ():
        with suppress(FitError):
            modes.append(_maximise(marginal, coordinates, start))
    if len(modes) > 1:
        modes = distinct(modes)
        marginal.settle(coordinates.point(modes[0].theta))
    rivals = zip(modes[1:], shares(modes)[1:])
    return coordinates, [modes[0], *(mode for mode, share in rivals if share > _LEAST_SHARE)]


def _hills(values: Array) -> Array:
    """The flat places of the row maxima that stand above those of the rows beside, best first."""
    profile = values.max(axis=1)
    beside = np.pad(profile, 1, constant_values=-np.inf)
    hills = (profile >= np.maximum(beside[:-2], beside[2:])) & (
        profile >= profile.max() - _HOPELESS
    )
    rows = np.flatnonzero(hills)
    rows = rows[np.argsort(-profile[rows])]
    return rows * values.shape[1] + values[rows].argmax(axis=1)


def _maximise(marginal: Marginal, coordinates: Coordinates, start: Array) -> Mode:
    def log_density(x: Array) -> Array:
        theta, log_prior = coordinates(x)
        if marginal.distance(theta[0]) <= _RESETTLE:
            return marginal.approximate(theta, search=False) + log_prior
        marginal.settle(theta[0])
        drawn = marginal.smoother.log_weights(WIDTH, generator(0)).max()
        values = marginal.approximate(theta, search=False)
        credible = values[0] < drawn + _MOST_EXCESS * len(marginal.y)
        return values + log_prior if credible else np.full(len(x), -np.inf)

    objective = by_differences(log_density, np.full(len(start), _DIFFERENCE))
    with np.errstate(all="ignore"):
        modes = maximise(objective, start[None], _NEWTON_STEPS, _NEWTON_TOLERANCE)
    if not modes:
        raise FitError("The likelihood overflows at every start; check the data and the prior.")
    return modes[0]


def vanishing_tails(marginal: Marginal, coordinates: Coordinates, mode: Mode) -> list[Mode]:
    """Under Gaussian noise, either the state or the noise may explain the series alone."""
    if not marginal.series.density.quadratic:
        return []

    def log_density(x: Array) -> Array:
        theta, log_prior = coordinates(x)
        return marginal.approximate(theta) + log_prior

    scales = ("sigma", *marginal.model.law.links)
    places = [k for k, name in enumerate(coordinates.prior.free) if name in scales]
    return [point for k in places for point in along_lower_tail(log_density, mode, k)]


def with_funnels(
    marginal: Marginal, coordinates: Coordinates, modes: list[Mode]
) -> tuple[Coordinates, list[Mode]]:
    """New coordinates and their modes, with the level's coefficients in their conditional sds."""
    design = marginal.design
    free = list(coordinates.prior.free)
    chosen = [k for k, name in enumerate(design.names[: design.in_level]) if name in free]
    if not chosen:
        return coordinates, modes
    from scipy.fft import dct  # a cosine transform has no false jump at a trend's ends

    places = np.array([free.index(design.names[k]) for k in chosen])
    block = np.ix_(places, places)
    n = len(marginal.y)
    frequencies = np.pi * np.arange(1, n) / n
    waves = dct(design.columns[:, chosen], axis=0, norm="ortho")[1:] @ coordinates.basis[block]
    # These axes part slow combinations of the columns from fast ones.
    _, axes = np.linalg.eigh(waves.T * np.log(frequencies) @ waves)
    basis = coordinates.basis.copy()
    basis[block] = basis[block] @ axes
    edges = np.unique(np.geomspace(1, n - 1, _BINS).astype(int)) - 1
    funnels = Funnels(
        places,
        np.add.reduceat(frequencies, edges) / np.diff(edges, append=n - 1),
        np.add.reduceat((waves @ axes) ** 2, edges),
        noise=coordinates.level_error * n,
        known=1 / coordinates.prior.moments()[1][places] @ basis[block] ** 2,
    )
    origin = coordinates.origin.copy()
    origin[places] += (coordinates.basis @ modes[0].theta)[places]
    coordinates = replace(coordinates, origin=origin, basis=basis, funnels=funnels)
    starts = np.array([mode.theta for mode in reversed(modes)])  # to end settled at the best
    starts[:, places] = 0
    return coordinates, [_maximise(marginal, coordinates, start) for start in starts][::-1]


def _noise_variance(marginal: Marginal, variance: float) -> float:
    """Unless the law knows better, the data say twice as much as their linearised form."""
    if information := marginal.series.density.information:
        second = [marginal.design.second] * bool(marginal.model.law.second)
        return 1 / information(marginal.y, *second)
    return marginal.model.law.noise_variance / 2 or variance / 2


def _first_guesses(marginal: Marginal, prior: Prior) -> tuple[Coordinates, Array]:
    """Coefficients by least squares, and a few x that each explain part of what those leave."""
    model = marginal.model
    design = marginal.design
    y = marginal.y
    seen = np.isfinite(y)
    of_mean = np.linalg.lstsq(design.mean_columns[seen], y[seen], rcond=None)[0]
    z = model.linearise(y - design.mean_columns @ of_mean, design.second)[seen]
    centred = design.level_columns[seen] - design.level_columns[seen].mean(axis=0)
    of_level = _least_squares(centred, z - z.mean(), design.names[: design.in_level], prior)
    variance = np.var(z - centred @ of_level)
    signal = max(variance - model.law.noise_variance, _LEAST_SIGNAL * variance)

    starts = [
        [
            0,
            np.arctanh(phi),
            np.log(share * signal * (1 - phi**2)),
            *model.law.shape_start(y, (1 - share) * signal, design.second),
            *[0] * model.leverage,
            *[0] * len(design.names),
        ]
        for phi in _START_PHIS
        for share in _START_SHARES
    ]
    of_dynamics = np.zeros(1 + len(model.dynamics))
    coordinates = Coordinates(
        prior,
        len(y),
        origin=np.concatenate([of_dynamics, of_level, of_mean])[prior.positions],
        basis=np.eye(len(prior.free)),
        level_mean=z.mean(),
        level_error=_noise_variance(marginal, variance) / len(z),
        averages=np.concatenate([of_dynamics, design.level_columns.mean(axis=0), 0 * of_mean]),
    )
    return coordinates, np.array(starts)[:, prior.positions]


def _least_squares(columns: Array, z: Array, names: tuple[str, ...], prior: Prior) -> Array:
    """Of the coefficients with these names, given any that the prior fixes."""
    free = np.array([name in prior.free for name in names], bool)
    values = np.array([0 if name in prior.free else prior.entries[name] for name in names], float)
    sizes = columns[:, free].std(axis=0)
    rest = z - columns @ values
    values[free] = np.linalg.lstsq(columns[:, free] / sizes, rest, rcond=None)[0] / sizes
    return values


def _standardise(marginal: Marginal, coordinates: Coordinates, theta: Array) -> Coordinates:
    """Measure the coefficients in their sds by generalised least squares, at `theta`."""
    design = marginal.design
    prior = coordinates.prior
    seen = np.isfinite(marginal.y)
    weights = seen / (coordinates.level_error * seen.sum())
    level = design.level_columns - design.level_columns.mean(axis=0)
    split = design.in_level
    precision = np.zeros((len(design.names),) * 2)
    for k, column in enumerate(level.T):
        absorbed = tri.smooth(column.copy(), weights, np.tanh(theta[1]), np.exp(theta[2]))[0]
        precision[k, :split] = (weights * (column - absorbed)) @ level
    if split < len(design.names):
        mean = design.mean_columns
        precision[split:, split:] = mean.T * (seen * np.exp(-marginal.reference)) @ mean

    free = [k for k, name in enumerate(design.names) if name in prior.free]
    first = len(prior.free) - len(free)
    precision = precision[np.ix_(free, free)] + np.diag(1 / prior.moments()[1][first:])
    # A narrow prior moves the start to where it wants the coefficients.
    pull = prior.derivatives(coordinates.origin)[1][first:]
    root = np.linalg.inv(np.linalg.cholesky(precision)).T
    origin = coordinates.origin.copy()
    origin[first:] += root @ (root.T @ pull)
    basis = coordinates.basis.copy()
    basis[first:, first:] = root
    return replace(coordinates, origin=origin, basis=basis)
