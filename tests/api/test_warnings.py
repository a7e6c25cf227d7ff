"""A fit says when the data break its model or leave it to the prior, and otherwise says nothing."""

import json
from itertools import product

import numpy as np
import pandas as pd
import pytest
from arch.data import sp500
from scipy.signal import lfilter
from statsmodels.tsa.arima.model import ARIMA

import specstate
from scripts.common.series import exchange_rates
from specstate import read_series
from specstate.data.series.screening import screen
from specstate.data.series.suitability import mean_warnings
from specstate.errors import FitWarning, InputError
from specstate.models.catalogue import find_model
from support.cases import CASES
from support.helpers import MSV, SV, assert_same_posterior, real_data
from support.series import doubts, prices_on

SMALL = ["arma(2,1)", "artfima(0,0)", "lgss", "sv-tl", "poisson", "msv", "arfima-t(0,0)"]


def said(fit, words):
    return any(words in text for text in fit.diagnostics["warnings"])


@pytest.mark.parametrize("correlation", [0, 0.7])
def test_correlated_returns_in_msv(correlation):
    y = specstate.simulate("msv", 1500, MSV | {"rho[2,1]": 0})
    y[:, 1] = np.sqrt(1 - correlation**2) * y[:, 1] + correlation * y[:, 0]
    assert said(specstate.fit(y, "msv", "mle-whittle"), "assumes none") == bool(correlation)


def test_a_mean_in_returns():
    y = specstate.simulate("sv", 2000, SV) + 0.08
    assert said(specstate.fit(y, "sv", draws=50), "assumes zero")
    assert not said(specstate.fit(y - y.mean(), "sv", draws=50), "assumes zero")
    assert not said(specstate.fit(np.exp(y.cumsum() / 100), "sv", prices=True, draws=50), "zero")
    index = pd.DataFrame(100 * sp500.load()["Adj Close"].pct_change().dropna())
    assert mean_warnings(index) and not mean_warnings(index - index.mean())
    right = (specstate.simulate("sv-l", 1000, SV | {"rho": -0.7}, seed) for seed in range(200))
    assert len(mean_warnings(pd.DataFrame(np.column_stack(list(right))))) <= 1


@pytest.mark.parametrize("ratio", [2, 1.5, 0.1])
def test_an_unadjusted_split_in_a_fit_and_in_an_update(ratio):
    prices = pd.Series(50 * np.exp(specstate.simulate("sv", 300, SV | {"mu": -9}).cumsum()))
    prices.index = pd.bdate_range("2022-01-03", periods=300)
    prices.iloc[290:] *= 1.005 / ratio * prices.iloc[289] / prices.iloc[290]
    before = specstate.fit(prices[:290], "sv", prices=True, draws=200)
    assert not said(before, "split")
    assert said(before.update(prices[290:291]), "at 2023-02-13, which looks like a split")


def test_real_prices_seldom_look_split():
    """The few that do have such a move: a crash by half, or a price in other units."""
    tables = [exchange_rates().filter(regex="^[A-Z]{3}$")]
    tables += [pd.read_csv(real_data("sp500_dataset.csv.gz"), index_col=0, parse_dates=True)]
    for table in tables:
        phrases = {name: screen(x, find_model("sv"), True)[1] for name, x in table.items()}
        split = [name for name, own in phrases.items() if any("split" in x for x in own)]
        assert len(split) <= 0.1 * len(phrases)
        assert all(np.log(table[name]).diff().abs().max() > 0.32 for name in split)


def test_zeros_that_defeat_poisson_are_named_and_the_fit_is_saved(tmp_path):
    rng = np.random.default_rng(1)
    y = rng.poisson(25, 150) * (rng.random(150) < 0.2)
    fit = specstate.fit(y, "poisson", draws=100)
    fit.save(tmp_path)
    assert said(fit, "defeats this model")
    assert not said(specstate.fit(rng.poisson(0.3, 300), "poisson"), "defeats")


def test_a_confidence_level_is_explained():
    y = specstate.simulate("sv", 300, SV)
    with pytest.warns(FitWarning, match="for the loss at 99% confidence, use 0.01"):
        specstate.fit(y, "arma(0,0)").risk(levels=0.99)
    assert "upper tail" in specstate.backtest(y, "arma(0,0)", 290, levels=[0.95]).warnings[0]


@pytest.mark.parametrize(("model", "n"), [*product(SMALL, [5, 12]), ("varma(1,0)", 5)])
def test_a_short_series_is_fitted_and_the_prior_is_named(model, n, tmp_path):
    rng = np.random.default_rng(n)
    y = rng.normal(size=(n, 2) if model in ("varma(1,0)", "msv") else n)
    fit = specstate.fit(rng.poisson(9, n) if model == "poisson" else 3 * y, model, draws=100)
    assert said(fit, "The prior, more than the data")
    assert np.isfinite(fit.forecast(2).filter(like="q")).all(axis=None)
    fit.save(tmp_path)


def test_a_long_autoregression_of_a_short_series_is_near_its_maximum_likelihood():
    y = specstate.simulate("arma(2,0)", 114, {"ar[1]": 1.3, "ar[2]": -0.7, "sigma": 1})
    peer = ARIMA(y, order=(11, 0, 0)).fit(method="innovations_mle").arparams
    summary = specstate.fit(y, "arma(11,0)", draws=200).summary().iloc[:11]
    assert np.all(abs(summary["mean"] - peer) < 0.5 * summary["sd"])


def test_what_differencing_takes_is_named():
    y = np.random.default_rng(1).normal(size=24).cumsum()
    with pytest.raises(InputError, match="differencing has taken 13 of 24 rows"):
        specstate.fit(y, "arma(0,1)(0,1,12)", differences=[1, 12])


@pytest.mark.parametrize(
    ("rate", "seasons"), [(0.05, None), (3, {7: 3}), (200, None), (20, {7: 2})]
)
def test_counts_with_no_latent_noise_converge(rate, seasons):
    waves = 0.5 * bool(seasons) * np.sin(2 * np.pi * np.arange(700) / 7)
    y = np.random.default_rng(1).poisson(rate * np.exp(waves))
    summary = specstate.fit(y, "poisson", seasons=seasons).summary()
    assert summary["r_hat"].max() < 1.01 and summary["ess_bulk"].min() > 400


@pytest.mark.parametrize("seed", [7, 8, 9])
def test_hessian_covers_rival_modes(seed):
    """A slow level under noise that alternates has a mode for each."""
    rng = np.random.default_rng(seed)
    y = lfilter([0.06], [1, -0.99], rng.normal(size=900))[500:]
    y += lfilter([1], [1, 0.35], rng.normal(size=400))
    exact, hessian = specstate.fit(y, "lgss"), specstate.fit(y, "lgss", warmup=200)
    assert (exact.diagnostics["method"], hessian.diagnostics["method"]) == ("exact", "hessian")
    evidence = [x.diagnostics["log_marginal_likelihood"] for x in (exact, hessian)]
    assert evidence[0] == pytest.approx(evidence[1], abs=0.1)
    assert_same_posterior(hessian.summary().iloc[2:], exact.summary(), 0.15, 0.15)


@pytest.mark.parametrize(("n", "phi", "sigma"), [(3000, 0.999, 0.05), (1000, 0.5, 0.4)])
def test_the_prior_is_blamed_only_if_a_uniform_one_would_move_the_answer(n, phi, sigma):
    y = specstate.simulate("sv", n, {"mu": -9, "phi": phi, "sigma": sigma})
    fit = specstate.fit(y, "sv")
    own = fit.summary().loc["phi"]
    flat = specstate.fit(y, "sv", prior={"phi": "uniform"}).summary().loc["phi"]
    moves = abs(flat["mean"] - own["mean"]) > own["sd"]
    assert moves == (phi == 0.5) == bool(said(fit, "decides phi"))


@pytest.mark.parametrize("method", ["hessian", "bsr", "rvga", "mle-whittle"])
def test_ties_are_named_and_more_draws_are_not_advised(method):
    rounded = prices_on(pd.bdate_range("2020", periods=500)).round()
    for y in (rounded, exchange_rates().loc["2003":"2006", "BGN"]):
        text = doubts(y, method=method, prices=True, draws=100)
        assert "tied prices" in text and "raise draws" not in text


def test_a_prior_that_decides_says_so(yen):
    monthly = 0.04 * np.random.default_rng(1).normal(size=120)
    assert "more than the data, decides phi" in doubts(monthly)
    assert "prior" not in doubts(yen, prices=True)
    assert "raise draws" in doubts(yen, prices=True, draws=20)


def test_d_at_its_bound():
    assert "artfima(0,0)" in doubts(read_series(CASES / "arfima_true_d_0.7.csv"), "arfima(0,0)")


def test_a_warning_has_its_kind_when_issued_and_when_saved(tmp_path):
    with pytest.warns(FitWarning) as issued:
        fit = specstate.fit(specstate.simulate("sv", 300, SV), "sv", "bsr", draws=50)
    fit.save(tmp_path / "first")
    specstate.load(tmp_path / "first").save(tmp_path / "again")
    saved = json.loads((tmp_path / "again/run.json").read_text())
    assert saved["warning_kinds"] == [x.message.kind for x in issued]
    assert saved["warning_kinds"][-1] == "mixing" and issued[0].filename == __file__


def test_the_prior_is_not_blamed_for_an_sd_that_the_data_hold_near_zero():
    y = np.random.default_rng(0).standard_normal(300)
    priors = [{"sigma": f"half_normal({scale})"} for scale in (0.01, 0.1, 10)]
    narrow, middling, wide = (specstate.fit(y, "lgss", state="level", prior=x) for x in priors)
    assert not said(middling, "The prior") and not said(wide, "The prior")
    assert said(narrow, "decides sigma")
    assert narrow.summary()["mean"]["sigma"] < wide.summary()["mean"]["sigma"] / 2


@pytest.mark.parametrize(
    ("trend", "model", "options"),
    [
        (lambda t, e: t + 0.01 * e, "lgss", {"state": "trend"}),
        (lambda t, e: t[:30] ** 2 / 50 + 0.1 * e[:30], "arma(2,0)", {}),
        (lambda t, e: e.cumsum(), "arma(0,0)", {"regressors": np.arange(1000)}),
    ],
)
def test_a_trend_is_not_taken_for_a_season(trend, model, options):
    for seed in range(4):
        y = trend(np.arange(1000), np.random.default_rng(seed).standard_normal(1000))
        assert "season" not in doubts(y, model, draws=100, **options)


@pytest.mark.parametrize(
    ("spacing", "rows", "period"), [("D", 1800, 365.25), ("W", 520, 52.18), ("D", 1800, 300)]
)
def test_a_season_near_a_year_of_days_or_weeks_is_called_a_year(spacing, rows, period):
    noise = np.random.default_rng(1).standard_normal(rows)
    dates = pd.date_range("2015-01-04", periods=rows, freq=spacing)
    y = pd.Series(np.sin(2 * np.pi * np.arange(rows) / period) + noise / 4, dates)
    assert f"seasons={{{period}: 4}}" in doubts(y, "arma(1,0)", draws=100)
