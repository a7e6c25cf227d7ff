"""The ARMA family of one series, with or without long memory and seasonal lags."""

import numpy as np

from specstate.models import bounds
from specstate.models.densities import gaussian
from specstate.models.families import Family, Memory, Noise, Univariate, polynomial_from_partials
from specstate.models.linear import LinearForm
from specstate.models.links import CORRELATION, IDENTITY, MEMORY, POSITIVE, SCALE, Link
from specstate.models.process import TEMPERING, Process, Values, interval
from specstate.models.processes.autoregression import PERSISTENT_STATE, level_setting
from specstate.numerics.arrays import Array

_SIGNS = {"ar": -1, "ma": 1, "sar": -1, "sma": 1}  # as the lags stand in their polynomials
_MEMORY_LINKS: dict[Memory, dict[str, Link]] = {
    "short": {},
    "fractional": {"d": MEMORY},
    "tempered": {"d": IDENTITY, "lambda": POSITIVE},
}
_STATE_MEMORY = "normal(0.5, 0.5)"  # noise hides the short lags, which would tell a large d
_LONGEST = 2000  # steps over which a shock is followed
_RESPONSES = 100


class Arma(Process):
    """The coordinates of its lags are their partial autocorrelations. `season` is (P, Q, s)."""

    def __init__(self, p: int, q: int, memory: Memory, season: tuple[int, ...] = (0, 0, 0)) -> None:
        self._memory = memory
        self._lags = {
            kind: [f"{kind}[{k + 1}]" for k in range(order)]
            for kind, order in zip(_SIGNS, (p, q, *season))
        }
        self.longest_season = season[2] * max(season[:2])
        self.period = season[2] if self.longest_season else 0
        self.links = dict.fromkeys(self._lags["ar"] + self._lags["ma"], CORRELATION)
        self.links |= _MEMORY_LINKS[memory] | {"sigma": SCALE}
        self.links |= dict.fromkeys(self._lags["sar"] + self._lags["sma"], CORRELATION)

    def prior(self, z: Array, measured: bool) -> dict[str, str]:
        """The scale follows the data, so that a change of units changes nothing else."""
        rest = {"d": gaussian(0, 1), "lambda": TEMPERING, "sigma": f"half_normal({np.nanstd(z)})"}
        return dict.fromkeys(_SIGNS, "uniform") | rest

    def _stacked(self, values: Values, kind: str) -> Array:
        """One polynomial's lags along the last axis."""
        lags = np.empty((*np.shape(values["sigma"]), len(self._lags[kind])))
        for k, name in enumerate(self._lags[kind]):
            lags[..., k] = values[name]
        return lags

    def form(self, values: Values) -> LinearForm:
        ar, ma, sar, sma = (self._stacked(values, kind) for kind in _SIGNS)
        if self.period:
            ar = -_with_season(-ar, -sar, self.period)
            ma = _with_season(ma, sma, self.period)
        memory = values.get("d", 0.0), values.get("lambda", 0.0), self._memory
        return LinearForm.of_one_series(ar, ma, values["sigma"], *memory)

    def family(self, noise: Noise, variance: float) -> Family | None:
        orders = len(self._lags["ar"]), len(self._lags["ma"])
        return None if self.period else Univariate(*orders, self._memory, noise, variance)

    def constrain(self, theta: Array) -> dict[str, Array]:
        values = super().constrain(theta)
        for kind, sign in _SIGNS.items():
            if len(self._lags[kind]) > 1:
                lags = sign * polynomial_from_partials(sign * self._stacked(values, kind))
                values |= {name: lags[..., k] for k, name in enumerate(self._lags[kind])}
        return values

    def unconstrain(self, values: Values) -> Array:
        partials = dict(values)
        for kind, sign in _SIGNS.items():
            b = sign * self._stacked(values, kind)
            for m in range(b.shape[-1] - 1, 0, -1):
                last = b[..., m, None]
                b[..., :m] = (b[..., :m] - last * b[..., m - 1 :: -1]) / (1 - last**2)
            partials.update(zip(self._lags[kind], np.moveaxis(sign * b, -1, 0)))
        return super().unconstrain(partials)

    def stands_alone(self, name: str) -> bool:
        return len(self._lags.get(name.partition("[")[0], ())) < 2

    def starts(self, count: int) -> Array:
        starts = super().starts(count)
        starts[:, : len(self._lags["ar"][:1])] += 1
        if self._memory == "tempered":
            at = list(self.links).index("d")
            starts[:, at : at + 2] = (0.3, -3) + (0.5, 2) * starts[:, at : at + 2]
        return starts

    def describe(self, values: Values, shock: str, step: str) -> list[str]:
        if self._memory != "short":
            d = interval(values["d"])
            return [f"The memory d is {d}; above zero, shocks fade slowly, with no half-life."]
        if not self._lags["ar"] or self._lags["sar"]:
            return []
        every = 1 + len(values["sigma"]) // _RESPONSES
        steps = _half_lives(*(self._stacked(values, kind)[::every].T for kind in ("ar", "ma")))
        if np.median(steps) >= _LONGEST:
            return [f"Half of {shock} is still there after {_LONGEST:,} {step}s."]
        after = interval(steps, unit=f" {step}{'s' * bool(np.median(steps) > 1)}")
        return [f"{shock.capitalize()} stays under half its size after {after}."]

    def bound_warnings(self, name: str, values: Values, length: int) -> list[str]:
        ar, ma, sar, sma = (self._stacked(values, kind)[..., None, None] for kind in _SIGNS)
        warnings = [
            *bounds.of_lags(ar, ma, length),
            *bounds.of_seasonal_lags(sar, sma, self.period),
        ]
        if self._memory == "fractional":
            warnings += bounds.of_memory(name, values["d"])
        return warnings


class ArmaState(Arma):
    """The same as a state behind a law, with a level that is estimated."""

    estimates_level = True

    def prior(self, z: Array, measured: bool) -> dict[str, str]:
        settings = super().prior(z, measured) | {"mu": level_setting(z, measured)}
        if self._memory == "tempered":
            settings["d"] = _STATE_MEMORY
        return settings if measured else settings | {"sigma": PERSISTENT_STATE["sigma"]}


def _with_season(lags: Array, seasonal: Array, period: int) -> Array:
    """b of (1 + lags z + ...) (1 + seasonal z^period + ...) = 1 + b z + ..., on the last axis."""
    whole = np.concatenate([np.ones((*lags.shape[:-1], 1)), lags], axis=-1)
    width = whole.shape[-1]
    product = np.zeros((*lags.shape[:-1], width + period * seasonal.shape[-1]))
    product[..., :width] = whole
    for k in range(seasonal.shape[-1]):
        product[..., period * (k + 1) :][..., :width] += seasonal[..., k, None] * whole
    return product[..., 1:]


def _half_lives(ar: Array, ma: Array) -> Array:
    """From lags (order, draws)."""
    recent = np.zeros(ar.shape)
    recent[0] = 1
    lives = np.ones(ar.shape[1])
    for step in range(1, _LONGEST):
        response = np.sum(recent * ar, axis=0) + (ma[step - 1] if step <= len(ma) else 0)
        recent = np.vstack([response, recent[:-1]])
        lives[np.abs(response) >= 0.5] = step + 1
        if step > len(ma) and np.abs(recent).max() < 0.01:
            break
    return lives
