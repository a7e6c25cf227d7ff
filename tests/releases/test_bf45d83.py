"""What the docs of release bf45d83 add, used as a program written then would use it.

These tests pass on that release. They may gain cases, but no case may change.
"""

import io

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import specstate
from specstate.cli import main

LEVERED = {"mu": -9, "phi": 0.95, "sigma": 0.3, "rho": -0.5}
DAYS = pd.bdate_range("2020-01-01", periods=321)
QUICK = {"draws": 200, "chains": 2}


@pytest.fixture(scope="module")
def prices():
    returns = specstate.simulate("sv-l", len(DAYS), LEVERED)
    return pd.Series(100 * np.exp(returns.cumsum()), DAYS, name="Close")


@pytest.fixture(scope="module")
def fit(prices):
    return specstate.fit(prices[:-1], "sv-l", prices=True, **QUICK)


@pytest.fixture(scope="module")
def sales():
    rng = np.random.default_rng(1)
    months = pd.date_range("2010-01-01", periods=126, freq="MS", name="Month")
    table = pd.DataFrame({"Price": rng.normal(size=len(months))}, months)
    season = np.cos(2 * np.pi * np.arange(len(months)) / 12)
    return table.assign(Sales=2 * table["Price"] + season + 0.1 * rng.normal(size=len(months)))


def test_risk_checks_and_update(fit, prices):
    risk = fit.risk(10, (0.01, 0.05))
    assert list(risk.index) == [0.01, 0.05] and list(risk) == ["var", "es"]
    assert (risk["es"] < risk["var"]).all() and -0.3 < risk["var"][0.01] < risk["var"][0.05] < 0
    checks = fit.checks()
    assert list(checks) == ["statistic", "p_value", "sentence"]
    assert list(checks.index) == [
        "correlation",
        "volatility_clustering",
        "heavy_tails",
        "asymmetry",
    ]
    later = fit.update(prices[-1:], None, None, missing=None)
    assert later.diagnostics["update"] in ("reweighted", "refitted")
    assert later.states().index[-1] == DAYS[-1]
    assert {"compiling_seconds", "calendar", "notes", "gaps"} < set(later.diagnostics)
    with pytest.raises(ValueError, match=f"{DAYS[-1]:%Y-%m-%d}"):
        later.update(prices[-1:])


def test_compare(fit, prices):
    plain = specstate.fit(prices[:-1], "sv", prices=True, **QUICK)
    assert set(specstate.compare([fit, plain]).index) == {"sv", "sv-l"}
    table = specstate.compare({"a": fit, "b": plain})
    assert list(table)[:2] == ["log_marginal_likelihood", "log_marginal_likelihood_se"]
    assert table["difference"].iloc[0] == 0 and table["probability"].sum() == pytest.approx(1)


def test_backtest(prices, tmp_path):
    result = specstate.backtest(prices, "sv", -40, 20, 200, (0.05,), prices=True, **QUICK)
    assert list(result.table) == ["observed", "mean", "log_score", "pit", "var_0.05", "es_0.05"]
    assert_allclose(result.table["observed"], np.log(prices).diff()[-40:])
    tests = ["coverage", "kupiec", "independence", "christoffersen", "shortfall"]
    rows = {"forecasts", "log_score", "pit_uniformity", *(f"{name}_0.05" for name in tests)}
    assert rows <= set(result.summary().index) and isinstance(result.warnings, list)
    assert result.plot().axes
    result.save(tmp_path, overwrite=False)
    assert len(list(tmp_path.glob("*.csv"))) == 2


def test_fit_each(prices, tmp_path):
    fits = specstate.fit_each(prices.to_frame().assign(Peg=1.0), "sv", prices=True, threads=1)
    assert list(fits) == ["Close"] and list(fits.failures) == ["Peg"] and len(fits.summary()) == 3
    fits.save(tmp_path)
    assert specstate.load(*tmp_path.glob("Close-*")).summary().equals(fits["Close"].summary())


def test_regressors_seasons_and_differences(sales):
    y, known = sales["Sales"][:120], sales[["Price"]]
    fit = specstate.fit(y, "arma(1,0)", "exact", regressors=known, seasons={12: 1}, **QUICK)
    assert fit.diagnostics["regressors"] == ["Price"]
    assert {"certified_error", "loglik", "log_marginal_likelihood", "modes"} < set(fit.diagnostics)
    assert_allclose(fit.forecast(6, known)["mean"], sales["Sales"][120:], atol=0.35)
    airline = specstate.fit(y, "arma(0,1)(0,1,12)", differences=[1, 12], **QUICK)
    assert list(airline.summary().index) == ["ma[1]", "sigma", "sma[1]"]
    options = {"regressors": known, "seasons": {12: 1}, "differences": None, "missing": None}
    assert len(specstate.select(y, "arma", orders=[(1, 0)], period=12, **options)) == 8
    params = {"ar[1]": 0.5, "sigma": 1}
    walk = specstate.simulate("arma(1,0)", 50, params, 3, differences=[1])
    assert_allclose(walk, specstate.simulate("arma(1,0)", 50, params, 3).cumsum())


def test_the_commands_new_verbs(prices, sales, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    prices[:-1].to_csv("old.csv")
    prices[-1:].to_csv("new.csv")
    sales.assign(Sales=sales["Sales"][:120]).to_csv("sales.csv")

    def printed(words):
        assert main(words.split()) == 0
        return capsys.readouterr().out

    fitting = "old.csv --prices --model sv --draws 200"
    printed(f"fit {fitting} --missing -99 --out first")
    printed("update first new.csv --out second")
    printed(f"fit-each {fitting} --out each")
    printed(f"backtest {fitting} --start 2021-03-01 --refit 99 --window 200 --out past")
    explained = "--regressors Price --seasons 12:1 --differences 1"
    printed(f"fit sales.csv --column Sales --model arma(0,1) {explained} --out sales")
    tables = {
        "risk second --steps 2 --levels 0.01,0.1": ("var", 2),
        "checks second": ("p_value", 4),
        "compare first": ("probability", 1),
        "forecast sales --steps 6 --regressors sales.csv": ("mean", 6),
    }
    for words, (column, rows) in tables.items():
        assert pd.read_csv(io.StringIO(printed(words)))[column].count() == rows
    assert (tmp_path / "each/failures.csv").exists()
