"""Simulated series that several test files share."""

import numpy as np
import pandas as pd
from scipy.signal import lfilter

import specstate
from support.grids import LEVERED
from support.helpers import SV

AR = {"mu": 3, "ar[1]": 0.6, "sigma": 0.3}
Y = specstate.simulate("arma(1,0)", 600, AR)
DAYS = pd.bdate_range("2015-01-01", periods=1021)
RETURNS = specstate.simulate("sv-l", 1021, LEVERED | {"mu": -9}) + 0.002
PRICES = pd.Series(100 * np.exp(np.cumsum(RETURNS)), DAYS, name="Close")


def held(params):
    """A prior that leaves next to nothing to estimate."""
    return params | {"mu": f"normal({params['mu']}, 1e-6)"}


def prices_on(dates, seed=1):
    returns = specstate.simulate("sv", len(dates), SV | {"mu": -9}, seed)
    return pd.Series(100 * np.exp(np.cumsum(returns)), dates, name="Close")


def doubts(y, model="sv", **options):
    return " ".join(specstate.fit(y, model, **options).diagnostics["warnings"])


def walk_with_gaps(n, gaps):
    rng = np.random.default_rng(1)
    y = np.cumsum(lfilter([1], [1, -0.5], rng.normal(size=n)))
    y[rng.choice(np.arange(20, n - 20), gaps, replace=False)] = np.nan
    return y


def awkward_table():
    table = pd.DataFrame({"a": PRICES[:300], "A/b": PRICES[:300][::-1].to_numpy(), "flat": 1.0})
    table.iloc[:50, 1] = np.nan
    return table.assign(text="x", broken=np.where(np.arange(300) == 7, np.inf, PRICES[:300]))


def correlated_prices(dates, seed=1):
    rng = np.random.default_rng(seed)
    returns = 0.008 * rng.normal(size=(len(dates), 1)) + 0.006 * rng.normal(size=(len(dates), 3))
    return pd.DataFrame(100 * np.exp(returns.cumsum(axis=0)), dates, list("ABC"))
