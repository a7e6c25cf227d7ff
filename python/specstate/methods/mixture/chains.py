"""Starting, adapting and advancing the mixture samplers' chains."""

import math
from collections.abc import Iterator, Sequence
from functools import partial

import numba
import numpy as np

from specstate.methods.em import algorithm as em
from specstate.methods.em.working import level_scheme, scale_scheme
from specstate.methods.mixture.indicators import DATA, MEAN, PATH, PRECISION, SEEN
from specstate.methods.mixture.sweeps import SAMPLERS, Chain, Scheme, run_sweeps
from specstate.models.full_law import NormalMixture
from specstate.models.model import Model
from specstate.models.priors import Prior
from specstate.numerics.arrays import Array
from specstate.numerics.lanes.doubles import WIDTH
from specstate.numerics.lanes.random import new_stream
from specstate.numerics.progress import progress
from specstate.numerics.threads import run_all, signals_held

THETA = slice(3)  # the columns that a sweep records
LAST_STATE = 3
LOG_WEIGHT = 4
_TERMS_A_CALL = 5_000_000  # short enough for Ctrl-C to be heard
_START_TOLERANCE = 1e-7
_START_ITERATIONS = 200
_LOOKS = 50  # at the chains while adapting
_LEAST_PRECISION = 1e-3  # stands in at a gap


def new_chain(theta: Array, logs: Array, mixture: NormalMixture, rng: np.random.Generator) -> Chain:
    """A chain on log squares or log durations, with its indicators drawn from their prior."""
    n = len(logs)
    seen = np.isfinite(logs)
    table = np.zeros((6, n + -n % (2 * WIDTH)))
    work = np.zeros((5, n))
    labels = rng.choice(len(mixture.shares), n, p=mixture.shares)
    table[DATA, :n] = np.where(seen, logs, 0)
    table[SEEN, :n] = seen
    work[3] = 1
    table[MEAN, :n] = mixture.means[labels]
    table[PRECISION, :n] = seen / mixture.variances[labels]
    return Chain(theta.copy(), table, np.empty((1, table.shape[1])), work, new_stream(rng))


def optimal_scheme(theta: Array, precisions: Array, observations: Array) -> Scheme:
    """Equations 9 and 10."""
    phi = math.tanh(theta[1])
    variance = math.exp(theta[2])
    a, shift = scale_scheme(phi, variance, precisions, observations - theta[0])
    return Scheme(level_scheme(phi, variance, precisions), a, shift, float(theta[2]))


class MixtureChains:
    """A chain for each generator, advanced side by side. `z` is the linearised series."""

    def __init__(
        self,
        sampler: str,
        model: Model,
        prior: Prior,
        z: Array,
        rngs: Sequence[np.random.Generator],
        threads: int,
    ) -> None:
        assert model.law.mixture is not None
        self._mixture = model.law.mixture
        self._code = SAMPLERS.index(sampler)
        self._rngs = rngs
        self._threads = threads
        self._length = len(z)
        self._prior = np.vstack([prior.table(), em.flat_prior(3)[3]])  # the noise is known
        # Chains start at the posterior mode under Gaussian noise. Unlike the paper's maximum
        # likelihood estimate, it cannot lie at sigma = 0, which the centred sampler never leaves.
        data = em.scalar_observations(z)
        noise = model.law.noise_variance
        known = np.append(prior.expand(np.full(len(prior.free), np.nan)), np.log(noise))
        guess = em.starting_point(data, known)
        mode = em.maximise(data, guess, self._prior, "pncp", _START_TOLERANCE, _START_ITERATIONS)
        self.start = mode.theta[THETA]
        logs = z + model.law.log_noise_mean
        self._chains = [new_chain(self.start, logs, self._mixture, rng) for rng in rngs]
        self._scheme = optimal_scheme(self.start, data.weights / noise, data.y)
        self._compile()

    def _compile(self) -> None:
        """Now, since Ctrl-C is held back during a sweep."""
        settings = self._prior, self._mixture, self._scheme
        arguments = self._code, self._chains[0], *settings, self._rngs[0], np.empty((1, 1))
        run_sweeps.compile(tuple(map(numba.typeof, arguments)))

    def paths(self) -> Array:
        """The current states, (n, chains)."""
        return np.column_stack([x.theta[0] + x.table[PATH, : self._length] for x in self._chains])

    def advance(self, sweeps: int, stops: int, label: str) -> Iterator[Array]:
        """Run the sweeps in at least `stops` pieces, each of shape (chains, sweeps, columns)."""
        stops = min(sweeps, max(stops, sweeps * self._length // _TERMS_A_CALL))
        sizes = np.diff(np.linspace(0, sweeps, stops + 1).astype(int))
        for size in progress(sizes.tolist(), label):
            out = np.empty((len(self._chains), size, LOG_WEIGHT + 1))
            run_all(partial(self._sweep, out), range(len(out)), self._threads)
            yield out

    def _sweep(self, out: Array, i: int) -> None:
        chain = self._chains[i]
        settings = self._prior, self._mixture, self._scheme
        with signals_held():
            run_sweeps(self._code, chain, *settings, self._rngs[i], out[i])

    def warm_up(self, sweeps: int) -> None:
        """The middle third's averages set the working parameters, which then stay as they are."""
        third = sweeps // 3
        self._discard(third)
        if third:
            self._adapt(third)
        self._discard(sweeps - 2 * third)

    def _discard(self, sweeps: int) -> None:
        for _ in self.advance(sweeps, 1, "Warming up"):
            pass

    def _adapt(self, sweeps: int) -> None:
        n = self._length
        thetas = []
        means = np.zeros(n)
        variances = np.zeros(n)
        for _ in self.advance(sweeps, _LOOKS, "Adapting"):
            for chain in self._chains:
                thetas.append(chain.theta.copy())
                means += chain.table[MEAN, :n]
                variances += 1 / np.maximum(chain.table[PRECISION, :n], _LEAST_PRECISION)
        logs, seen = self._chains[0].table[[DATA, SEEN], :n]
        precisions = seen * len(thetas) / variances
        self._scheme = optimal_scheme(np.mean(thetas, 0), precisions, logs - means / len(thetas))
