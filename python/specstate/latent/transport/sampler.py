"""The joint posterior of a state and its parameters, and the marginal likelihood if it is sure."""

import math
from typing import NamedTuple

import numpy as np

from specstate.latent.bands import PATHS
from specstate.latent.transport.independent import sample_independently
from specstate.latent.transport.modes import Modes
from specstate.latent.transport.shocks import ACCEPTANCE, MOST_LEAPFROGS, Shocks, first_step_size
from specstate.latent.transport.summaries import Ends, PathBands, StateDraws, paths_of
from specstate.latent.transport.target import LONG, Target
from specstate.latent.transport.walkers import Accepted, Tuning, Walkers
from specstate.numerics.arrays import Array
from specstate.numerics.lanes.doubles import WIDTH
from specstate.numerics.progress import progress
from specstate.numerics.seeds import generator, spread_evenly
from specstate.numerics.threads import run_all
from specstate.sampling.convergence import bulk_ess
from specstate.sampling.importance import adapt_proposal
from specstate.sampling.mixtures import StudentMixture, around_modes, fit_mixture, student
from specstate.sampling.schedule import Schedule
from specstate.sampling.weights import Estimate, bridge, or_impossible

_BATCHES = 2  # of walkers, or one for a long series
_WINDOWS = (6, 10, 14, 20)  # sweeps of warm-up, after each of which the proposals are refitted
_ADAPTING_A_DIMENSION = 80
_ADAPTING_ROUNDS = 3
_MOST_TO_ADAPT = 8  # dimensions
_POINTS_A_COMPONENT = 60  # of a mixture, for each dimension
_MOST_COMPONENTS = 4
_OLD_SHARE = 0.15  # that the first proposal keeps, since the walkers may not have been everywhere
_TRUSTED_POINTS = 2  # for each entry of a covariance, at which the walkers' counts for half
_PCN_ACCEPTANCE = 0.35
_GOOD_JUMPS = 0.45  # an acceptance at which local moves only guard against a missed tail,
_GUARDING_SHARE = 0.15  # in this share of the sweeps
_WIDEST_ANGLE = 1.4
_KEPT_ESS = 0.2  # effective draws for each that is kept, in every parameter
_MOST_THINNING = 24
_MOST_WORK = 4e8  # values times draws, beyond which no more are made than are kept
_OFFERED = 1000  # fresh draws for the marginal likelihood
_HOPELESS = 25  # log units between their weights and the walkers', which no bridge spans


class _Sweep(NamedTuple):
    x: Array
    log_weights: Array
    ends: Ends
    accepted: Accepted


class _Run:
    def __init__(self, target: Target, found: Modes, seed: int) -> None:
        self._target = target
        self._rng = generator(seed, 0)
        self._first = self._first_proposal(found)
        batches = _BATCHES if target.series.y.size <= LONG else 1
        starts = np.empty((batches * WIDTH, 0))
        step_size = first_step_size(target.series)
        self.tuning = Tuning(None, np.empty(0), np.empty(0), 1.0, step_size)
        if self._first:
            best = found.modes[0]
            starts = self._likely(self._first, len(starts))
            self.tuning = Tuning(self._first, best.theta, best.root, 1.0, step_size)
        self._walkers = [
            Walkers(target, x, generator(seed, 1, i))
            for i, x in enumerate(np.split(starts, batches))
        ]
        self.count = len(starts)

    def _first_proposal(self, found: Modes) -> StudentMixture | None:
        target = self._target
        if not found.modes:
            return None
        proposal = around_modes(found.modes)
        if found.corrected or target.dim > _MOST_TO_ADAPT or target.series.y.size > LONG:
            return proposal
        mean, sd = target.prior_moments()
        sizes = _ADAPTING_A_DIMENSION * target.dim, _ADAPTING_ROUNDS
        safety_net = student(mean, np.diag(sd))
        return adapt_proposal(target.log_density, proposal, safety_net, self._rng, *sizes)

    def _likely(self, proposal: StudentMixture, count: int) -> Array:
        """Scattered starts, without those far out in the proposal's tails."""
        x = proposal.draw(self._rng, 2 * count)
        return x[self._rng.permutation(np.argsort(-proposal.log_density(x))[:count])]

    def sweep(self, bands: PathBands | None = None) -> _Sweep:
        def of_batch(walkers: Walkers) -> tuple[Accepted, Ends, dict[str, Array]]:
            accepted = walkers.sweep(self.tuning)
            transport = self._target.transport
            return accepted, Ends.of(transport), paths_of(transport) if bands else {}

        accepted, ends, paths = zip(*run_all(of_batch, self._walkers, self._target.threads))
        if bands:
            for of_walkers in paths:
                bands.add(of_walkers)
        x = np.concatenate([walkers.x for walkers in self._walkers])
        log_weights = np.concatenate([walkers.log_weights for walkers in self._walkers])
        return _Sweep(x, log_weights, Ends.joined(list(ends)), Accepted(*np.mean(accepted, axis=0)))

    def warm_up(self) -> None:
        visited = []
        jumps = []
        step_sizes = []
        ends = np.cumsum(_WINDOWS)
        for done in progress(range(1, ends[-1] + 1), "Warming up"):
            x, _, _, accepted = self.sweep()
            visited.append(x)
            jumps.append(accepted.jumps)
            rate = 2 / math.sqrt(done)
            self._resize(accepted, rate)
            step_sizes.append(self.tuning.step_size)
            if done in ends[1:]:
                self.refit(np.concatenate(visited[done // 3 :]))
        self.tuning = self.tuning._replace(step_size=float(np.mean(step_sizes[-_WINDOWS[-1] :])))
        if np.mean(jumps[-_WINDOWS[-1] :]) > _GOOD_JUMPS:
            self.tuning = self.tuning._replace(share=_GUARDING_SHARE)

    def _resize(self, accepted: Accepted, rate: float) -> None:
        """Each move grows if it is accepted more often than is wanted (Robbins and Monro, 1951)."""
        angle = self.tuning.pcn_angle * math.exp(rate * (accepted.pcn_steps - _PCN_ACCEPTANCE))
        step_size = self.tuning.step_size * math.exp(rate * (accepted.trajectories - ACCEPTANCE))
        self.tuning = self.tuning._replace(
            pcn_angle=min(angle, _WIDEST_ANGLE),
            step_size=np.clip(step_size, 0.1 / MOST_LEAPFROGS, np.pi / 2),
        )

    def refit(self, points: Array) -> None:
        """The proposals, to points that the walkers have visited."""
        if not self._first:
            return
        dim = points.shape[1]
        distinct = len(np.unique(points, axis=0))
        trust = distinct / (distinct + _TRUSTED_POINTS * dim**2)
        old = self.tuning.root
        covariance = trust * np.atleast_2d(np.cov(points.T)) + (1 - trust) * old @ old.T
        components = int(np.clip(distinct // (_POINTS_A_COMPONENT * dim), 1, _MOST_COMPONENTS))
        centre = points.mean(axis=0)
        root = np.linalg.cholesky(covariance)
        fitted = student(centre, root)
        if components > 1:
            fitted = fit_mixture(
                points, np.full(len(points), 1 / len(points)), components, self._rng
            )
        proposal = fitted.blend(self._first, _OLD_SHARE)
        self.tuning = self.tuning._replace(proposal=proposal, centre=centre, root=root)

    def evidence(self, sweeps: list[_Sweep]) -> Estimate | None:
        """By a bridge between the walkers' draws and fresh ones of x and z, if they overlap."""
        target = self._target
        proposal = self.tuning.proposal
        x = np.concatenate([sweep.x for sweep in sweeps])
        held = np.concatenate([sweep.log_weights for sweep in sweeps])
        held = (held - (proposal.log_density(x) if proposal else 0)).reshape(-1, self.count).T
        if target.series.y.size > LONG or not np.isfinite(held).all():
            return None

        def offer(rng: np.random.Generator) -> Array:
            x = proposal.draw(rng, WIDTH) if proposal else np.empty((WIDTH, 0))
            target.transport.centre(target.theta(x))
            log_weights = target.transport.weigh(Shocks(target.series, rng).z) + target.log_prior(x)
            return or_impossible(log_weights - (proposal.log_density(x) if proposal else 0))

        first, *others = self._rng.spawn(_OFFERED // WIDTH)
        if np.median(held) - np.median(offer(first)) > _HOPELESS:
            return None
        return bridge(held, np.concatenate(run_all(offer, others, target.threads)))


def _may_need_no_chains(target: Target, found: Modes) -> bool:
    """Not if outliers can give the path other modes, which even weights would not reveal."""
    series = target.series
    unimodal = not series.model.law.absorbs_outliers
    small = target.dim <= _MOST_TO_ADAPT and series.y.size <= LONG
    return unimodal and small and bool(found.modes) and not found.corrected


def sample(target: Target, found: Modes, chains: int, draws: int, seed: int) -> StateDraws:
    """Each reported chain is several walkers' draws, end to end, thinned if they mix slowly."""
    model = target.series.model
    if _may_need_no_chains(target, found):
        drawn = sample_independently(target, found.modes, chains, draws, generator(seed, 2))
        if drawn:
            return drawn
    run = _Run(target, found, seed)
    run.warm_up()
    total = chains * draws
    kept = max(-(-total // run.count), 8)
    affordable = _MOST_WORK / (target.series.y.size * total)
    most = int(kept * np.clip(affordable, 1, _MOST_THINNING))
    every = max(total // (2 * PATHS), 1)
    bands = PathBands(model.series)
    sweeps: list[_Sweep] = []
    schedule = Schedule(kept, most, _KEPT_ESS * total)
    while schedule.due:
        for step in schedule.sweeps():
            sweeps.append(run.sweep(None if step % every else bands))
        thinned = [sweeps[i] for i in spread_evenly(len(sweeps), kept)]
        theta = np.stack([sweep.ends.theta for sweep in thinned], axis=1)
        schedule.plan(min(bulk_ess(x) for x in np.moveaxis(theta, -1, 0) if np.ptp(x)))
        every *= 2
        if schedule.due:
            run.refit(np.concatenate([sweep.x for sweep in sweeps]))

    by_walker = np.arange(kept * run.count).reshape(kept, -1).T.ravel()
    rows = by_walker[spread_evenly(len(by_walker), total)]
    ends = Ends(*(x[rows] for x in Ends.joined([sweep.ends for sweep in thinned])))
    x = np.concatenate([sweep.x for sweep in thinned])[rows]
    accepted = Accepted(*np.mean([sweep.accepted for sweep in sweeps], axis=0))
    diagnostics = {
        "acceptance": accepted.trajectories,
        "jump_acceptance": accepted.jumps,
        "leapfrog_steps": min(math.ceil(math.pi / 2 / run.tuning.step_size), MOST_LEAPFROGS),
        "thinning": len(sweeps) / kept,
    }
    return StateDraws(ends, x, bands.summaries(), run.evidence(thinned), diagnostics)
