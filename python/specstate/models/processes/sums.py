"""A sum of parts: a level or a trend, moving seasons, drifting coefficients, a stationary part.

A season's cosines and sines have coefficients that are random walks. That is the same model as
Harvey's (1989, section 2.3.4) pairs of states that turn, since turning leaves their shocks as they
are. So a moving season and a drifting coefficient are one thing: a random walk on a known column.
"""

from collections.abc import Mapping
from typing import NoReturn, TypeVar

import numpy as np

from specstate.models.families import scatter
from specstate.models.harmonics import season_name, waves
from specstate.models.linear import LinearForm
from specstate.models.links import STEP
from specstate.models.process import Process, Values, interval
from specstate.models.processes.autoregression import level_setting
from specstate.models.processes.walk import Walk
from specstate.models.singularities import inverse_roots
from specstate.numerics.arrays import Array

T = TypeVar("T")

SIGMA_ARMA = "sigma_arma"
_BELOW_PRIOR = {"sigma_slope": (-12, 4), "sigma_season": (-2, 2), "sigma_beta": (0, 2)}
_BELOW_ANY_PRIOR = (-4, 2.5)  # the mean and sd of where a log variance starts, from its prior's
_FEWEST_HALF_LIVES = 10  # in the series, under which a stationary part passes for a level
_SUSPECT_SHARE = 0.5  # of the draws


class Sum(Process):
    """The `walk` and the stationary part, `arma`, may each be absent."""

    def __init__(
        self,
        walk: Walk | None,
        arma: Process | None,
        seasons: Mapping[float, int],
        varying: tuple[str, ...] = (),
    ) -> None:
        self.walk = walk
        self.arma = arma
        self.seasons = dict(sorted(seasons.items()))
        self.varying = varying
        self.waves = waves(self.seasons)
        of_seasons = [f"sigma_{season_name(wave.period)}" for wave in self.waves]
        self.drifting = (*of_seasons, *(f"sigma_beta[{name}]" for name in varying))
        self.unit_roots = walk.unit_roots if walk else 0
        self.estimates_level = not walk
        self.has_white_part = arma is not None and len(arma.links) == 1
        self.links = dict(walk.links if walk else {}) | dict.fromkeys(self.drifting, STEP)
        self.links |= self._renamed(arma.links if arma else {})

    @classmethod
    def of(cls, process: Process, varying: tuple[str, ...]) -> "Sum":
        """Any state, with these drifting coefficients."""
        if isinstance(process, Sum):
            return cls(process.walk, process.arma, process.seasons, varying)
        if isinstance(process, Walk):
            return cls(process, None, {}, varying)
        return cls(None, process, {}, varying)

    def _renamed(self, of_arma: Mapping[str, T]) -> dict[str, T]:
        """Beside a walk, the name `sigma` is taken."""
        return {SIGMA_ARMA if k == "sigma" and self.walk else k: x for k, x in of_arma.items()}

    def arma_values(self, values: Mapping[str, T]) -> dict[str, T]:
        """Under the stationary part's own names."""
        return {**values, "sigma": values.get(SIGMA_ARMA, values["sigma"])}

    @property
    def _first_of_arma(self) -> int:
        return len(self.links) - len(self.arma.links if self.arma else ())

    def prior(self, z: Array, measured: bool) -> dict[str, str]:
        """At its prior's mean, a season moves by the series' sd over the series' length.

        The drifting coefficients' priors depend on their columns, and come with the coefficients'.
        """
        settings = {"mu": level_setting(z, measured)}
        if self.arma:
            settings |= self._renamed(self.arma.prior(z, measured))
        if self.walk:
            settings |= self.walk.prior(z, measured)
        for period, harmonics in self.seasons.items():
            rate = np.sqrt(harmonics * len(z)) / np.nanstd(z)
            settings[f"sigma_{season_name(period)}"] = f"exponential({rate})"
        return settings

    def form(self, values: Values) -> NoReturn:
        raise NotImplementedError("A sum has a StateForm, but no single recursion.")

    @property
    def has_arma(self) -> bool:
        return self.arma is not None

    def arma_form(self, values: Values) -> LinearForm:
        assert self.arma is not None
        return self.arma.form(self.arma_values(values))

    @property
    def long_memory(self) -> bool:
        return bool(self.arma and self.arma.long_memory)

    def constrain(self, theta: Array) -> dict[str, Array]:
        values = super().constrain(theta)
        if self.arma:
            values |= self._renamed(self.arma.constrain(theta[..., self._first_of_arma :]))
        return values

    def unconstrain(self, values: Values) -> Array:
        theta = super().unconstrain(values)
        if self.arma:
            theta[..., self._first_of_arma :] = self.arma.unconstrain(self.arma_values(values))
        return theta

    def stands_alone(self, name: str) -> bool:
        return not self.arma or self.arma.stands_alone(name)

    def starts(self, count: int) -> Array:
        """Each log variance is measured from its prior's mean."""
        kinds = [name.partition("[")[0] for name in self.links]
        means, sds = np.transpose([_BELOW_PRIOR.get(kind, _BELOW_ANY_PRIOR) for kind in kinds])
        starts = scatter(means, sds, count)
        if self.arma:
            lags = np.flatnonzero([name != "sigma" for name in self.arma.links])
            starts[:, self._first_of_arma + lags] = self.arma.starts(count)[:, lags]
        return starts

    def simulate(self, params: Mapping[str, float], n: int, rng: np.random.Generator) -> Array:
        """Without what drifts, which needs its columns."""
        path = self.walk.simulate(params, n, rng) if self.walk else np.zeros(n)
        return path + self.arma.simulate(self.arma_values(params), n, rng) if self.arma else path

    def describe(self, values: Values, shock: str, step: str) -> list[str]:
        sentences = self.walk.describe(values, "a shock to the level", step) if self.walk else []
        if self.arma:
            shock = "a shock to the stationary part"
            sentences += self.arma.describe(self.arma_values(values), shock, step)
        for period in self.seasons:
            harmonics = sum(x.period == period and x.kind == "cos" for x in self.waves)
            change = values[f"sigma_{season_name(period)}"] * np.sqrt(harmonics * period)
            if change.any():
                sentences.append(
                    f"From one cycle to the next, the season of {period:g} {step}s changes with "
                    f"an sd of {interval(change)}."
                )
        if self.varying:
            sentences.append(
                "The table has each drifting coefficient's first value, and states() its path."
            )
        return sentences

    def bound_warnings(self, name: str, values: Values, length: int) -> list[str]:
        if not self.arma:
            return []
        values = self.arma_values(values)
        if not self.walk:
            return self.arma.bound_warnings(name, values, length)
        form = self.arma.form(values)
        slowest = inverse_roots(form.ar).real.max(axis=-1, initial=0)
        lasting = (slowest ** (length / _FEWEST_HALF_LIVES) > 0.5) | form.untempered
        if lasting.mean() < _SUSPECT_SHARE:
            return []
        return [
            f"In {name}, the stationary part fades so slowly that the data cannot tell it from the "
            "level; trust only their sum, or drop one of them."
        ]
