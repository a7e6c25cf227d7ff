"""The methods `cp`, `ncp`, `asis` and `bsr`: starting, adapting and recording the chains."""

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from specstate.arrays import Array
from specstate.errors import require_choice, require_count
from specstate.numerics.convergence import standard_error
from specstate.numerics.lanerandom import new_stream
from specstate.numerics.lanes import WIDTH
from specstate.numerics.progress import progress
from specstate.numerics.threads import run_all
from specstate.numerics.weights import K_HAT_LIMIT, resample, smooth
from specstate.problem import Outcome, Problem
from specstate.statespace import em
from specstate.statespace.bands import PATHS, Bands
from specstate.statespace.indicators import DATA, MEAN, MIXTURES, PATH, PRECISION, SEEN, Mixture
from specstate.statespace.sweeps import SAMPLERS, Chain, Scheme, run_sweeps
from specstate.statespace.working import level_scheme, scale_scheme

_TERMS_A_CALL = 5_000_000  # short enough for Ctrl-C to be heard


def new_chain(theta: Array, logs: Array, mixture: Mixture, rng: np.random.Generator) -> Chain:
    """A chain on log squares or log durations, with its indicators drawn from their prior."""
    n, seen = len(logs), np.isfinite(logs)
    table, work = np.zeros((6, n + -n % (2 * WIDTH))), np.zeros((5, n))
    labels = rng.choice(len(mixture.shares), n, p=mixture.shares)
    table[DATA, :n], table[SEEN, :n], work[3] = np.where(seen, logs, 0), seen, 1
    table[MEAN, :n], table[PRECISION, :n] = mixture.means[labels], seen / mixture.variances[labels]
    return Chain(theta.copy(), table, np.empty((1, table.shape[1])), work, new_stream(rng))


def optimal_scheme(theta: Array, precisions: Array, observations: Array) -> Scheme:
    """Equations 9 and 10."""
    phi, variance = math.tanh(theta[1]), math.exp(theta[2])
    a, shift = scale_scheme(phi, variance, precisions, observations - theta[0])
    return Scheme(level_scheme(phi, variance, precisions), a, shift, float(theta[2]))


class _Chains:
    """All chains of a fit, advanced side by side."""

    def __init__(self, problem: Problem, sampler: str) -> None:
        model, prior = problem.model, problem.prior
        data, noise = em.scalar_observations(problem.z), model.family.noise_variance
        known = np.append(prior.expand(np.full(len(prior.free), np.nan)), np.log(noise))
        # The posterior mode under Gaussian noise. Unlike the paper's maximum likelihood estimate,
        # it cannot lie at sigma = 0, from where the centred sampler would never leave.
        table = np.vstack([prior.table(), em.flat_prior(3)[3]])
        start = em.maximise(data, em.starting_point(data, known), table, "pncp", 1e-7, 200).theta[
            :3
        ]
        self.problem, self.mixture, self.code = (
            problem,
            MIXTURES[model.kind],
            SAMPLERS.index(sampler),
        )
        self.rngs = [problem.rng(0, i) for i in range(problem.chains)]
        logs = problem.z + model.log_noise_mean
        self.chains = [new_chain(start, logs, self.mixture, rng) for rng in self.rngs]
        self.scheme = optimal_scheme(start, data.weights / noise, data.y)
        self.start, self.prior = start, table

    def advance(self, sweeps: int, stops: int, label: str) -> Iterator[Array]:
        """Run the sweeps in at least `stops` pieces, each of shape (chains, sweeps, 5)."""
        stops = min(sweeps, max(stops, sweeps * len(self.problem.y) // _TERMS_A_CALL))
        for size in progress(
            np.diff(np.linspace(0, sweeps, stops + 1).astype(int)).tolist(), label
        ):
            out = np.empty((len(self.chains), size, 5))
            run_all(partial(self._sweep, out), range(len(out)), self.problem.threads)
            yield out

    def _sweep(self, out: Array, i: int) -> None:
        chain, rng = self.chains[i], self.rngs[i]
        run_sweeps(self.code, chain, self.prior, self.mixture, self.scheme, rng, out[i])

    def warm_up(self, sweeps: int) -> None:
        """The middle third's averages set the working parameters, which then stay as they are."""
        third, n = sweeps // 3, len(self.problem.y)
        for _ in self.advance(third, 1, "Warming up"):
            pass
        thetas, means, variances = [], np.zeros(n), np.zeros(n)
        for _ in self.advance(third, 50, "Adapting"):
            for chain in self.chains:
                thetas.append(chain.theta.copy())
                means += chain.table[MEAN, :n]
                variances += 1 / np.maximum(chain.table[PRECISION, :n], 1e-3)
        if thetas:
            logs, seen = self.chains[0].table[[DATA, SEEN], :n]
            count = len(thetas)
            self.scheme = optimal_scheme(
                np.mean(thetas, 0), seen * count / variances, logs - means / count
            )
        for _ in self.advance(sweeps - 2 * third, 1, "Warming up"):
            pass


def run(sampler: str, problem: Problem, *, warmup: int = 1500, reweight: bool = False) -> Outcome:
    """Sample the posterior under the mixture. `reweight` resamples it to the exact one."""
    require_choice("reweight", reweight, (True, False))
    chains, n = _Chains(problem, sampler), len(problem.y)
    chains.warm_up(require_count("warmup", warmup, 0))
    bands, pieces = Bands(problem, chains.start), []
    for piece in chains.advance(problem.draws, -(-PATHS // problem.chains), "Sampling"):
        pieces.append(piece)
        paths = np.column_stack([chain.theta[0] + chain.table[PATH, :n] for chain in chains.chains])
        bands.add(paths, reweight * piece[:, -1, 4])
    out = np.concatenate(pieces, axis=1)
    weights = smooth(out[..., 4].ravel())
    outcome = Outcome(out[..., :3], {"k_hat": weights.k_hat, "log_weight_sd": out[..., 4].std()})
    if reweight:
        out = out.reshape(-1, 5)[
            resample(weights.values, out[..., 0].size, problem.rng(1))
        ].reshape(out.shape)
        outcome.theta = out[..., :3]
        outcome.diagnostics["importance_ess"] = weights.effective_size
        if weights.k_hat > K_HAT_LIMIT or weights.effective_size < 0.02 * len(weights.values):
            outcome.warnings.append(
                f"The mixture is too poor a stand-in for reweighting to mend (k-hat "
                f"{weights.k_hat:.2f}); use method='hessian', which is exact."
            )
    else:
        outcome.warnings += _mixture_warnings(problem, out)
    outcome.groups |= bands.groups(out[..., 3])
    return outcome


def _mixture_warnings(problem: Problem, out: Array) -> list[str]:
    """To first order, reweighting moves a mean by its covariance with the log weights.

    Unlike the weights themselves, that stays usable on a long series or a very poor mixture.
    """
    log_weights = out[..., 4] - out[..., 4].mean()
    for name, at in zip(problem.prior.free, problem.prior.positions):
        products = (
            log_weights * (out[..., at] - out[..., at].mean()) / (out[..., at].std() + 1e-300)
        )
        if abs(products.mean()) > 0.25 + 2 * standard_error(products):
            return [
                f"The normal mixture is a poor stand-in for these data, probably through tied "
                f"values or outliers, and biases {name} by more than a quarter of its sd; "
                "use method='hessian', which is exact."
            ]
    return []


run_cp, run_ncp, run_asis, run_bsr = (partial(run, sampler) for sampler in SAMPLERS)
