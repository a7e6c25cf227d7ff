"""The model `portfolio`: its recursions and density against plain ones, and what follows a fit."""

import warnings

import holidays
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.linalg import sqrtm
from scipy.special import logsumexp

import specstate
from specstate import FitWarning, InputError
from specstate.cli import main
from specstate.latent.tracking.shocks import MARKET_WEIGHTS, market_mixture
from specstate.latent.tracking.tracker import Tracker
from specstate.predict.filters import variances_after

PRICES = specstate.example("currencies")[["USD", "GBP", "AUD", "NZD"]][-500:]
WEIGHTS = np.array([0.5, 0.4, 0.6, -0.5])


@pytest.fixture(scope="module")
def fit():
    return specstate.fit(PRICES[:-20], "portfolio", prices=True)


def plain_covariance(y, p):
    """Of the row after the last, by the equations of docs/portfolios.md, with one component."""
    n = y.shape[1]
    slow = np.array([p[f"mu[{i + 1}]"] for i in range(n)])
    fast, common, market, residual = np.zeros(n), 0, 0, 0
    recent, whole = np.zeros((2, n, n))

    def score(z, nu=6):
        return (nu + 1) * z**2 / (nu - 2 + z**2) - 1

    def fall(z, nu=6):
        return -z / np.sqrt(1 + z**2 / (nu - 2))

    def first_component(matrix):
        values, vectors = np.linalg.eigh(matrix)
        b = vectors[:, -1] * np.sqrt(values[-1] - values[:-1].mean())
        return b * np.sign(b.sum())

    def parts():
        first, second = (x / np.sqrt(np.outer(np.diag(x), np.diag(x))) for x in (recent, whole))
        mixed = (1 - p["long_run_share"]) * first + p["long_run_share"] * second
        b = first_component(mixed)
        left = mixed - np.outer(b, b)
        r = left / np.sqrt(np.outer(np.diag(left), np.diag(left)))
        shrunk = mixed - p["shrinkage"] * left * (1 - r**2) ** 2
        b = first_component(shrunk)
        return b, shrunk - np.outer(b, b)

    for t, today in enumerate(y):
        z = today * np.exp(-(slow + fast + common) / 2)
        if t >= 100:
            b, rest = parts()
            u, h = np.linalg.solve(sqrtm(rest), np.column_stack([z, b])).T
            v, s = h / np.linalg.norm(h), np.exp(p["residual_mu"] + residual)
            m = v @ u / np.sqrt(h @ h * np.exp(market) + s)
            news = p["market_alpha"] * score(m) + p["market_leverage"] * fall(m)
            market = p["market_phi"] * market + news * (h @ h) / (1 + h @ h)
            e = (u - v * (v @ u)) / np.sqrt(s * (n - 1) / n)
            residual = p["residual_phi"] * residual + p["residual_alpha"] * score(e).mean()
        s, f = score(z, p["series_nu"]), fall(z, p["series_nu"])
        slow = slow + p["slow_alpha"] * s
        fast = p["fast_phi"] * fast + p["fast_alpha"] * s
        common = p["common_phi"] * common + np.mean(
            p["common_alpha"] * s + p["common_leverage"] * f
        )
        products = np.outer(z.clip(-4, 4), z.clip(-4, 4))
        recent, whole = (1 - p["correlation_rate"]) * recent + products, whole + products
    b, rest = parts()
    sds = np.exp((slow + fast + common) / 2)
    middle = np.exp(market) * np.outer(b, b) + np.exp(p["residual_mu"] + residual) * rest
    return np.outer(sds, sds) * middle


def test_the_covariance_follows_the_written_equations(fit):
    p = fit.diagnostics["fixed"] | dict(fit.summary()["mean"])
    returns = np.log(PRICES[:-20]).diff()[1:]
    expected = plain_covariance((returns - returns.mean()).to_numpy(), p)
    assert_allclose(fit.covariance(), expected, rtol=1e-4)


@pytest.mark.parametrize("row", [[0.5, 1, -1, -0.3], [9, 0.5, 0.2, 0], [-5, -6, -4, np.nan]])
def test_the_joint_density_is_that_of_a_dense_grid(fit, row):
    running = variances_after(fit._fitted, "backtest", 1)
    tracker = fit._fitted.tracker
    p, seen = tracker.p, np.isfinite(row)
    sds = np.exp(tracker.volatilities.logs / 2)[seen]
    market, residual = np.ravel(tracker.scales.variances(p))
    root = sqrtm(residual * tracker.structure.residual[np.ix_(seen, seen)])
    f, log_w = np.linspace(-25, 25, 2001), np.linspace(-5, 5, 201)
    own = np.array(row)[seen] - np.outer(f, tracker.structure.loadings[seen]) * np.sqrt(market)
    nu, sigma = p["residual_nu"], p["residual_sigma"]
    scales = np.sqrt(np.exp(log_w) * (nu - 2) / nu)[:, None, None]
    terms = stats.t.logpdf(own @ np.linalg.inv(root), nu, scale=scales).sum(axis=2)
    terms += np.log(stats.norm.pdf(f[:, None], *market_mixture(p)) @ MARKET_WEIGHTS)
    terms += stats.norm.logpdf(log_w, -(sigma**2) / 2, sigma)[:, None]
    expected = logsumexp(terms) + np.log(0.025 * 0.05 / np.linalg.det(root) / sds.prod())
    y = np.array(row) * np.exp(tracker.volatilities.logs / 2)
    assert running.see(y, scored=True) == pytest.approx(expected, abs=0.005)


@pytest.mark.parametrize("steps", [1, 5])
def test_paths_risk_covariance_and_forecasts_agree(fit, steps):
    paths = fit.sample_forecasts(steps, 200_000)
    sums = np.column_stack([paths[name].sum() for name in PRICES])
    covariance = fit.covariance(steps).to_numpy()
    assert_allclose(np.cov(sums.T), covariance, atol=0.03 * np.diag(covariance).max())
    returns = np.expm1(sums + steps * fit._fitted.removed_mean) @ WEIGHTS
    risk = fit.risk(steps, 0.025, weights=WEIGHTS).iloc[0]
    assert risk["var"] == pytest.approx(np.quantile(returns, 0.025), rel=0.02)
    assert_allclose(fit.contributions(WEIGHTS, steps)[["var", "es"]].sum(), risk)
    forecast = fit.forecast(steps)["AUD"]
    assert_allclose(np.sum(forecast["sd"] ** 2), covariance[2, 2], rtol=0.02)
    assert_allclose(forecast["q2.5"], paths["AUD"].quantile(0.025, axis=1), rtol=0.04)


def test_a_future_moves_its_variances_as_the_data_would(fit):
    paths = fit.sample_forecasts(2, 4000)
    first, second = (np.column_stack([paths[name].iloc[k] for name in PRICES]) for k in (0, 1))
    variances = []
    for today in first[:1500]:
        running = variances_after(fit._fitted, "backtest", 1)
        running.see(today)
        variances.append(np.diag(running.covariance(1)))
    expected = np.diag(fit.covariance(2) - fit.covariance(1))
    assert_allclose(np.mean(variances, axis=0), expected, rtol=0.02)
    assert_allclose(np.mean(second[:1500] ** 2 / variances), 1, rtol=0.1)


def test_an_update_filters_and_gives_what_a_backtest_forecast(fit, tmp_path):
    fit.save(tmp_path)
    today = specstate.load(tmp_path).update(PRICES[-20:-10]).update(PRICES[-10:-1])
    assert today.diagnostics["update"] == "filtered" and today.summary().equals(fit.summary())
    assert str(today) != str(fit)
    assert_allclose(today.correlation(0, 1)[:-19], fit.correlation(0, 1))
    last = specstate.backtest(PRICES, "portfolio", -20, weights=WEIGHTS, prices=True).table.iloc[-1]
    assert_allclose(today.risk(weights=WEIGHTS)["var"], last[["var_0.01", "var_0.05"]], rtol=0.02)

    least = specstate.backtest(PRICES, "portfolio", -20, weights="min-variance", prices=True)
    weights = np.linalg.solve(today.covariance(), np.ones(4))
    expected = PRICES.pct_change().iloc[-1] @ weights / weights.sum()
    assert least.table["observed"].iloc[-1] == pytest.approx(expected, rel=1e-4)
    assert least.table["joint_log_score"].iloc[-1] == last["joint_log_score"]


def test_a_backtest_over_several_steps_agrees_with_risk(fit):
    options = {"weights": WEIGHTS, "horizon": 10, "prices": True}
    table = specstate.backtest(PRICES, "portfolio", -20, **options).table
    assert "joint_log_score" not in table
    assert_allclose(table["var_0.05"].iloc[0], fit.risk(10, 0.05, weights=WEIGHTS)["var"], 0.08)


def test_it_recovers_correlations_that_change_in_a_ragged_panel():
    rng = np.random.default_rng(1)
    alike = np.where(np.arange(1200) < 800, 0.1, 0.7)[:, None]
    y = alike**0.5 * rng.standard_normal((1200, 1)) + (1 - alike) ** 0.5 * rng.normal(
        size=(1200, 6)
    )
    y[:, 5] = 0.98 * y[:, 0] + 0.2 * rng.standard_normal(1200)
    y[:1080, 5] = y[1000:, 4] = y[rng.random(1200) < 0.05, 3] = np.nan
    sds = np.array([1, 2, 50, 0.01, 1, 1])
    fit = specstate.fit(y * sds, "portfolio")
    path = fit.correlation(1, 2)["mean"]
    assert_allclose([path[300:800].mean(), path[1000:].mean()], [0.1, 0.7], atol=0.12)
    assert fit.correlation(0, 5)["mean"].iloc[-1] > 0.93
    assert_allclose(np.sqrt(np.diag(fit.covariance())), sds, rtol=0.3)
    assert np.linalg.eigvalsh(fit.covariance() / np.outer(sds, sds))[0] > 0


@pytest.mark.parametrize("opposed", [False, True])
def test_neither_units_nor_order_matter(opposed):
    returns = np.log(PRICES).diff()[1:]
    if opposed:  # so that the first component's entries add up to nothing
        returns = returns[["AUD", "NZD"]] * [1, -1]
    first = specstate.fit(returns, "portfolio").covariance()
    second = specstate.fit(returns.iloc[:, ::-1] * 100, "portfolio").covariance()
    assert_allclose(second.iloc[::-1, ::-1] / 1e4, first, rtol=1e-3)


def test_a_stale_price_does_not_wear_its_variance_away(fit):
    y = fit._fitted.record.data.to_numpy().copy()
    y[-200:, 0] = 1e-5
    before, after = (
        Tracker(x, fit._fitted.tracker.p, 1).volatilities.slow[0] for x in (y[:-200], y)
    )
    assert after == pytest.approx(before, abs=0.1)


def test_a_coin_a_new_share_and_cash_are_updated_without_a_refit():
    days = pd.date_range(PRICES.index[0], PRICES.index[-1])
    coin = np.exp(np.random.default_rng(1).normal(0, 0.03, len(days)).cumsum())
    table = PRICES.reindex(days).assign(coin=coin, cash=1.0)
    table.iloc[:500, 1] = np.nan
    with warnings.catch_warnings(action="ignore", category=FitWarning):
        fit = specstate.fit(table[:-8], "portfolio", prices=True)
        for row in range(len(table) - 8, len(table)):
            fit = fit.update(table[row : row + 1])
            assert fit.diagnostics["update"] == "filtered"
        whole = specstate.fit(table, "portfolio", prices=True)
        tested = specstate.backtest(table, "portfolio", -30, weights="min-variance", prices=True)
    assert_allclose(np.diag(fit.covariance(7)), np.diag(whole.covariance(7)), rtol=0.1)
    assert len(tested.table) == 30 and np.isfinite(tested.table).all(axis=None)


def test_the_command_takes_the_least_variance(tmp_path):
    PRICES[-200:].to_csv(tmp_path / "prices.csv")
    flags = (
        f"--prices --model portfolio --start 2024-11-01 --weights min-variance --out {tmp_path}/x"
    )
    assert main(f"backtest {tmp_path}/prices.csv {flags}".split()) == 0
    assert "joint_log_score" in pd.read_csv(tmp_path / "x" / "table.csv")
    assert "those of the least variance" in (tmp_path / "x" / "report.html").read_text()


def test_what_it_lacks_is_refused(fit, tmp_path):
    for call, words in (
        (lambda: fit.to_stan(tmp_path), "no Stan program"),
        (lambda: fit.risk(weights="min-variance"), "only a backtest"),
        (lambda: specstate.simulate("portfolio", 10, {}), "sample_forecasts"),
        (lambda: specstate.log_likelihood(PRICES, "portfolio", {}), "backtest"),
        (lambda: specstate.fit(PRICES, "portfolio", "exact", prices=True), "auto, staged"),
        (lambda: specstate.fit(PRICES["USD"], "portfolio", prices=True), "sv-skew for one"),
    ):
        with pytest.raises(InputError, match=words):
            call()


def test_nightly_files_with_a_holiday_a_delisting_and_a_new_column(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    table = PRICES[-200:].copy()
    table.iloc[-30:, 3] = table.iloc[50::40, 0] = table.iloc[-8, 0] = np.nan
    table[:-8].to_csv("old.csv")
    table[-8:-7].assign(NEW=5.0).to_csv("new.csv")
    assert main("fit old.csv --prices --model portfolio --out old".split()) == 0
    assert main("update old new.csv --out new".split()) == 0
    printed = capsys.readouterr().out
    assert "not in the fit: 'NEW'" in printed and "no return since" in printed
    assert specstate.load("new").diagnostics["update"] == "filtered"
    assert main("sample-forecasts new --steps 2 --draws 3 --out paths.csv".split()) == 0
    assert pd.read_csv("paths.csv", index_col=0).shape == (2, 12)
    tested = specstate.backtest(table, "portfolio", -50, weights=[1, 0, 0, 1], prices=True)
    assert any("last 30 rows have no forecast" in text for text in tested.warnings)


def test_an_update_that_skips_open_days_says_so():
    table = PRICES[-400:].copy()
    closed = holidays.financial_holidays("XNYS", years=[2023, 2024])
    table.loc[[day in closed for day in table.index], ["USD", "GBP"]] = np.nan
    fit = specstate.fit(table[:-60], "portfolio", prices=True)
    assert not fit.update(table[-60:-58]).diagnostics["warnings"]
    (warning,) = fit.update(table[-52:-50]).diagnostics["warnings"]
    assert "skip 8 open dates" in warning
