"""The state space form that every process has, for a batch of its parameters."""

from typing import NamedTuple

import numpy as np

from specstate.models.families import Memory
from specstate.numerics.arrays import Array


class LinearForm(NamedTuple):
    """(I - ar_1 L - ...) diag((1 - exp(-rate) L)^d) x_t = (I + ma_1 L + ...) e_t.

    `ar` and `ma` are (draws, order, series, series), the `covariance` of e is (draws, series,
    series), and `d` and `rate` are (draws, series). Fractional memory has a rate of zero.
    So has integrated memory, whose d is the number of its unit roots.
    """

    ar: Array
    ma: Array
    covariance: Array
    d: Array
    rate: Array
    memory: Memory

    @property
    def untempered(self) -> bool:
        """Whether its memory is long, and never fades."""
        return self.memory == "fractional"

    @classmethod
    def of_one_series(
        cls,
        ar: Array,
        ma: Array,
        sigma: Array,
        d: Array | float = 0.0,
        rate: Array | float = 0.0,
        memory: Memory = "short",
    ) -> "LinearForm":
        """From lags (draws, order), and one of each other parameter for each draw."""
        d, rate = (np.full(len(sigma), x, float)[:, None] for x in (d, rate))
        lags = ar[..., None, None], ma[..., None, None]
        return cls(*lags, sigma[:, None, None] ** 2, d, rate, memory)

    def with_noise(self, variance: Array) -> "LinearForm":
        """The ARMA(1, 1) that is this AR(1) plus white noise."""
        assert self.ar.shape[1:] == (1, 1, 1) and not self.ma.size and self.memory == "short"
        phi = self.ar[:, 0]
        at_zero = np.sqrt(self.covariance + variance[:, None, None] * (1 - phi) ** 2)
        at_pi = np.sqrt(self.covariance + variance[:, None, None] * (1 + phi) ** 2)
        ma = (at_zero - at_pi) / (at_zero + at_pi)
        return self._replace(ma=ma[:, None], covariance=(at_zero + at_pi) ** 2 / 4)

    def transfer(self, nodes: Array) -> Array:
        """From unit white noise to x, (draws, nodes, series, series)."""
        unit = np.eye(self.d.shape[1])
        ar = unit - _lag_sum(self.ar, nodes)
        ma = (unit + _lag_sum(self.ma, nodes)) @ np.linalg.cholesky(self.covariance)[:, None]
        memory = (1 - np.exp(-self.rate[:, None] - 1j * nodes[:, None])) ** -self.d[:, None]
        return memory[..., None] * (ma / ar if len(unit) == 1 else np.linalg.solve(ar, ma))

    def spectrum(self, nodes: Array) -> Array:
        """(draws, nodes, series, series)."""
        transfer = self.transfer(nodes)
        return transfer @ transfer.conj().mT


def _lag_sum(lags: Array, nodes: Array) -> Array:
    used = np.flatnonzero(lags.any(axis=(0, 2, 3)))  # few, of a long season's
    powers = np.exp(-1j * np.outer(used + 1, nodes))
    return np.moveaxis(np.tensordot(lags[:, used], powers, (1, 0)), -1, 1)
