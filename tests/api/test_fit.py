"""Fits by their public call: ARIMA names, logarithms, gaps and the limits of a series."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import specstate
from specstate.errors import InputError
from specstate.methods.registry import METHODS
from specstate.models.catalogue import find_model
from specstate.models.names import with_integration, without_integration
from support.helpers import SV, assert_same_posterior
from support.series import Y

QUICK = {"hmc-exact": {"warmup": 100, "draws": 150, "chains": 2}, "subsample": {"groups": 40}}


def test_arima_is_arma_of_the_differences():
    spelt = specstate.fit(Y.cumsum(), "arima(1,1,0)(0,1,1,4)", draws=100)
    plain = specstate.fit(Y.cumsum(), "arma(1,0)(0,1,4)", differences=[1, 4], draws=100)
    assert spelt.summary().equals(plain.summary()) and "lags 1 and 4" in repr(spelt)


def test_a_fit_of_logarithms_answers_in_the_series_units(ar_fit, tmp_path):
    specstate.fit(np.exp(Y), "arma(1,0)", log=True).save(tmp_path)
    ahead, of_logs = specstate.load(tmp_path).forecast(3), ar_fit.forecast(3)
    assert_allclose(ahead["q97.5"], np.exp(of_logs["q97.5"]), rtol=1e-3)
    assert_allclose(ahead["mean"], np.exp(of_logs["mean"] + of_logs["sd"] ** 2 / 2), rtol=1e-3)
    table = specstate.backtest(np.exp(Y), "arma(1,0)", -20, log=True).table
    plain = specstate.backtest(Y, "arma(1,0)", -20).table
    assert_allclose(table["log_score"], plain["log_score"] - Y[-20:], atol=1e-3)
    with pytest.raises(InputError, match="positive"):
        specstate.fit(Y - 3, "arma(1,0)", log=True)


@pytest.mark.parametrize(
    "name", ["arima(1,2,0)", "arima(0,1,1)(0,1,1,12)", "arima(2,0,1)(0,1,0,7)", "arma(1,0)(1,0,4)"]
)
def test_an_arima_is_spelt_back_as_it_was_given(name):
    model, differences = without_integration(name)
    assert with_integration(model, differences or ()) == name
    assert with_integration(model, [5, 6]) == model


@pytest.mark.parametrize(
    "method", [name for name, x in METHODS.items() if x.fits(find_model("sv"))]
)
def test_gaps_and_zero_returns_work_in_every_method_and_are_counted(method):
    y = specstate.simulate("sv", 500, SV)
    clean = specstate.fit(y, "sv", "rvga" if METHODS[method].whittle else "hessian").summary()
    y[np.argsort(np.abs(y))[:25]] = 0  # a coarse price grid hides the smallest moves
    y[10::20] = np.nan
    fit = specstate.fit(y, "sv", method, **QUICK.get(method, {"draws": 2000}))
    assert (fit.diagnostics["gaps"], fit.diagnostics["zero_returns"]) == (25, np.sum(y == 0))
    assert np.all(abs(fit.summary()["mean"] - clean["mean"]) < 1.2 * clean["sd"])
    assert ("tied prices" in str(fit.diagnostics["warnings"])) == METHODS[method].whittle


def test_returns_in_percent():
    y = specstate.simulate("sv", 1500, SV | {"mu": -9})
    plain, percent = (specstate.fit(k * y, "sv").summary() for k in (1, 100))
    assert_same_posterior(plain[1:], percent, 0.1, 0.1)


def test_prices_and_trends_are_warned_of(yen):
    def doubts(y, model):
        return str(specstate.fit(y, model, "mle-whittle").diagnostics["warnings"])

    noise = np.random.default_rng(1).normal(size=2000)
    assert "looks like prices" in doubts(yen, "sv")
    for y in (yen, noise + np.linspace(0, 5, 2000)):
        assert "not look stationary" in doubts(y, "arfima(0,0)")
    assert "not look stationary" not in doubts(
        specstate.simulate("arfima(0,0)", 2000, {"d": 0.4, "sigma": 1}), "arfima(0,0)"
    )


@pytest.mark.parametrize(
    ("y", "model", "options", "message"),
    [
        (np.broadcast_to(1.0, 10**9), "sv", {}, "the limit is 100,000,000"),
        (np.zeros(2_000_001), "sv", {"method": "hessian"}, "up to 2,000,000"),
        (np.arange(99.0), "sv", {"draws": 10**9}, "The draws would hold"),
        (np.arange(99.0), "arma(25,0)", {}, "orders go up to 24"),
        (np.ones((99, 9)), "msv", {}, "2 to 8 series"),
        (np.arange(99.0), "sv", {"prices": True}, "not positive in row 1"),
        (np.full(99, np.nan), "sv", {}, "too short: 0 values"),
    ],
)
def test_limits_and_impossible_series(y, model, options, message):
    with pytest.raises(InputError, match=message):
        specstate.fit(y, model, **options)
