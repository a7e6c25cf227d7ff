"""The ordinary forms of an exposure, wherever one is taken."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import specstate
from specstate.cli import main

MONTHS = pd.date_range("2018-01-01", periods=60, freq="MS")
PEOPLE = pd.Series(np.repeat([100.0, 110, 120, 130, 140], 12), MONTHS, name="pop")
CASES = pd.Series(np.random.default_rng(1).poisson(0.3 * PEOPLE), MONTHS, name="cases")


def fit(y, exposure):
    return specstate.fit(y, "poisson", exposure=exposure, draws=200)


def test_a_yearly_population_or_a_columns_name_will_do():
    expected = fit(CASES, PEOPLE).summary()
    table = pd.concat([CASES, PEOPLE], axis=1)
    for y, exposure in (
        (CASES, PEOPLE.resample("YS").mean()),
        (CASES, PEOPLE.resample("YE").mean()),
        (table, "POP"),
        (table.reset_index(drop=True), "pop"),
    ):
        assert fit(y, exposure).summary().equals(expected)
    named, given = (
        specstate.backtest(y, "poisson", -5, exposure=x, draws=200).table
        for y, x in ((table, "pop"), (CASES, PEOPLE))
    )
    assert named.equals(given)


def test_a_shut_month_is_a_gap_and_is_forecast_as_zero():
    running = np.arange(60) != 27
    shut = fit(CASES * running, PEOPLE * running)
    assert_allclose(shut.summary(), fit(CASES.where(running), PEOPLE).summary(), rtol=1e-6)
    ahead = shut.forecast(2, exposure=[140, 0])[["mean", "sd", "q97.5"]]
    assert (ahead.iloc[0] > 5).all() and not ahead.iloc[1].any()
    with pytest.raises(specstate.InputError, match="zero only where the count is"):
        fit(CASES, PEOPLE * running)


def test_one_number_serves_an_update(tmp_path):
    before = fit(CASES[:-1], PEOPLE)
    expected = before.update(CASES[-1:], exposure=PEOPLE).summary()
    assert before.update(CASES[-1:], exposure=140).summary().equals(expected)
    before.save(tmp_path / "old")
    CASES[-1:].to_csv(tmp_path / "y.csv")
    words = f"update {tmp_path}/old {tmp_path}/y.csv --exposure 140 --out {tmp_path}/new"
    assert main(words.split()) == 0
    assert_allclose(specstate.load(tmp_path / "new").summary(), expected)
