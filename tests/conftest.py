"""Fixtures that several folders share. `support/` has the plain functions."""

import os

import numpy as np
import pandas as pd
import pytest
from statsmodels.datasets import macrodata

import specstate
from scripts.common.series import exchange_rates
from support.cases import CASES
from support.factors import LOADINGS, parameters
from support.series import PRICES, Y

os.environ["SPECSTATE_OFFLINE"] = "1"
os.environ.setdefault("SPECSTATE_STAN", "stanli")  # the tests of CmdStan ask for it by name


@pytest.fixture
def among_the_cases(monkeypatch):
    monkeypatch.chdir(CASES)


@pytest.fixture(scope="session")
def yen():
    return exchange_rates().loc["2005-04-01":"2015-08-06", "JPY"]


@pytest.fixture(scope="session")
def unemployment():
    return macrodata.load_pandas().data["unemp"].to_numpy()


@pytest.fixture(scope="session")
def six_prices():
    returns = 0.01 * specstate.simulate("fsv(2)", 521, parameters(LOADINGS))
    dates = pd.bdate_range("2020-01-01", periods=len(returns))
    table = pd.DataFrame(100 * np.exp(np.cumsum(returns, axis=0)), dates, list("ABCDEF"))
    table.iloc[:100, 2] = table.iloc[200:210, 0] = table.iloc[450:, 4] = np.nan
    return table


@pytest.fixture(scope="session")
def ar_fit():
    return specstate.fit(Y, "arma(1,0)")


@pytest.fixture(scope="session")
def levered_fit():
    return specstate.fit(PRICES[:1001], "sv-l", prices=True)


@pytest.fixture(scope="session")
def factor_fit(six_prices):
    return specstate.fit(six_prices[:501], "fsv(2)", prices=True, draws=500)
