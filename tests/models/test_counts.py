"""Negative binomial counts, and the exposure of either law of counts."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import specstate
from specstate.cli import main
from specstate.errors import InputError
from specstate.models.catalogue import NAMED
from support.cases import CASES
from support.grids import grid_likelihood
from support.helpers import assert_same_posterior

PARAMS = {"mu": -4, "phi": 0.9, "sigma": 0.15, "dispersion": 4}
DAYS = pd.date_range("2024-01-01", periods=200, name="date")
PEOPLE = pd.Series(np.random.default_rng(1).integers(50, 2000, 200), DAYS, name="people")


@pytest.fixture(scope="module")
def cases():
    return pd.Series(specstate.simulate("negbin", 200, PARAMS, exposure=PEOPLE), DAYS, name="cases")


@pytest.mark.parametrize("r", [0.3, 4, 1e5])
def test_the_distribution_equals_scipys(r):
    ours, given = NAMED["negbin"].law.distribution, ({"dispersion": r}, np.log(6))
    theirs, y = stats.nbinom(r, r / (r + 6)), np.arange(30.0)
    assert_allclose(ours.log_density(*given, y), theirs.logpmf(y), atol=1e-8)
    assert_allclose(ours.cdf(*given, y - 1), theirs.cdf(y - 1), atol=1e-10)
    assert_allclose(ours.below(*given, y), np.cumsum(y * theirs.pmf(y)), atol=1e-8)
    assert ours.sd(*given) == pytest.approx(theirs.std())


def test_the_marginal_likelihood_equals_quadrature():
    y = specstate.simulate("negbin", 40, PARAMS | {"mu": 1})
    y[7] = np.nan
    prior = {"mu": "normal(1, 0.5)", "phi": 0.8, "sigma": 0.5, "dispersion": 3}
    levels, step = np.linspace(-2, 4, 25, retstep=True)
    rest = np.arctanh(0.8), np.log(0.25)
    heights = np.exp([grid_likelihood("negbin", y, [mu, *rest]) for mu in levels])
    exact = np.log(step * heights @ stats.norm.pdf(levels, 1, 0.5))
    found = specstate.fit(y, "negbin", prior=prior).diagnostics["log_marginal_likelihood"]
    assert found == pytest.approx(exact, abs=0.02)


def test_a_varying_exposure_agrees_with_nuts_and_the_truth(cases):
    given = {"prior": "phi=beta(20, 2); sigma=log_normal(-2, 0.3)", "exposure": PEOPLE}
    ours = specstate.fit(cases, "negbin", **given)
    sizes = {"draws": 1000, "chains": 2, "warmup": 300, "backend": "stanli"}
    nuts = specstate.fit(cases, "negbin", "hmc-exact", **sizes, **given)
    assert_same_posterior(ours.summary(), nuts.summary(), 0.2, 0.2)
    assert np.all(abs(ours.summary()["mean"] - pd.Series(PARAMS)) < 3 * ours.summary()["sd"])
    assert ours.states()["rate_q50"].between(0.005, 0.05).all()


@pytest.mark.parametrize("model", ["poisson", "negbin"])
def test_a_constant_exposure_changes_only_the_unit(model):
    y = specstate.simulate("negbin", 150, PARAMS | {"mu": 2})
    plain, exposed = specstate.fit(y, model), specstate.fit(y, model, exposure=np.full(150, 1e3))
    shifted = exposed.summary()
    shifted.loc["mu", "mean"] += np.log(1e3)
    assert_same_posterior(shifted, plain.summary(), 0.1, 0.2)
    assert abs(specstate.compare([plain, exposed])["difference"]).max() < 0.1
    assert_allclose(1e3 * exposed.states()["rate_q50"], plain.states()["rate_q50"], rtol=0.05)
    ahead, usual = exposed.forecast(2, exposure=[1e3, 3e3]), plain.forecast(2)
    assert_allclose(ahead["mean"], usual["mean"] * [1, 3], rtol=0.03)
    assert_allclose(1e3 * ahead["rate_q50"], usual["rate_q50"], rtol=0.03)


def test_every_route_takes_the_exposure(cases):
    past = specstate.fit(cases[:-1], "negbin", exposure=PEOPLE)
    ahead = past.forecast(1, exposure=PEOPLE)["mean"].item()
    assert past.forecast(1, exposure=PEOPLE.iloc[-1])["mean"].item() == ahead
    row = specstate.backtest(cases, "negbin", -1, exposure=PEOPLE).table
    assert row["mean"].item() == pytest.approx(ahead, rel=0.03)
    later = past.update(cases[-1:], exposure=PEOPLE)
    whole = specstate.fit(cases, "negbin", exposure=PEOPLE)
    assert_same_posterior(later.summary(), whole.summary(), 0.2, 0.3)
    assert later.checks()["p_value"].min() > 0.001


def test_the_command(cases, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    table = pd.concat([cases, PEOPLE], axis=1)
    table[:190].to_csv("old.csv")
    table[190:].to_csv("new.csv")
    for words in [
        "fit old.csv --model negbin --exposure people --out fit",
        "forecast fit --steps 5 --exposure new.csv",
        "update fit new.csv --out later",
        "fit-each old.csv --model poisson --exposure people --out each",
    ]:
        assert main(words.split()) == 0
    assert "rate for a unit of exposure" in capsys.readouterr().out
    assert main(["forecast", "fit"]) == 2 and "--exposure" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("model", "exposure", "message"),
    [
        ("sv", PEOPLE, "sv has no exposure"),
        ("poisson", PEOPLE.mask(DAYS == "2024-02-03", 0), "not positive at 2024-02-03"),
        ("poisson", np.ones((200, 2)), "2 columns"),
    ],
)
def test_a_bad_exposure_is_named(cases, model, exposure, message):
    with pytest.raises(InputError, match=message):
        specstate.fit(cases, model, exposure=exposure)


def test_lumpy_counts_get_a_sane_forecast():
    y = specstate.read_series(CASES / "lumpy_demand.csv")
    fit = specstate.fit(y, "negbin")
    assert fit.summary()["r_hat"].max() < 1.01
    assert 0.5 < fit.forecast(1)["mean"].item() / y["units"].mean() < 3


def test_a_trend_that_begins_with_zeros_has_sound_residuals():
    rates = np.exp(np.linspace(-5, 3, 80))
    fit = specstate.fit(
        np.random.default_rng(1).poisson(rates), "poisson", state="trend", draws=200
    )
    fitted = fit.residuals()["fitted"]
    assert np.abs(np.log(fitted / rates)[55:]).max() < 1 and fitted.max() < 100
