"""The ARMA family of several series."""

from collections.abc import Callable, Iterable

import numpy as np

from specstate.models import bounds
from specstate.models.covariances import by_series, innovation_covariance, scales_and_correlations
from specstate.models.families import Family, Memory, Noise, Vector
from specstate.models.linear import LinearForm
from specstate.models.links import IDENTITY, POSITIVE
from specstate.models.process import TEMPERING, Process, Values
from specstate.numerics.arrays import Array


class Varma(Process):
    """With a `variant`, each series has its own tempering, and if "diagonal" all else too."""

    def __init__(self, series: int, p: int, q: int, memory: Memory, variant: str | None) -> None:
        rates = 0 if memory == "short" else series if variant else 1
        counted = range(1, series + 1)
        self.series = series
        self.coherent = variant != "diagonal"
        self._memory = memory
        self._layout = Vector(series, p, q, rates, not self.coherent)
        self.plain_varma = None if rates else self._layout
        self._rates = [f"lambda[{i}]" if variant else "lambda" for i in counted[:rates]]
        lags = [f"ar[{lag + 1}" for lag in range(p)] + [f"ma[{lag + 1}" for lag in range(q)]
        full = [(f"{lag},{i},{k}]", IDENTITY) for lag in lags for i in counted for k in counted]
        full += [(f"d[{i}]", IDENTITY) for i in counted if rates]
        full += [(name, POSITIVE) for name in self._rates]
        full += [(f"chol[{i},{i}]", POSITIVE) for i in counted]
        full += [(f"chol[{i},{k}]", IDENTITY) for i in counted for k in range(1, i)]
        self.links = dict(full[at] for at in self._layout.places)

    def prior(self, z: Array, measured: bool) -> dict[str, str]:
        """Scales follow the data, so that a change of units changes nothing else."""
        lags = minnesota(self.links, lambda lag, i, k: 10 / lag**2 if i == k else 1 / lag)
        rest = {"d": "normal(0, 1)", "lambda": TEMPERING, "chol": "normal(0, 10)"}
        spreads = enumerate(np.nanstd(z, axis=0), 1)
        return lags | rest | {f"chol[{i},{i}]": f"half_normal({s})" for i, s in spreads}

    def _with_memory(self, ar: Array, ma: Array, covariance: Array, values: Values) -> LinearForm:
        d = rate = np.zeros(covariance.shape[:2])
        if self._rates:
            d = by_series(values, "d", self.series)
            rate = rate + np.column_stack([values[name] for name in self._rates])
        return LinearForm(ar, ma, covariance, d, rate, self._memory)

    def form(self, values: Values) -> LinearForm:
        covariance = innovation_covariance(values, self.series)
        ar = np.zeros((len(covariance), self._layout.p, self.series, self.series))
        ma = np.zeros((len(covariance), self._layout.q, self.series, self.series))
        for kind, lags in (("ar", ar), ("ma", ma)):
            for lag, i, k in np.ndindex(lags.shape[1:]):
                lags[:, lag, i, k] = values.get(f"{kind}[{lag + 1},{i + 1},{k + 1}]", 0)
        return self._with_memory(ar, ma, covariance, values)

    def form_at(self, theta: Array) -> LinearForm:
        """Straight from the Cholesky factor, which keeps its digits where correlations do not."""
        factor = self._layout.cholesky(theta)
        values = super().constrain(theta) if self._rates else {}
        return self._with_memory(*self._layout.lags(theta), factor @ factor.mT, values)

    def family(self, noise: Noise, variance: float) -> Family:
        return self._layout

    def constrain(self, theta: Array) -> dict[str, Array]:
        values = {k: x for k, x in super().constrain(theta).items() if not k.startswith("chol")}
        for kind, lags in zip(("ar", "ma"), self._layout.lags(theta)):
            for lag, i, k in np.ndindex(lags.shape[-3:]):
                if (name := f"{kind}[{lag + 1},{i + 1},{k + 1}]") in values:
                    values[name] = lags[..., lag, i, k]
        return values | scales_and_correlations(self._layout.cholesky(theta), self.coherent)

    def unconstrain(self, values: Values) -> Array:
        form = self.form(values)
        memory = np.empty((len(form.d), 0))
        if self._rates:
            memory = np.hstack([form.d, np.log(form.rate[:, : len(self._rates)])])
        factor = np.linalg.cholesky(form.covariance)
        return self._layout.coordinates(form.ar, form.ma, memory, factor)

    def stands_alone(self, name: str) -> bool:
        return not name.startswith(("ar[", "ma[", "chol"))

    def bound_warnings(self, name: str, values: Values, length: int) -> list[str]:
        return list(bounds.of_lags(*self.form(values)[:2], length))


def minnesota(names: Iterable[str], sd: Callable[[int, int, int], float]) -> dict[str, str]:
    """Normal priors on the free lag matrices, with an sd by lag, row and column."""
    lags = [name for name in names if name.startswith(("ar[", "ma["))]
    return {name: f"normal(0, {sd(*map(int, name[3:-1].split(',')))})" for name in lags}
