"""Regressors and seasons as a user passes them: matching, messages, saving and the command."""

import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import specstate
from specstate.cli import main
from specstate.data.series.seasons import harmonics
from specstate.errors import InputError
from support.helpers import LGSS, SV, ar1_covariance

N = 200
DATES = pd.bdate_range("2020-01-01", periods=N + 10)
X = pd.DataFrame(np.random.default_rng(1).normal(size=(N + 10, 2)), DATES, ["a", "EUR/USD"])
BETAS = {"beta[a]": 1.0, "beta[EUR/USD]": -0.5}
Y = pd.Series(specstate.simulate("sv", N, SV | BETAS, regressors=X[:N]), DATES[:N])


def quick(y=Y, model="sv", **options):
    return specstate.fit(y, model, draws=100, **options)


@pytest.fixture(scope="module")
def fit():
    return quick(regressors=X)


def test_rows_are_matched_by_date_or_else_as_given(fit):
    means = fit.summary()["mean"].to_numpy()
    assert_allclose(means[-2:], [1, -0.5], atol=0.15)
    shuffled = X.sample(frac=1, random_state=1)
    for y, x in [
        (Y, shuffled),
        (Y, shuffled.rename_axis("Date").reset_index().astype({"Date": str})),
        (Y.tz_localize("Asia/Tokyo"), X),
        (Y[::-1], X[:N].to_numpy()[::-1]),
        (Y.to_numpy(), X[:N]),
    ]:
        assert_allclose(quick(y, regressors=x).summary()["mean"], means, rtol=1e-6)


def test_prices_keep_their_mean_and_take_a_row_a_price_or_a_return():
    prices = np.exp(np.cumsum(Y / 100 + 0.01))
    by_date = quick(prices, prices=True, regressors=X).summary()["mean"]
    assert_allclose(by_date.iloc[-3:], [0.01, 0.01, -0.005], atol=0.0015)
    for rows in (X[:N], X[1:N]):
        found = quick(prices.to_numpy(), prices=True, regressors=rows.to_numpy()).summary()["mean"]
        assert_allclose(found, by_date, rtol=1e-6)


def test_a_regressor_may_be_missing_at_a_gap():
    y, x = Y.to_numpy().copy(), X[:N].to_numpy().copy()
    y[7] = x[7, 0] = np.nan
    assert quick(y, regressors=x).states()["mean"].notna().all()


def test_units_and_origins_change_nothing_else():
    x = X["a"].to_numpy()[:N]
    one, other = (
        specstate.fit(Y, "sv", volatility_regressors=v).summary() for v in (x, 1e6 * (x + 2000))
    )
    other.loc["gamma[1]", ["mean", "sd"]] *= 1e6
    assert np.all((abs(one["mean"] - other["mean"]) < 0.15 * one["sd"]).iloc[1:])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"regressors": np.ones(N - 1)}, "199 rows and the series 200"),
        ({"regressors": X.drop(DATES[3])}, "'a' of regressors is missing at 2020-01-06"),
        ({"regressors": X.assign(a=np.inf)}, "'a' of regressors is missing"),
        ({"regressors": X.assign(c=2)}, r"beta\[c\] is constant"),
        ({"volatility_regressors": X.assign(c=X["a"] + 1)}, r"gamma\[a\], gamma\[c\] are collin"),
        ({"regressors": X.assign(c="rain")}, "'c', which is neither numbers"),
        ({"regressors": X.rename(columns={"a": "intercept"})}, "intercept of their own"),
        ({"regressors": "a"}, "must be an array"),
        ({"regressors": X, "method": "rvga"}, "rvga cannot use regressors.*hessian"),
        ({"seasons": {5: 1}, "method": "bsr"}, "bsr cannot use seasons"),
        ({"seasons": {5: 1}, "method": "hmc-exact", "centred": True}, "leave out centred"),
        ({"volatility_regressors": X, "model": "lgss"}, "has no volatility"),
        ({"regressors": X, "model": "artfima-sv(0,0)"}, "cannot use regressors"),
        ({"seasons": {5: 3}}, "only 2 harmonics"),
        ({"seasons": {365: 1}}, "longer than the series"),
        ({"seasons": 12}, "must map periods"),
    ],
)
def test_what_cannot_be_used_is_named(options, message):
    with pytest.raises(InputError, match=message):
        quick(**options)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({}, "needs their future values"),
        ({"regressors": np.ones((2, 2))}, "2 rows, but 3 are needed"),
        ({"regressors": X[["a"]]}, "but the fit has a, EUR/USD"),
        ({"regressors": X[: N + 2]}, "missing at 2020-10-09"),
        ({"regressors": X, "volatility_regressors": X}, "has no volatility_regressors"),
    ],
)
def test_a_forecast_needs_just_the_right_future(fit, given, message):
    with pytest.raises(InputError, match=message):
        fit.forecast(3, **given)


def test_a_saved_fit_keeps_its_regressors(fit, tmp_path):
    fit.save(tmp_path)
    loaded = specstate.load(tmp_path)
    assert json.loads((tmp_path / "run.json").read_text())["format_version"] == 3
    assert loaded.forecast(3, X.iloc[:, ::-1]).equals(fit.forecast(3, X[N : N + 3].to_numpy()))
    assert loaded.states().equals(fit.states())
    assert len(loaded.to_arviz()["posterior"].data_vars) == 6
    assert fit.states()["residual"].std() == pytest.approx(1, abs=0.15)


def test_coefficients_and_forecasts_equal_generalised_least_squares():
    t = np.arange(1, 64)
    columns = np.column_stack([t**0, t / 10, np.cos(np.pi * t / 6), np.sin(np.pi * t / 6)])
    y = specstate.simulate("lgss", 60, LGSS) + columns[:60] @ [0, 1, 2, -1]
    fixed = {name: LGSS[name] for name in ("phi", "sigma", "sigma_noise")}
    flat = dict.fromkeys(["mu", "beta[1]", "cos[12,1]", "sin[12,1]"], "normal(0, 1000)")
    fit = specstate.fit(y, "lgss", prior=fixed | flat, regressors=t[:60] / 10, seasons={12: 1})
    covariance = ar1_covariance(0.9, 0.7, 63) + 0.25 * np.eye(63)
    weighted = np.linalg.solve(covariance[:60, :60], columns[:60]).T
    spread = np.linalg.inv(weighted @ columns[:60])
    beta = spread @ weighted @ y
    exact = pd.DataFrame({"mean": beta, "sd": np.sqrt(np.diag(spread))}, fit.summary().index)
    assert np.all(abs(fit.summary()[["mean", "sd"]] - exact).div(exact["sd"], axis=0) < 0.08)
    rest = np.linalg.solve(covariance[:60, :60], y - columns[:60] @ beta)
    mean = columns[60:] @ beta + covariance[60:, :60] @ rest
    assert_allclose(fit.forecast(3, t[60:] / 10)["mean"], mean, atol=0.05)


def test_twenty_coefficients_keep_the_acceptance_rate():
    x = np.random.default_rng(1).normal(size=(1500, 10))
    y = specstate.simulate("sv", 1500, SV)
    fit = specstate.fit(y, "sv", volatility_regressors=x, seasons={78: 5})
    assert fit.diagnostics["acceptance"] > 0.7 and fit.summary()["ess_bulk"].min() > 1000


@pytest.mark.parametrize("period", [26, 27])
def test_a_daily_pattern_survives_nights_and_a_short_session(period):
    days = pd.bdate_range("2024-01-01", periods=60).to_numpy()[:, None]
    bars = pd.timedelta_range("9:30:00", "16:00:00", freq="15min").to_numpy()
    pattern = np.tile(1.5 * np.cos(2 * np.pi * np.arange(27) / period), 60)
    returns = specstate.simulate("sv", 60 * 27, SV) * np.exp(pattern / 2) / 1000
    prices = pd.Series(np.exp(np.cumsum(returns)), (days + bars).ravel())
    prices = prices.drop(prices.index[27 * 20 + 14 : 27 * 21])
    fit = specstate.fit(prices, "sv", prices=True, seasons={period: 1})
    summary = fit.summary().iloc[-2:]
    assert np.all(abs(summary["mean"] - [1.5, 0]) < 3 * summary["sd"])
    volatility = fit.forecast(52)["volatility_q50"]
    assert volatility.idxmin().hour in (12, 13) and volatility.max() > 3 * volatility.min()


def test_a_trading_week_follows_the_weekday_and_shared_frequencies_count_once():
    index = DATES.delete([4, 17])
    columns = pd.DataFrame(harmonics({5.0: 1, 10.0: 2}, index, len(index)))
    assert list(columns) == ["cos[5,1]", "sin[5,1]", "cos[10,1]", "sin[10,1]"]
    assert columns["sin[5,1]"].groupby(index.day_of_week).std().max() < 1e-12


def test_the_command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    X.assign(y=Y).rename_axis("Date").to_csv("all.csv")
    flags = "--regressors a --volatility-regressors eur/usd --seasons 5:1"
    assert main(f"fit all.csv --model sv-l {flags} --draws 100 --out f".split()) == 0
    given = {"regressors": X["a"], "volatility_regressors": X["EUR/USD"]}
    expected = quick(model="sv-l", seasons={5: 1}, **given)
    assert_allclose(specstate.load("f").summary()["mean"], expected.summary()["mean"], rtol=1e-5)
    assert main(["forecast", "f"]) == 2 and "(--regressors)" in capsys.readouterr().err
    future = "--regressors all.csv --volatility-regressors all.csv"
    assert main(f"forecast f {future} --out ahead.csv".split()) == 0
    assert_allclose(pd.read_csv("ahead.csv")["sd"], expected.forecast(10, **given)["sd"], rtol=1e-4)
    params = "--param phi=0.5 --param sigma=0.1 --param cos[2,1]=3"
    assert main(f"simulate --model poisson --n 20 {params} --seasons 2:1 --out y.csv".split()) == 0
    counts = pd.read_csv("y.csv")["y"]
    assert counts[::2].max() < counts[1::2].min()
