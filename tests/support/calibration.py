"""Simulation-based calibration (Talts et al., 2018), which shows on each run what it can detect.

If the truth is drawn from the prior, its rank among a right sampler's draws is uniform, and so is
that of any function of it and the data. The parameters' own ranks are uniform even if the sampler
returns the prior, so the log likelihood is ranked too (Modrak et al., 2025).
"""

import numpy as np
import pandas as pd
from scipy import stats

from specstate.gaussian.levels import LevelPrior
from specstate.gaussian.stationary import CentredSeries, StationaryLikelihood
from specstate.latent.hessian.marginal import Marginal
from specstate.latent.transport.guesses import settle
from specstate.latent.transport.paths import Transport
from specstate.latent.transport.space import StateSpace

LEAST_P_VALUE = 1e-3
RANKED = 63  # draws at which the likelihood is taken; with the truth they fill eight batches
SHIFT = 10  # posterior sds over the root of the number of series: one sd for a hundred series


def log_likelihood(fitted, theta, typical):
    """Of rows of all coordinates. It may be approximate, if it is one function for all the rows."""
    model = fitted.model
    y = fitted.record.data.iloc[:, 0].to_numpy()
    if model.noiseless:
        series = CentredSeries(fitted.record.data.to_numpy())
        likelihood = StationaryLikelihood(model, series, LevelPrior.fixed(series.mean), 1)
        return likelihood(theta[:, model.series :]).log_likelihood
    if model.suits_hessian:
        return Marginal(model, y, 1, fitted.design).approximate(theta)
    transport = Transport(StateSpace(model, y, fitted.design, None))
    settle(transport, typical)
    return np.concatenate([transport.centre(rows) for rows in np.split(theta, len(theta) // 8)])


class Calibration:
    """`spread` is how far the sd of the parameters' ranks may lie from a uniform's."""

    def __init__(self, spread):
        self._spread = spread
        self._truths = []
        self._fits = []
        self._draws = []

    def add(self, truth, fit):
        """The parameters that made a series, and its fit."""
        fitted = fit._fitted
        model = fitted.model
        as_a_draw = {name: np.atleast_1d(x) for name, x in (fitted.means | truth).items()}
        self._truths.append(model.unconstrain(as_a_draw)[0])
        self._draws.append(model.unconstrain(fitted.parameters))
        self._fits.append(fitted)

    def _parameter_ranks(self, shift=0.0, stretch=1.0):
        """By series and free coordinate, once the draws are moved by so many sds and stretched."""
        ranks = []
        for truth, draws, fitted in zip(self._truths, self._draws, self._fits):
            mean = draws.mean(axis=0)
            planted = mean + shift * draws.std(axis=0) + stretch * (draws - mean)
            lower = np.mean(planted < truth, axis=0)
            ranks.append(dict(zip(fitted.prior.free, lower[fitted.prior.positions])))
        return pd.DataFrame(ranks)

    def _likelihood_ranks(self):
        """(series, 2): among the fit's draws, and among those of one that ignores the data."""
        rng = np.random.default_rng(1)
        ranks = []
        for truth, draws, fitted in zip(self._truths, self._draws, self._fits):
            free = fitted.prior.positions
            of_prior = np.tile(truth, (RANKED + 1, 1))
            of_prior[1:, free] = fitted.prior.draw(rng, RANKED)
            of_fit = of_prior.copy()
            of_fit[1:, free] = draws[np.linspace(0, len(draws) - 1, RANKED).astype(int)][:, free]
            typical = fitted.prior.expand(fitted.prior.moments()[0])
            values = log_likelihood(fitted, np.vstack([of_fit, of_prior]), typical).reshape(2, -1)
            lower = np.sum(values[:, 1:] < values[:, :1], axis=1)
            ranks.append((lower + rng.random(2)) / (RANKED + 1))
        return pd.DataFrame(ranks)

    def _spread_is_right(self, ranks):
        return abs(np.nanstd(ranks) - np.sqrt(1 / 12)) < self._spread

    def check(self):
        """The fits must pass, and the same draws with each planted fault must not."""
        ranks = self._parameter_ranks()
        of_fit, of_prior = p_values(self._likelihood_ranks())
        assert p_values(ranks).min() > LEAST_P_VALUE, p_values(ranks)
        assert of_fit > LEAST_P_VALUE, of_fit
        assert self._spread_is_right(ranks), np.nanstd(ranks)

        assert of_prior < LEAST_P_VALUE, f"a sampler that ignores the data passes: {of_prior}"
        shifted = self._parameter_ranks(shift=SHIFT / np.sqrt(len(ranks)))
        assert p_values(shifted.dropna(axis=1)).max() < LEAST_P_VALUE, "a shifted mean passes"
        for stretch in (0.5, 2):
            assert not self._spread_is_right(self._parameter_ranks(stretch=stretch)), stretch


def p_values(ranks):
    """Of each column. Among fits of several models, some series may lack its parameter."""
    return ranks.apply(lambda column: stats.kstest(column.dropna(), "uniform").pvalue)
