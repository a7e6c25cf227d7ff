"""What the docs of release 4b8fcc4 add, used as a program written then would use it.

These tests pass on that release. They may gain cases, but no case may change.
"""

import io
import pickle
import shutil

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import specstate
from specstate.cli import main
from support.helpers import FIXTURES

QUICK = {"draws": 100, "chains": 2}
BAND = ["mean", "sd", "q2.5", "q50", "q97.5"]
PAIR = {"phi[1]": 0.9, "phi[2]": 0.9, "sigma[1]": 0.3, "sigma[2]": 0.3, "rho[2,1]": 0.5}
STATES = {
    "arma(1,1)": {"mu": 1, "ar[1]": 0.8, "ma[1]": 0.2, "sigma": 0.2},
    "arfima(0,0)": {"mu": 1, "d": 0.3, "sigma": 0.3},
    "artfima(0,0)": {"mu": 1, "d": 0.8, "lambda": 0.1, "sigma": 0.3},
    "level": {"sigma": 0.1},
    "trend": {"sigma": 0.1, "sigma_slope": 0.001},
}


@pytest.fixture(scope="module")
def currencies():
    return specstate.example("currencies")[["USD", "AUD", "NZD"]][-150:]


@pytest.mark.parametrize("name", ["yen", "currencies", "google", "weather", "large-moves"])
def test_example(name):
    table = specstate.example(name=name)
    assert isinstance(table.index, pd.DatetimeIndex) and table.attrs["credit"]


@pytest.mark.parametrize(
    ("model", "law", "state"),
    [
        ("scd", {}, "arma(1,1)"),
        ("negbin", {"dispersion": 5}, "arfima(0,0)"),
        ("sv-tl", {"nu": 8, "rho": -0.4}, "artfima(0,0)"),
        ("poisson", {}, "level"),
        ("lgss", {"sigma_noise": 0.3}, "trend"),
    ],
)
def test_states(model, law, state):
    y = specstate.simulate(model, 80, STATES[state] | law, 2, state=state)
    fit = specstate.fit(y, model, "exact", state=state, **QUICK)
    assert isinstance(fit, specstate.Fit) and set(fit.summary().index) == {*STATES[state], *law}
    parts = {"level": ["level"], "trend": ["level", "slope"]}.get(state, [])
    assert {f"{part}_{name}" for part in parts for name in BAND} <= set(fit.states())
    assert list(fit.forecast(2, quantiles=[0.1, 0.9]))[:4] == ["mean", "sd", "q10", "q90"]
    assert list(fit.residuals()) == ["observed", "fitted", "residual", "standardised"]


def test_negbin_with_an_exposure():
    moves = specstate.example("large-moves")[:120]
    old, new = moves[:-1], moves[-1:]
    fit = specstate.fit(old["moves"], "negbin", exposure=old["days"], warmup=50, **QUICK)
    assert list(fit.summary().index) == ["mu", "phi", "sigma", "dispersion"]
    ratio = fit.forecast(1, exposure=40)["mean"] / fit.forecast(1, exposure=[20])["mean"]
    assert ratio.item() == pytest.approx(2, rel=0.02)
    updated = fit.update(new["moves"], exposure=new["days"], missing=-1)
    assert len(updated.states()) == 120
    params = {"phi": 0.5, "sigma": 0.01, "dispersion": 1000}
    assert 45 < specstate.simulate("negbin", 99, params, exposure=[50] * 99).mean() < 55


@pytest.mark.parametrize("model", ["fsv(1)", "fsv-t(1)"])
def test_portfolios(model, currencies):
    fit = specstate.fit(currencies, model, prior={"loading": "normal(0, 1)"}, prices=True, **QUICK)
    names = {"loading[3,1]", "mu[1]", "phi[2]", "sigma[3]", "factor_phi[1]", "factor_sigma[1]"}
    assert names | ({"nu[1]", "factor_nu[1]"} if "-t" in model else set()) <= {*fit.summary().index}
    assert_allclose(fit.covariance(steps=2), 2 * fit.covariance(), rtol=0.2)
    assert list(fit.covariance(0)) == list(currencies)
    assert fit.correlation(first="AUD", second=2)["q50"].median() > 0.5
    by_name, in_order = (fit.risk(2, weights=x) for x in ({"AUD": 1}, [0, 1, 0]))
    assert by_name.equals(in_order) and (by_name["var"] < 0).all()
    assert ("USD", "volatility_q50") in fit.states() and ("NZD", "sd") in fit.forecast(1)


def test_exact_takes_msv_and_t_noise():
    pair = specstate.fit(specstate.simulate("msv", 80, PAIR), "msv", **QUICK)
    y = specstate.simulate("arfima-t(0,0)", 80, {"d": 0.3, "sigma": 2, "nu": 5})
    noisy = specstate.fit(y, "arfima-t(0,0)", **QUICK)
    assert pair.diagnostics["method"] == noisy.diagnostics["method"] == "exact"
    assert ("2", "mean") in pair.states() and len(noisy.states()) == 80


def test_arima_log_calendar_and_timezone():
    hours = pd.date_range("2024-03-01", periods=120, freq="h")
    y = pd.Series(np.exp(5 + 0.01 * np.random.default_rng(1).normal(size=120).cumsum()), hours)
    clock = {"calendar": "continuous", "timezone": "Europe/Berlin"}
    fit = specstate.fit(y, "arima(1,1,0)", log=True, **clock, **QUICK)
    ahead = fit.forecast(1)
    assert ahead["q50"].item() == pytest.approx(y.iloc[-1], rel=0.02)
    assert str(ahead.index.tz) == "Europe/Berlin"
    assert {"compiling_seconds", "notes", "calendar", "loglik"} <= set(fit.diagnostics)
    assert pickle.loads(pickle.dumps(fit)).summary().equals(fit.summary())
    assert len(specstate.select(y, "arma", 1, 0, **clock)) == 4
    level = specstate.fit(y, "arma(1,0)", **QUICK).diagnostics
    assert level["level_intervals"]["mu"][0] < level["fixed"]["mu"]


def test_backtests_over_a_horizon_and_of_a_portfolio(currencies):
    usd = currencies["USD"]
    summed = specstate.backtest(usd, "sv", -20, horizon=5, prices=True, **QUICK)
    held = specstate.backtest(currencies, "fsv(1)", -20, weights={"USD": 1}, prices=True, **QUICK)
    assert isinstance(summed, specstate.Backtest) and len(summed.table) == 16
    assert_allclose(summed.table["observed"], np.log(usd).diff(5)[-16:])
    assert_allclose(held.table["observed"], usd.pct_change()[-20:])
    assert {"rmse", "mae", "crps", "naive_rmse"} <= set(held.summary().index)
    assert isinstance(specstate.fit_each(currencies, "sv", prices=True, threads=1), specstate.Fits)


def test_the_commands_new_verbs_and_flags(currencies, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    currencies.to_csv("three.csv")

    def printed(words):
        assert main(words.split()) == 0
        return capsys.readouterr().out

    assert "fsv-t(k)" in printed("models")
    printed("example large-moves --out moves.csv")
    printed("simulate --model lgss --state level --n 60 --param sigma=1 --param sigma_noise=1")
    counts = "moves.csv --column moves --exposure days --model negbin --state level --draws 50"
    printed(f"fit {counts} --calendar rows --out counts")
    printed("fit three.csv --column USD --model arima(0,1,1) --log --timezone UTC --out usd")
    three = "three.csv --prices --model fsv(1) --draws 50"
    printed(f"fit {three} --out three")
    printed(f"backtest {three} --start -10 --horizon 2 --weights 0.5,0.5,0 --out past")
    tables = {
        "forecast counts --steps 2 --exposure 21 --quantiles 0.1,0.9": ("q90", 2),
        "residuals usd": ("observed", 150),
        "risk three --weights USD=0.6,AUD=0.4": ("es", 2),
        "covariance three --steps 5": ("NZD", 3),
        "correlation three AUD NZD": ("q50", 149),
    }
    for words, (column, rows) in tables.items():
        assert pd.read_csv(io.StringIO(printed(words)))[column].count() >= rows
    assert (tmp_path / "past/report.html").exists()


def test_a_batch_that_it_began_is_resumed(tmp_path, monkeypatch):
    shutil.copytree(FIXTURES / "batch", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    (saved,) = tmp_path.glob("fits/*/run.json")
    before = saved.read_bytes()
    words = "fit-each two.csv --model arma(1,0) --draws 20 --option chains=1 --out fits"
    assert main(words.split()) == 0
    assert saved.read_bytes() == before and len(list(tmp_path.glob("fits/*/run.json"))) == 2
