"""`Fit.update`, against a refit."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import specstate
from specstate.errors import InputError
from specstate.models.catalogue import find_model
from support.helpers import SV, assert_same_posterior
from support.series import DAYS, PRICES, RETURNS

EVIDENCE = "log_marginal_likelihood"


def test_an_update_agrees_with_a_refit_even_once_saved(levered_fit, tmp_path):
    levered_fit.save(tmp_path / "old")
    updated = specstate.load(tmp_path / "old").update(PRICES[1001:1010])
    updated.save(tmp_path / "new")
    updated = specstate.load(tmp_path / "new").update(PRICES[1010:1011])
    whole = specstate.fit(PRICES[:1011], "sv-l", prices=True)
    assert updated.diagnostics["update"] == "reweighted"
    assert_same_posterior(updated.summary(), whole.summary(), 0.2, 0.15)
    assert_allclose(updated.risk(), whole.risk(), rtol=0.04)
    evidence = [x.diagnostics["log_marginal_likelihood"] for x in (updated, whole)]
    assert evidence[0] == pytest.approx(evidence[1], abs=0.5)  # their removed means differ
    assert updated.states().index.equals(DAYS[1:1011]) and len(levered_fit.states()) == 1000


def test_a_slide_is_reweighted_unless_it_moves_the_removed_mean(levered_fit):
    """The last 20 returns lose a sixth, and their mean alone moves mu by a third of an sd."""
    updated = specstate.fit(RETURNS[:1001], "sv-l").update(RETURNS[1001:])
    assert updated.diagnostics["update"] == "reweighted"
    assert_same_posterior(updated.summary(), specstate.fit(RETURNS, "sv-l").summary(), 0.2, 0.15)
    assert levered_fit.update(PRICES[1001:]).diagnostics["update"] == "refitted"


def test_a_crash_is_refitted(levered_fit):
    crashed = pd.concat([PRICES[:1001], 0.5 * PRICES[1001:1003]])
    updated = levered_fit.update(crashed[1001:])
    assert updated.diagnostics["update"] == "refitted"
    assert updated.summary().equals(specstate.fit(crashed, "sv-l", prices=True).summary())


@pytest.mark.parametrize("model", ["sv", "arma(1,0)"])
def test_an_update_takes_regressors_and_goes_on_with_the_seasons(model):
    x = np.random.default_rng(1).normal(size=(310, 2))
    y = specstate.simulate("sv", 310, SV) * np.exp(np.cos(np.arange(310))) + x @ [1, 2]
    y[303] = np.nan
    first = specstate.fit(y[:300], model, regressors=x[:300], seasons={6.283: 1})
    whole = specstate.fit(y, model, regressors=x, seasons={6.283: 1})
    updated = first.update(y[300:309], x[300:309]).update(y[309], x[309:])
    assert_same_posterior(updated.summary(), whole.summary(), 0.2, 0.2)
    assert_allclose(updated.forecast(3, x[:3])["sd"], whole.forecast(3, x[:3])["sd"], rtol=0.1)
    with pytest.raises(InputError, match="an update needs their new values"):
        first.update(y[300:])


@pytest.mark.parametrize(
    ("new", "message"),
    [
        (PRICES[1000:1003], "2018-11-01 is already in the fit"),
        (pd.Series([100.0], pd.to_datetime(["2018-10-27"])), "2018-10-27 comes before"),
        ([100.0], "new rows have none"),
        (-PRICES[1001:1003], "not positive at 2018-11-02"),
        (PRICES[:0], "no new rows"),
    ],
)
def test_rows_that_cannot_follow_are_named(levered_fit, new, message):
    with pytest.raises(InputError, match=message):
        levered_fit.update(new)


@pytest.mark.parametrize(
    "model, options",
    [
        ("arfima(1,0)", {}),
        ("arima(1,1,1)", {}),
        ("arma(1,1)", {"seasons": {365.25: 2}, "log": True}),
        ("lgss", {"state": "level"}),
    ],
)
def test_a_gaussian_update_equals_a_refit(model, options, tmp_path):
    y = specstate.example("weather")["temperature"] + 20
    specstate.fit(y[:-5], model, **options).save(tmp_path)
    updated = specstate.load(tmp_path).update(y[-5:-4]).update(y[-4:])
    refitted = specstate.fit(y, model, **options)
    assert updated.diagnostics["update"] == "reweighted"
    assert_same_posterior(updated.summary(), refitted.summary(), 0.1, 0.08)
    for key in (EVIDENCE, "loglik"):
        assert updated.diagnostics[key] == pytest.approx(refitted.diagnostics[key], abs=0.1)
    assert_allclose(updated.forecast(3), refitted.forecast(3), rtol=0.01)


def test_an_update_moves_the_draws_as_a_refit_does_or_refits():
    y = specstate.simulate("arma(1,0)", 3000, {"ar[1]": 0.5, "sigma": 1})
    x = np.random.default_rng(1).normal(size=3001)
    x[-1] = 8
    fit = specstate.fit(y, "arma(1,0)", regressors=x[:-1])
    updated = fit.update([4.0], regressors=x[-1:])
    refitted = specstate.fit(np.append(y, 4), "arma(1,0)", regressors=x).summary()
    assert updated.diagnostics["update"] == "reweighted"
    assert (abs(fit.summary()["mean"] - refitted["mean"]) / refitted["sd"]).max() > 0.3
    assert_same_posterior(updated.summary(), refitted, 0.1, 0.08)
    assert fit.update([60.0], regressors=[0.0]).diagnostics["update"] == "refitted"


@pytest.mark.parametrize("name", ["varma(3,2)", "vartfima(1,1)", "varma(0,1)"])
def test_several_series_coordinates_are_found_from_their_parameters(name):
    model = find_model(name, 3)
    theta = np.random.default_rng(1).normal(0, 0.6, (20, len(model.links)))
    assert_allclose(model.unconstrain(model.constrain(theta)), theta, atol=1e-6)


def test_an_update_of_several_series_equals_a_refit():
    y = specstate.example("weather")[["temperature", "wind"]]
    updated = specstate.fit(y[:-3], "varma(2,0)").update(y[-3:])
    refitted = specstate.fit(y, "varma(2,0)")
    assert updated.diagnostics["update"] == "reweighted"
    assert_same_posterior(updated.summary(), refitted.summary(), 0.1, 0.08)
    assert updated.diagnostics[EVIDENCE] == pytest.approx(refitted.diagnostics[EVIDENCE], abs=0.1)
    assert_allclose(updated.forecast(3), refitted.forecast(3), atol=0.03)


def test_one_row_of_a_table_updates_a_fit():
    table = specstate.example("weather")[["temperature", "wind"]][:200]
    fit = specstate.fit(table[:-1], "varma(1,0)", draws=100)
    by_row = fit.update(table.iloc[-1][::-1]).summary()
    pd.testing.assert_frame_equal(by_row, fit.update(table[-1:]).summary())
