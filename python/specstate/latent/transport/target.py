"""The posterior of the parameters that stay outside the state, as the quadratics approximate it."""

import threading

import numpy as np

from specstate.latent.transport.paths import Transport, batches_of
from specstate.latent.transport.space import StateSpace
from specstate.models.priors import Prior
from specstate.numerics.arrays import Array
from specstate.numerics.lanes.doubles import WIDTH
from specstate.numerics.progress import progress
from specstate.numerics.threads import run_all
from specstate.sampling.weights import or_impossible

LONG = 200_000  # values, beyond which one thread's tables are all that memory should hold
_FEWEST_FOR_THREADS = 500  # values; for fewer, Python's share of a batch dominates
_BATCHES_A_TASK = 8
_VALUES_A_TASK = 25_000  # for each lane, beyond which Python's share is small anyway
TASKS_A_WAVE = 8


class Target:
    """In coordinates x: the free ones outside the state, with coefficients in their priors' sds."""

    def __init__(self, series: StateSpace, prior: Prior, threads: int) -> None:
        self.series = series
        model = series.model
        self.prior = prior.select([name for name in prior.entries if name not in series.names])
        names = list(model.links)
        self._places = [names.index(name) for name in self.prior.free]
        free = self.prior.free.items()
        self._units = np.array([x.b if k in model.coefficients else 1 for k, x in free])
        means = [x.a for x in prior.free.values()]
        self._known = prior.expand(np.array(means))
        self.threads = threads if _FEWEST_FOR_THREADS < series.y.size <= LONG else 1
        self._local = threading.local()

    @property
    def dim(self) -> int:
        return len(self._places)

    @property
    def transport(self) -> Transport:
        """This thread's."""
        if not hasattr(self._local, "transport"):
            self._local.transport = Transport(self.series)
        return self._local.transport

    def theta(self, x: Array) -> Array:
        """All of the model's coordinates, with those of the state at their priors' means."""
        theta = np.tile(self._known, (len(x), 1))
        theta[:, self._places] = x * self._units
        return theta

    def x(self, theta: Array) -> Array:
        return theta[:, self._places] / self._units

    def log_prior(self, x: Array) -> Array:
        if not self.dim:
            return np.zeros(len(x))
        with np.errstate(all="ignore"):
            return self.prior.log_density(x * self._units) + np.log(self._units).sum()

    def prior_moments(self) -> tuple[Array, Array]:
        """The means and sds of x."""
        mean, variance = self.prior.moments()
        return mean / self._units, np.sqrt(variance) / self._units

    def tasks(self, x: Array) -> list[Array]:
        """The numbers of its rows, in whole batches. The first rows pad the last batch.

        Rows that are prepared together get the longest state among them, so under long memory
        each batch stands alone.
        """
        rows = np.resize(np.arange(len(x)), len(x) + -len(x) % WIDTH)
        batches = min(_BATCHES_A_TASK, 1 + _VALUES_A_TASK // self.series.y.size)
        share = WIDTH * (1 if self.series.model.process.long_memory else batches)
        return np.split(rows, range(share, len(rows), share))

    def log_density(self, x: Array, z: Array | None = None) -> Array:
        """Under the quadratics, or else given the shocks z of each lane."""
        theta = self.theta(x)

        def of_task(rows: Array) -> Array:
            values = []
            for batch in batches_of(self.series, theta[rows]):
                under_quadratics = self.transport.centre_on(batch)
                values.append(under_quadratics if z is None else self.transport.weigh(z))
            return np.concatenate(values)

        tasks = self.tasks(x)
        values = []
        for first in progress(range(0, len(tasks), TASKS_A_WAVE), "Preparing"):
            values += run_all(of_task, tasks[first : first + TASKS_A_WAVE], self.threads)
        return or_impossible(np.concatenate(values)[: len(x)] + self.log_prior(x))
