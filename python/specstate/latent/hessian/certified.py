"""The parameters' posterior from a surrogate, at far less than a pass over the series a draw.

The surrogate is the proposal's polynomial, which follows HESSIAN's approximate likelihood, plus a
tilt for what that approximation lacks. If it is off by a function whose sd over the draws is e,
then to first order no mean is off by more than e posterior sds. That sd is the certificate.
"""

import math
from typing import NamedTuple

import numpy as np

from specstate.latent.bands import Bands
from specstate.latent.hessian.coordinates import Coordinates
from specstate.latent.hessian.joint import heavy_tailed, rough_log_density
from specstate.latent.hessian.lanes import SPAN
from specstate.latent.hessian.marginal import Marginal
from specstate.numerics.arrays import Array
from specstate.numerics.lanes.doubles import WIDTH
from specstate.numerics.lanes.random import new_stream
from specstate.numerics.progress import progress
from specstate.numerics.seeds import spread_evenly
from specstate.numerics.threads import run_all
from specstate.sampling.newton import Mode
from specstate.sampling.proposal import Surrogate
from specstate.sampling.weights import (
    LEAD,
    Estimate,
    log_mean,
    normalise,
    or_impossible,
    resampled_chains,
)

LARGEST_ERROR = 0.05  # in posterior sds
_STEP = 1.5  # sds on either side of the mode at which the tilt is measured, or on a long series
_WIDE_STEP = 0.1  # as far as this in a coordinate, over which it is as straight and far less noisy
_MOST_STEP = 30
_REPEATS = 3  # batches of paths at each of those points,
_MOST_REPEATS = 48  # which are doubled until the tilt is sure, up to this many,
_MOST_TERMS = 6e7  # and this many values over all the batches
_AIM = 0.025
_MOST_SQUARE = 9  # of the sds from the mode, beyond which the tilt bends no further
_PATH_DRAWS = 8 * WIDTH  # of the parameters, for the states
_LONG_PATH_DRAWS = 4 * WIDTH
_PATHS_A_DRAW = 8
_LONG = 100_000
_FORGOTTEN = 1e-3  # of what came before the values that give the last state
_FEWEST_LAST = 32
_LEAST_EFFICIENCY = 0.6
_TAIL = 0.03  # of the draws


class CertifiedDraws(NamedTuple):
    """All coordinates (chains, draws, dim), and their last states. `error` is the certificate."""

    theta: Array
    last: Array
    evidence: Estimate
    error: float
    acceptance: float
    log_weights: Array


def _log_likelihood(spans: Array) -> float:
    """From log weights, (spans, paths). Each span's mean is corrected for the bias of its log."""
    top = spans.max(axis=1, keepdims=True)
    with np.errstate(invalid="ignore"):
        weights = np.exp(spans - top)
        means = weights.mean(axis=1)
        biases = weights.var(axis=1, ddof=1) / (2 * weights.shape[1] * means**2)
        return float(np.sum(top[:, 0] + np.log(means) + biases))


class _Tilt(NamedTuple):
    """The log likelihood less its approximation, along the mode's axes; and the error in that."""

    slopes: Array
    bends: Array
    error: float

    def __call__(self, mode: Mode, x: Array) -> Array:
        z = np.linalg.solve(mode.root, (x - mode.theta).T).T
        return z @ self.slopes + np.minimum(z**2, _MOST_SQUARE) @ self.bends


def _fit_tilt(
    marginal: Marginal, coordinates: Coordinates, mode: Mode, rng: np.random.Generator
) -> _Tilt:
    """Every point gets the same random numbers, so their noise all but cancels."""
    centre = coordinates.point(mode.theta)
    reaches = marginal.distance(coordinates(mode.theta + mode.root.T)[0], centre)
    steps = np.clip(_WIDE_STEP / (reaches + 1e-300), _STEP, _MOST_STEP)
    offsets = steps[:, None] * mode.root.T
    points = coordinates(mode.theta + np.vstack([0 * offsets[0], offsets, -offsets]))[0]

    def gaps_at(theta: Array) -> list[float]:
        smoother = marginal.smoother
        with np.errstate(all="ignore"):
            rough = smoother.centre(marginal.batches(theta[None])[0], marginal.reference)[0]
        return [_log_likelihood(smoother.draw_by_span(x.copy())) - rough for x in streams]

    gaps = np.empty((len(points), 0))
    while True:
        streams = [new_stream(rng) for _ in range(max(gaps.shape[1], _REPEATS))]
        gaps = np.hstack([gaps, run_all(gaps_at, list(points), marginal.threads)])
        with np.errstate(invalid="ignore"):
            up, down = np.split((gaps[1:] - gaps[0]), 2)
            slopes = (up - down) / (2 * steps[:, None])
            bends = (up + down) / (2 * steps[:, None] ** 2)
            noise = (
                np.sum(slopes.var(axis=1, ddof=1) + 2 * bends.var(axis=1, ddof=1)) / gaps.shape[1]
            )
        spent = gaps.size * len(marginal.y) > _MOST_TERMS / 2 or gaps.shape[1] >= _MOST_REPEATS
        if not noise > _AIM**2 or spent:
            # What bends along the axes may bend as much between them, where it was not measured.
            error = math.sqrt(noise + np.sum(bends.mean(axis=1) ** 2))
            return _Tilt(slopes.mean(axis=1), bends.mean(axis=1), error)


def _in_tails(values: Array, distances: Array) -> Array:
    """Where a polynomial is likeliest to stray, so that the likelihood itself is asked."""
    known = values[np.isfinite(values)]
    lowest = np.quantile(known, _TAIL) if len(known) else np.inf
    return ~(values > lowest) | (distances > np.quantile(distances, 1 - _TAIL))


def _last_states(marginal: Marginal, theta: Array, length: int, rng: np.random.Generator) -> Array:
    """From the last values alone, in the second row; and in the first, their log weights."""
    rows = slice(-max(length, _FEWEST_LAST), None)
    end = marginal.stretch(rows)
    order = np.argsort(end.needs_search(theta), kind="stable")
    found = np.empty((2, len(theta)))
    found[:, order] = end.last_states(theta[order], rng)
    return found


def _summarise_paths(
    marginal: Marginal, theta: Array, bands: Bands, rng: np.random.Generator
) -> Array:
    """Some paths for each row. Returns the approximate log likelihoods, and estimates of them."""
    smoother = marginal.smoother
    stream = new_stream(rng)
    paths = np.empty((_PATHS_A_DRAW, *smoother.paths.shape), np.float32)
    approximate = []
    estimates = []
    for batch in progress(marginal.batches(theta), "Smoothing"):
        with np.errstate(all="ignore"):
            approximate += list(smoother.centre(batch, marginal.reference))
        spans = []
        for deviations in paths:
            spans.append(smoother.draw_by_span(stream))
            np.subtract(smoother.paths, bands.centre[:, None], out=deviations)
        bands.add_by_span(paths, normalise(np.array(spans), axis=0), SPAN)
        estimates += [_log_likelihood(lane) for lane in np.transpose(spans)]
    return np.array([approximate, estimates])


def sample_certified(
    marginal: Marginal,
    coordinates: Coordinates,
    mode: Mode,
    proposal: Surrogate,
    bands: Bands,
    chains: int,
    draws: int,
    rng: np.random.Generator,
) -> CertifiedDraws | None:
    """None if it cannot be certified."""
    if proposal.efficiency < _LEAST_EFFICIENCY:
        return None
    marginal.settle(coordinates.point(mode.theta))
    reach = marginal.smoother.reach(_FORGOTTEN)
    tilt = _fit_tilt(marginal, coordinates, mode, rng)
    if not tilt.error < LARGEST_ERROR:
        return None
    proposed = proposal.propose(rng, chains * (LEAD + draws))
    proposed = proposed._replace(x=proposed.x + mode.root @ tilt.slopes)  # as a tilt moves a normal
    theta, log_prior = coordinates(proposed.x)
    rough = proposal.log_target(proposed.x)
    long = len(marginal.y) >= _LONG
    beyond = np.isnan(rough) if long else _in_tails(rough, marginal.distance(theta))
    rough[beyond] = rough_log_density(marginal, coordinates, mode, rng, proposed.x[beyond])
    surrogate = rough + tilt(mode, proposed.x)
    log_weights = or_impossible(surrogate - proposed.log_density)
    of_ends, last = _last_states(marginal, theta, reach, rng)
    held, acceptance = resampled_chains(or_impossible(log_weights + of_ends), chains, LEAD, rng)

    some = held.ravel()[spread_evenly(held.size, _LONG_PATH_DRAWS if long else _PATH_DRAWS)]
    approximate, estimates = _summarise_paths(marginal, theta[some], bands, rng) + log_prior[some]
    with np.errstate(invalid="ignore"):
        error = math.hypot(np.std(approximate - rough[some], ddof=1), tilt.error)
    if not error < LARGEST_ERROR or heavy_tailed(log_weights) or not np.isfinite(estimates).all():
        return None
    mass = log_mean(log_weights)
    gaps = estimates - surrogate[some]
    errors = mass.error, proposed.error, gaps.std(ddof=1) / math.sqrt(len(gaps))
    evidence = Estimate(mass.value + gaps.mean(), math.hypot(*errors))
    return CertifiedDraws(theta[held], last[held], evidence, error, acceptance, log_weights)
