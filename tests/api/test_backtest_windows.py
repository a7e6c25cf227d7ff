"""A backtest's windows, when a regressor is constant in one or its fit fails."""

import numpy as np
import pandas as pd
import pytest

import specstate
from specstate import read_series as read
from specstate.errors import InputError
from support.cases import AR

pytestmark = pytest.mark.usefixtures("among_the_cases")


def test_a_backtest_outlives_a_constant_dummy_and_a_window_that_fails():
    rng = np.random.default_rng(1)
    days = pd.date_range("2020-01-01", periods=200)
    law = pd.DataFrame({"law": 1.0 * (np.arange(200) >= 160)}, days)
    y = 5 * law["law"] + rng.normal(size=200)
    test = specstate.backtest(y, "arma(0,0)", 150, refit=25, regressors=law)
    assert len(test.table) == 50 and test.table["mean"].iloc[12:].min() > 3
    assert "from 2020-05-30 to 2020-06-09 leave out" in test.warnings[0]

    y = pd.Series(rng.normal(size=200), days)
    y.iloc[100:130] = 0.5
    test = specstate.backtest(y, "arma(0,0)", 100, refit=30, window=30)
    assert "no forecasts from 2020-05-10 to 2020-06-08" in test.warnings[0]
    assert test.table.index[-1] == days[-1] and days[135] not in test.table.index
    with pytest.raises(InputError, match="no option"):
        specstate.backtest(y, "arma(0,0)", 150, speed=1)


def test_a_dummy_that_is_constant_at_first_does_not_end_a_backtest():
    x = read("step_dummy.csv")
    test = specstate.backtest(x["y"], AR, 150, refit=25, regressors=x[["law"]], draws=250)
    assert len(test.table) == 50


def test_a_prior_on_a_constant_dummy_goes_with_it():
    x = read("step_dummy.csv")
    options = {"regressors": x[["law"]], "prior": "beta[law]=normal(0, 5)", "draws": 250}
    assert len(specstate.backtest(x["y"], AR, 150, refit=25, **options).table) == 50
