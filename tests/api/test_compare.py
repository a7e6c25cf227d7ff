"""`compare`, and the marginal likelihoods that it ranks."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import specstate
from specstate.errors import InputError
from specstate.gaussian import regression
from support.series import PRICES, walk_with_gaps


def test_compare_refuses_other_differences_and_another_measure(monkeypatch):
    y = walk_with_gaps(1500, 150)
    whole = specstate.fit(y, "arma(1,0)", differences=[1], draws=50)
    monkeypatch.setattr(regression, "_MOST_WORK", 0)
    fewer = specstate.fit(y, "arma(1,0)", differences=[1], draws=50)
    with pytest.raises(InputError, match="left out different differences"):
        specstate.compare([whole, fewer])
    counts = np.random.default_rng(1).poisson(20, 100)
    with pytest.raises(InputError, match="a probability and the other a density"):
        specstate.compare([specstate.fit(counts, x, draws=50) for x in ("poisson", "arma(0,0)")])


@pytest.mark.parametrize("amplitude", [0, 1])
@pytest.mark.parametrize("model", ["arma(1,0)", "poisson"])
def test_compare_finds_a_season_just_where_there_is_one(model, amplitude):
    rng = np.random.default_rng(1)
    mean = 20 + 8 * amplitude * np.tile(rng.normal(size=12).clip(-2, 2), 6)
    y = 1.0 * rng.poisson(mean)
    fits = {"plain": specstate.fit(y, model), "season": specstate.fit(y, model, seasons={12: 6})}
    assert specstate.compare(fits)["probability"]["season" if amplitude else "plain"] > 0.99


def test_a_cubic_in_calendar_years_is_as_good_as_a_centred_one():
    year = 1973 + np.arange(84) / 12
    y = (year - 1976) ** 2 + np.random.default_rng(1).normal(size=84)
    tables = []
    for t in (year, year - 1976):
        x = np.column_stack([t, t**2, t**3])
        tables.append(specstate.fit(y[:72], "arma(0,0)", regressors=x[:72]).forecast(12, x[72:]))
    assert_allclose(*tables, atol=0.05)
    assert abs(tables[0]["mean"].iloc[-1] - (year[-1] - 1976) ** 2) < 2 * tables[0]["sd"].iloc[-1]


def test_the_default_prior_is_zellners_and_a_users_own_stands_as_given():
    rng = np.random.default_rng(1)
    x = rng.normal(size=(30, 2)) @ [[1, 0.9], [0, 0.3]] + [50, -20]
    y = x @ [1, -1] + 2 * rng.normal(size=30)
    centred = x - x.mean(axis=0)
    gram = centred.T @ centred
    priors = {"default": gram / 30 / (2 * y.var()), "normal(0, 0.5)": 4 * np.eye(2)}
    for setting, precision in priors.items():
        prior = {"sigma": 6} | ({} if setting == "default" else {"beta": setting})
        summary = specstate.fit(y, "arma(0,0)", prior=prior, regressors=x, draws=20_000).summary()
        covariance = np.linalg.inv(gram / 36 + precision)
        sds = np.sqrt(np.diag(covariance))
        assert_allclose(summary["mean"], covariance @ centred.T @ y / 36, atol=0.015 * sds.max())
        assert_allclose(summary["sd"], sds, rtol=0.01)


def test_the_mean_of_returns_is_given_to_all_or_to_none():
    returns = 0.01 * np.random.default_rng(0).normal(size=300)
    prices = 100 * np.exp(returns.cumsum())
    fits = {
        "sv": specstate.fit(prices, "sv", prices=True),
        "integrated": specstate.fit(prices, "arma(0,0)", prices=True),
        "given": specstate.fit(prices, "arma(0,0)", prior={"mu": 0}, prices=True),
    }
    evidence = specstate.compare(fits)["log_marginal_likelihood"]
    assert evidence["integrated"] == pytest.approx(evidence["given"], abs=0.1)
    assert evidence["given"] > evidence["sv"] + 2
    x = np.random.default_rng(1).normal(5, 1, 299)
    free = specstate.fit(prices, "sv", prices=True, regressors=x, prior={"beta[1]": 0})
    assert abs(specstate.compare([fits["sv"], free])["difference"]).max() < 0.5


def test_returns_that_were_not_demeaned_keep_their_own_evidence():
    returns = np.random.default_rng(0).normal(size=300)
    fits = [specstate.fit(returns, model) for model in ("sv", "arma(0,0)")]
    own = sorted(fit.diagnostics["log_marginal_likelihood"] for fit in fits)
    assert sorted(specstate.compare(fits)["log_marginal_likelihood"]) == own


def test_compare_ranks_by_evidence_and_refuses_what_differs(levered_fit):
    plain = specstate.fit(PRICES[:1001], "sv", prices=True)
    table = specstate.compare([plain, levered_fit])
    assert list(table.index) == ["sv-l", "sv"] and table["probability"].iloc[0] > 0.99
    assert table.iloc[0, 0] == levered_fit.diagnostics["log_marginal_likelihood"]
    for other, message in [
        (specstate.fit(PRICES[1:1002], "sv", prices=True, draws=50), "different data"),
        (specstate.fit(PRICES[:1001], "sv", "rvga", prices=True), "Whittle likelihood"),
        (specstate.fit(PRICES[:1001], "arma(0,0)", prices=True, differences=[1]), "differences"),
        ("sv", "list of fits"),
    ]:
        with pytest.raises(InputError, match=message):
            specstate.compare([levered_fit, other])
