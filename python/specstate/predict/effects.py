"""An intervention's effect: what was seen, less each path of what would have followed."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from specstate.numerics.arrays import Array
from specstate.predict.fitted import QUANTILES
from specstate.predict.predictive import FEW, MOST_OF_FEW

_MOST_UNDEFINED = 0.005  # of the paths, whose total may be zero or less under a relative effect


class Counterfactual(NamedTuple):
    """The `paths` are (dates, paths). A date whose `observed` value is a gap counts in no total."""

    observed: pd.Series
    paths: Array
    trials: Array | None = None

    @property
    def seen(self) -> Array:
        return self.observed.notna().to_numpy()

    @property
    def effects(self) -> Array:
        return self.observed.to_numpy()[:, None] - self.paths

    @property
    def totals(self) -> Array:
        """Of each path."""
        return self.paths[self.seen].sum(axis=0)

    def summary(self) -> pd.DataFrame:
        """The `probability` is that the effect has the sign of its median."""
        total = self.observed.sum() - self.totals
        table = described(np.array([total / self.seen.sum(), total]))
        positive = self.totals > 0
        if positive.mean() > 1 - _MOST_UNDEFINED:
            table.loc[2] = described(total[None, positive] / self.totals[positive]).iloc[0]
        table["probability"] = max(np.mean(total > 0), np.mean(total < 0))
        return table.reindex(range(3)).set_axis(["average", "total", "relative"])

    def table(self) -> pd.DataFrame:
        running = np.nancumsum(self.effects, axis=0)
        each = {"counterfactual": self.paths, "effect": self.effects, "cumulative": running}
        tables = [described(x).add_prefix(f"{name}_") for name, x in each.items()]
        table = pd.concat(tables, axis=1).set_axis(self.observed.index)
        table.insert(0, "observed", self.observed)
        return table


def described(draws: Array) -> pd.DataFrame:
    """Each row's mean, sd and quantiles. As in a forecast, a moment that a few decide is NaN."""
    quantiles = dict(zip(QUANTILES, np.quantile(draws, list(QUANTILES.values()), axis=1)))
    away = np.sort(np.abs(draws - quantiles["q50"][:, None]), axis=1)
    few = max(round(FEW * draws.shape[1]), 1)

    def top_heavy(terms: Array, most: float) -> Array:
        return terms[:, -few:].sum(axis=1) > most * terms.sum(axis=1)

    wide = quantiles["q97.5"] > quantiles["q2.5"]  # or else the few are only rare counts
    no_mean = wide & top_heavy(away, MOST_OF_FEW)
    no_sd = no_mean | (wide & top_heavy(away**2, 1 - (1 - MOST_OF_FEW) ** 2))
    mean = np.where(no_mean, np.nan, draws.mean(axis=1))
    sd = np.where(no_sd, np.nan, draws.std(axis=1, ddof=1))
    return pd.DataFrame({"mean": mean, "sd": sd} | quantiles)
