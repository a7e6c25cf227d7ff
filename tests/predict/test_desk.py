"""Horizons, drift, short positions and contributions against whole paths; a backtest's record."""

import re
import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import specstate
from specstate import FitWarning
from specstate.cli import main
from specstate.predict import filters
from specstate.report import basel
from support.bars import TRUTH, with_measure

DATES = pd.bdate_range("2020-01-01", periods=501)
RETURNS = with_measure(TRUTH, 500)[0]
MEAN = 0.002
PRICES = pd.Series(
    50 * np.exp(np.append(0, RETURNS - RETURNS.mean() + MEAN).cumsum()), DATES, name="ACME"
)


@pytest.fixture(scope="module")
def fit():
    return specstate.fit(PRICES, "sv-skew", prices=True)


@pytest.fixture(scope="module")
def portfolio():
    prices = specstate.example("currencies")[["USD", "AUD", "NZD"]][-300:].assign(cash=1.0)
    return specstate.fit(prices, "fsv(1)", prices=True, draws=200)


def tails(values, level):
    var = np.quantile(values, level)
    return [var, values[values <= var].mean()]


def test_a_list_of_horizons_has_each_ones_table(fit):
    table = fit.risk([1, 10])
    assert table.index.names == ["steps", "level"]
    assert all(table.loc[steps].equals(fit.risk(steps)) for steps in (1, 10))


def test_the_drift_can_be_left_out_and_is_warned_of_where_it_matters(fit):
    with warnings.catch_warnings():
        warnings.simplefilter("error", FitWarning)
        still = fit.risk(20, drift=False)
        fit.risk(1, 0.01)
    with pytest.warns(FitWarning, match="drift=False") as issued:
        moving = fit.risk(20)
    assert_allclose(moving - still, 20 * MEAN)
    share = int(re.search(r"takes (\d+)% off the 5%", str(issued[0].message))[1])
    assert share == round(100 * (1 - moving["var"][0.05] / still["var"][0.05]))


@pytest.mark.parametrize("steps", [1, 10])
@pytest.mark.parametrize("weight", [-1, 2])
def test_a_position_and_its_variance_are_those_of_whole_paths(fit, steps, weight):
    totals = fit.sample_forecasts(steps, 200_000).sum().to_numpy()
    expected = tails(weight * np.expm1(totals + steps * MEAN), 0.025)
    assert_allclose(fit.risk(steps, 0.025, weights=[weight]).iloc[0], expected, 0.025)
    assert fit.covariance(steps).loc["ACME", "ACME"] == pytest.approx(totals.var(), rel=0.04)


def test_a_backtest_of_a_short_position_has_the_other_tail():
    options = {"start": -60, "prices": True, "draws": 100}
    long = specstate.backtest(PRICES, "sv-skew", levels=0.95, **options).table
    short = specstate.backtest(
        PRICES, "sv-skew", levels=0.05, weights={"acme": -2}, **options
    ).table
    assert_allclose(short[["observed", "var_0.05"]], -2 * np.expm1(long[["observed", "var_0.95"]]))
    assert_allclose(short["pit"], 1 - long["pit"])
    assert_allclose(short["log_score"], long["log_score"] - np.log(2) - long["observed"])


def test_a_short_positions_shortfall_is_stable_under_very_heavy_tails():
    prices = np.exp(np.cumsum(0.03 * np.random.default_rng(1).standard_t(3, 1000)))
    for seed in (1, 2):
        risk = specstate.fit(prices, "sv-t", prices=True, seed=seed).risk(
            [1, 10], 0.01, weights=[-1]
        )
        assert ((risk["es"] / risk["var"] > 1.2) & (risk["es"] / risk["var"] < 2.5)).all()


def test_a_level_is_no_drift():
    fit = specstate.fit(100 + np.random.default_rng(1).normal(size=200), "arma(1,0)")
    with warnings.catch_warnings(action="error", category=FitWarning):
        assert fit.risk()["var"].between(96, 99).all()


def test_contributions_add_up_and_are_each_weights_derivative(portfolio, monkeypatch):
    # At the usual size, a difference of two simulated quantiles has an error of 4%.
    many = filters._SIZES["forecast"]._replace(particles=300_000)
    monkeypatch.setitem(filters._SIZES, "forecast", many)
    weights = np.array([0.6, 0.5, -0.3, 0.2])
    table = portfolio.contributions(weights, 5)
    assert list(table.index) == ["USD", "AUD", "NZD", "cash"] and not table.iloc[3, 1:].any()
    assert_allclose(table[["var", "es"]].sum(), portfolio.risk(5, 0.025, weights=weights).iloc[0])
    shared = portfolio.covariance(5).to_numpy() @ weights[:3]
    assert_allclose(table["sd"][:3], weights[:3] * shared / np.sqrt(shared @ weights[:3]), 0.03)
    for i in range(3):
        up, down = (
            portfolio.risk(5, 0.025, weights=weights * (1 + k * np.eye(4)[i])).iloc[0]
            for k in (0.1, -0.1)
        )
        assert_allclose(table.iloc[i][["var", "es"]], (up - down) / 0.2, 0.03)


def test_the_command_has_horizons_and_contributions(portfolio, tmp_path):
    portfolio.save(tmp_path / "fit")
    shared = f"{tmp_path}/fit --weights USD=1,AUD=-1 --out {tmp_path}"
    assert main(f"risk {shared}/risk.csv --steps 1,5 --no-drift".split()) == 0
    assert main(f"contributions {shared}/parts.csv".split()) == 0
    expected = portfolio.risk([1, 5], weights=[1, -1, 0, 0], drift=False)
    assert_allclose(pd.read_csv(tmp_path / "risk.csv")[["var", "es"]], expected, 1e-5)
    assert list(pd.read_csv(tmp_path / "parts.csv")) == ["series", "weight", "sd", "var", "es"]


def test_the_zones_are_basels():
    hits = np.arange(250) < np.array([[0], [4], [5], [9], [10]])
    zones = basel.zones(pd.Series(np.where(hits.ravel(), 0.005, 0.5)))
    assert list(zones["zone"]) == ["green", "green", "yellow", "yellow", "red"]


def test_a_saved_backtest_says_how_it_was_made(tmp_path):
    options = {"window": 150, "refit": 200, "weights": [-1], "prices": True, "draws": 100}
    specstate.backtest(PRICES, "sv-skew", "2020-09-01", **options).save(tmp_path)
    page = re.sub(r"<[^>]*>|\s+", " ", (tmp_path / "report.html").read_text().split("</style>")[1])
    facts = ["on ACME", "ACME -1", "the last 150 rows", "every 200 rows", "2020-09-01, 2021-06-08"]
    for words in (*facts, "nothing but earlier values", f"specstate {specstate.__version__}"):
        assert words in page
    assert page.index("The verdict") < page.index("zone") < page.index("Scores and tests")
