"""Eight chains, one a lane, and their sweep.

Each component in turn gets new log variances and parameters with the factors integrated out, so
that a series which a factor all but explains still mixes. Then come the factors and loadings.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import gammaln

from specstate.latent.factor import volatility
from specstate.latent.factor.days import compile_days
from specstate.latent.factor.loadings import draw_loadings
from specstate.latent.factor.panel import MU, NU, PHI, SIGMA, Panel
from specstate.latent.factor.tails import move_tails
from specstate.latent.factor.tuning import Tuning
from specstate.numerics.arrays import Array
from specstate.numerics.lanes.doubles import WIDTH, aligned_empty
from specstate.numerics.lanes.random import new_stream

_FURTHEST = (60, 10, 40)  # of mu, phi's and sigma's coordinates, beyond which doubles fail
_LARGEST_LOG_EXCESS = 15  # of nu - 2
_NU_STEP = 12  # over the root of the number of days


class Draw(NamedTuple):
    """By chain, with each factor's level at zero: the coordinates, (kinds, components); the
    loadings; and each component's log variance on the last day and on average."""

    theta: Array
    loadings: Array
    last: Array
    typical: Array


class FactorChains:
    """`theta` is (components, kinds, lanes), and `loadings` (components, factors, lanes)."""

    def __init__(
        self, panel: Panel, theta: Array, loadings: Array, rng: np.random.Generator
    ) -> None:
        """From coordinates and loadings as a `Draw` has them. The paths start flat."""
        self._panel = panel
        self._rng = rng
        self._stream = new_stream(rng)
        self._days = compile_days(k := panel.factors)
        count, n, _ = panel.y.shape
        self.logs, self._weights = aligned_empty(2, count, n, WIDTH)
        self._weights[:] = 0
        self.scales = np.ones((count if panel.process.heavy else 1, n, WIDTH))
        self._table = aligned_empty(n, (k * (k + 3) // 2) * WIDTH)
        self._errors, self._spreads, self._gains = aligned_empty(3, n, WIDTH)
        self._work = aligned_empty(n, volatility.COLUMNS)
        self._factors = aligned_empty(n, k * WIDTH)
        self.loadings = np.zeros((count, k, WIDTH))
        self.loadings[-k:] = np.eye(k)[..., None]
        self.theta = np.zeros(theta.T.shape)
        self.logs[:] = 0
        self.place(theta, loadings)
        self.logs[:] = self.theta[:, MU, None]
        free = np.column_stack([x.free for x in panel.priors[:NU]])
        self.tuning = Tuning(self.theta[:, :NU], self.logs, free)

    def place(self, theta: Array, loadings: Array) -> None:
        """Take these parameters, and keep the paths."""
        self.theta[:] = theta.T
        self._normalise(loadings, paths=False)

    def _normalise(self, loadings: Array, paths: bool = True) -> None:
        m = self._panel.series
        lengths = np.linalg.norm(loadings / self._panel.loading_sds, axis=1)
        self.loadings[:m] = np.moveaxis(loadings / lengths[:, None], 0, -1)
        self.theta[m:, MU] += 2 * np.log(lengths.T)
        if paths:
            self.logs[m:] += 2 * np.log(lengths.T)[:, None]

    def lanes(self) -> list[Array]:
        """All that belongs to a chain, which has its place on their last axes."""
        tuning = self.tuning
        adapted = [tuning.guess, tuning.widths, tuning.centres, tuning.roots, tuning.angles]
        return [self.theta, self.loadings, self.logs, self.scales, *adapted]

    def _level_prior(self, levels: Array) -> Array:
        """By component. A factor's level has the prior that its loadings' prior implies."""
        panel = self._panel
        m = panel.series
        values = panel.priors[MU].log_density(levels)
        loadings = self.loadings[:m] * np.exp(levels[m:] / 2)
        white = (loadings - panel.loading_means[..., None]) / panel.loading_sds[..., None]
        values[m:] += (m * levels[m:] - np.einsum("ikw,ikw->kw", white, white)) / 2
        return np.where(np.abs(levels) < _FURTHEST[MU], values, -np.inf)

    def _log_prior(self, theta: Array) -> Array:
        values = self._level_prior(theta[:, MU])
        for kind in (PHI, SIGMA):
            values += self._panel.priors[kind].log_density(theta[:, kind])
            values[np.abs(theta[:, kind]) > _FURTHEST[kind]] = -np.inf
        return values

    def _put_back(self, i: int) -> None:
        scales = self.scales[i % len(self.scales)]
        series = self._panel.y[i], self.loadings[i], self.logs[i], scales, self._weights[i]
        self._days.put_back(*series, self._table)

    def _propose_tails(self, fixed: bool) -> tuple[Array, Array]:
        """nu - 2 beside its proposal, (components, 2, lanes); and the margins."""
        panel = self._panel
        prior = panel.priors[NU]
        old = self.theta[:, NU]
        sizes = np.minimum(_NU_STEP / np.sqrt(panel.counts), 1) * prior.free[:, None] * (not fixed)
        new = old + sizes * self._rng.standard_normal(old.shape)
        new = np.where(np.abs(new) < _LARGEST_LOG_EXCESS, new, old)
        excesses = np.exp(np.stack([old, new], axis=1))
        constants = gammaln((excesses + 3) / 2) - gammaln(excesses / 2 + 1) - np.log(excesses) / 2
        margins = panel.counts * (constants[:, 1] - constants[:, 0])
        margins += prior.log_density(new) - prior.log_density(old)
        return excesses, (margins + self._rng.exponential(size=old.shape))[:, None]

    def move_volatilities(self, fixed: bool = False) -> tuple[Array, Array]:
        """With the parameters too, unless they are `fixed`. Returns what `Tuning.resize` takes."""
        self._table[:] = 0
        for i in range(len(self.theta)):
            self._put_back(i)
        moved, accepted = self._move_components(np.arange(len(self.theta)), fixed)
        for turn in range(1, self.tuning.turns.max()):
            self._move_components(np.flatnonzero(self.tuning.turns > turn), fixed)
        return moved, accepted

    def _move_components(self, components: Array, fixed: bool) -> tuple[Array, Array]:
        panel = self._panel
        tuning = self.tuning
        theta = self.theta[:, :NU].copy()
        proposed, margins = tuning.propose(theta, self._rng)
        with np.errstate(all="ignore"):
            margins += self._log_prior(proposed) - self._log_prior(theta)
        margins = (margins + self._rng.exponential(size=margins.shape))[:, None]
        if heavy := panel.process.heavy:
            excesses, of_tails = self._propose_tails(fixed)
        moved = np.empty(margins.shape)
        errors = self._errors, self._spreads
        blocks = list(zip(*tuning.blocks(self._rng)))
        for i in components:
            y, logs, block = panel.y[i], self.logs[i], blocks[i]
            scales = self.scales[i % len(self.scales)]
            self._days.leave_out(y, self.loadings[i], self._weights[i], self._table, *errors)
            volatility.fit_quadratics(
                y, *errors, scales, tuning.guess[i], tuning.widths[i], self._work
            )
            volatility.move_blocks(y, theta[i], *block, self._stream, self._work, logs, moved[i])
            if not fixed:
                volatility.move_parameters(y, theta[i], proposed[i], margins[i], self._work, logs)
            if heavy:
                move_tails(y, *errors, logs, excesses[i], of_tails[i], self._stream, scales)
            self._put_back(i)
        free = np.zeros((len(theta), 1, 1), bool)
        free[components] = not fixed
        accepted = free & (margins > 0)
        self.theta[:, :NU] = np.where(accepted, proposed, theta)
        if heavy:
            taken = free & (of_tails > 0)
            np.copyto(self.theta[:, NU], np.log(excesses[:, 1]), where=taken[:, 0])
        return moved[:, 0], accepted[:, 0]

    def _move_levels(self) -> None:
        """Given the paths, which serves best where phi is near one."""
        theta = self.theta
        phi = np.tanh(theta[:, PHI])
        ends = self.logs[:, 0] + self.logs[:, -1]
        weight = self.logs.shape[1] * (1 - phi) + 2 * phi
        mean = ((1 - phi) * np.einsum("ctw->cw", self.logs) + phi * ends) / weight
        sd = np.exp(theta[:, SIGMA] / 2) / np.sqrt((1 - phi) * weight)
        proposed = mean + sd * self._rng.standard_normal(mean.shape)
        with np.errstate(all="ignore"):
            log_ratios = self._level_prior(proposed) - self._level_prior(theta[:, MU])
        taken = log_ratios > -self._rng.exponential(size=mean.shape)
        np.copyto(theta[:, MU], proposed, where=taken & self._panel.priors[MU].free[:, None])

    def _move_loadings(self) -> None:
        panel = self._panel
        self._days.draw_factors(self._table, self._stream, self._factors, self._gains)
        sums = np.empty((len(panel.y), self._table.shape[1] // WIDTH, WIDTH))
        for y, weights, out in zip(panel.y, self._weights, sums):
            self._days.cross_products(y, weights, self._factors, out)
        self._used = np.moveaxis(self.loadings[: panel.series], -1, 0).copy()
        scales = np.exp(self.theta[panel.series :, MU] / 2).T[:, None]
        prior = panel.loading_means / scales, (scales / panel.loading_sds) ** 2
        self._normalise(draw_loadings(sums, *prior, self._rng))

    def sweep(self) -> tuple[Array, Array]:
        accepted = self.move_volatilities()
        self._move_levels()
        self._move_loadings()
        return accepted

    def _levels(self) -> Array:
        """The factors', which a `Draw` takes off: (components, lanes)."""
        levels = self.theta[:, MU].copy()
        levels[: self._panel.series] = 0
        return levels

    def draw(self) -> Draw:
        m = self._panel.series
        levels = self._levels()
        theta = self.theta.copy()
        theta[:, MU] -= levels
        loadings = np.moveaxis(self.loadings[:m] * np.exp(levels[m:] / 2), -1, 0)
        typical = np.einsum("ctw->cw", self.logs) / self.logs.shape[1]
        return Draw(theta.T, loadings, (self.logs[:, -1] - levels).T, (typical - levels).T)

    def paths(self) -> Array:
        """(lanes, components, n), in half precision, which is good to a few thousandths."""
        paths = np.empty((WIDTH, *self.logs.shape[:2]), np.float16)
        for i, level in enumerate(self._levels()):
            paths[:, i] = (self.logs[i] - level).T
        return paths

    def log_likelihoods(self) -> Array:
        """By day, (lanes, n), up to a constant, as the last sweep drew its factors."""
        total = self._gains.copy()
        for y, weights in zip(self._panel.y, self._weights):
            total += np.nan_to_num(np.log(weights + np.isnan(y)) - weights * y**2) / 2
        return total.T

    def residuals(self, lane: int) -> Array:
        """The series' own shocks in that sweep, (series, n): independent standard normals."""
        m = self._panel.series
        fitted = self._used[lane] @ self._factors[:, lane::WIDTH].T
        return (self._panel.y[:m, :, 0] - fitted) * np.sqrt(self._weights[:m, :, lane])
