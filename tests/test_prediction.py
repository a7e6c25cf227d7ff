"""Risk, updates, checks and comparison, against closed forms, grids, refits and other libraries."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.stats.diagnostic import acorr_ljungbox

import specstate
from helpers import MSV, SV, ar1_covariance, assert_same_posterior
from specstate.errors import InputError
from specstate.models.catalogue import NAMED
from specstate.predict import hypotheses
from specstate.predict.checks import recent_scores
from specstate.predict.predictive import Predictive
from test_leverage import LEVERED, grid_filter

DAYS = pd.bdate_range("2015-01-01", periods=1021)
RETURNS = specstate.simulate("sv-l", 1021, LEVERED | {"mu": -9}) + 0.002
PRICES = pd.Series(100 * np.exp(np.cumsum(RETURNS)), DAYS, name="Close")


def held(params):
    """A prior that leaves next to nothing to estimate."""
    return params | {"mu": f"normal({params['mu']}, 1e-6)"}


@pytest.fixture(scope="module")
def fit():
    return specstate.fit(PRICES[:1001], "sv-l", prices=True)


@pytest.mark.parametrize(
    ("name", "peer"),
    [
        ("sv", lambda x: stats.norm(0, np.exp(x / 2))),
        ("sv-t", lambda x: stats.t(5, 0, np.exp(x / 2) * np.sqrt(3 / 5))),
        ("scd", lambda x: stats.expon(0, np.exp(x))),
        ("poisson", lambda x: stats.poisson(np.exp(x))),
    ],
)
def test_a_mixtures_quantile_and_tail_mean_equal_scipy(name, peer):
    law = NAMED[name].law.distribution
    states, weights, level = np.array([1.5, 3.0]), np.array([0.3, 0.7]), 0.05
    mixture = Predictive(law, {"nu": 5}, states[None], np.zeros((1, 2)), weights)
    (q,) = mixture.quantile(level)
    mass = weights @ peer(states).cdf(q)
    assert weights @ peer(states).cdf(q - max(law.discrete, 1e-4)) < level < mass + 1e-6
    below = weights @ [peer(x).expect(lambda y: y, ub=q) for x in states]
    tail = (below - q * (mass - level)) / level
    assert mixture.tail_mean(level, np.array([q]))[0] == pytest.approx(tail, rel=1e-6)
    mean = weights @ peer(states).mean()
    assert mixture.sd()[0] ** 2 == pytest.approx(weights @ peer(states).moment(2) - mean**2)
    each = peer(states).pmf(3) if law.discrete else peer(states).pdf(3)
    assert mixture.log_density(np.array([3.0]))[0] == pytest.approx(np.log(weights @ each))


def test_one_step_risk_with_leverage_equals_a_grid():
    y = np.append(specstate.simulate("sv-l", 40, LEVERED), -2.0)
    _, mass, h = grid_filter("sv-l", y, LEVERED, np.zeros(len(y)))
    table = specstate.fit(y, "sv-l", prior=held(LEVERED)).risk()
    sds = np.exp(h / 2)
    for level, (var, es) in table.iterrows():
        assert mass @ stats.norm.cdf(var / sds) == pytest.approx(level, rel=0.05)
        assert es == pytest.approx(-mass @ (sds * stats.norm.pdf(var / sds)) / level, rel=0.05)


def test_the_summed_return_of_an_autoregression_has_its_closed_form():
    params = {"mu": 0.1, "ar[1]": 0.5, "sigma": 2}
    y = specstate.simulate("arma(1,0)", 200, params)
    table = specstate.fit(
        y, "arma(1,0)", prior=params | {"sigma": "log_normal(0.693147, 1e-5)"}
    ).risk(5)
    mean = 0.5 + (y[-1] - 0.1) * np.sum(0.5 ** np.arange(1, 6))
    sd = 2 * np.linalg.norm(np.cumsum(0.5 ** np.arange(5)))
    z = stats.norm.ppf(table.index)
    assert_allclose(table["var"], mean + sd * z, rtol=1e-3)
    assert_allclose(table["es"], mean - sd * stats.norm.pdf(z) / table.index, rtol=1e-3)


def test_risk_puts_the_mean_back_and_leverage_skews_the_sum(fit):
    returns = np.log(PRICES[:1001]).diff().dropna()
    plain = specstate.fit(returns - returns.mean(), "sv-l")
    assert_allclose(fit.risk(10), plain.risk(10) + 10 * returns.mean(), rtol=1e-6)
    low, high = plain.risk(10, (0.01, 0.99))["var"]
    assert -low > 1.2 * high
    with pytest.raises(InputError, match="between 0 and 1"):
        fit.risk(levels=[5])


def test_an_update_agrees_with_a_refit_even_once_saved(fit, tmp_path):
    fit.save(tmp_path / "old")
    updated = specstate.load(tmp_path / "old").update(PRICES[1001:1010])
    updated.save(tmp_path / "new")
    updated = specstate.load(tmp_path / "new").update(PRICES[1010:1011])
    whole = specstate.fit(PRICES[:1011], "sv-l", prices=True)
    assert updated.diagnostics["update"] == "reweighted"
    assert_same_posterior(updated.summary(), whole.summary(), 0.2, 0.15)
    assert_allclose(updated.risk(), whole.risk(), rtol=0.04)
    evidence = [x.diagnostics["log_marginal_likelihood"] for x in (updated, whole)]
    assert evidence[0] == pytest.approx(evidence[1], abs=0.5)  # their removed means differ
    assert updated.states().index.equals(DAYS[1:1011]) and len(fit.states()) == 1000


def test_a_slide_is_reweighted_unless_it_moves_the_removed_mean(fit):
    """The last 20 returns lose a sixth, and their mean alone moves mu by a third of an sd."""
    updated = specstate.fit(RETURNS[:1001], "sv-l").update(RETURNS[1001:])
    assert updated.diagnostics["update"] == "reweighted"
    assert_same_posterior(updated.summary(), specstate.fit(RETURNS, "sv-l").summary(), 0.2, 0.15)
    assert fit.update(PRICES[1001:]).diagnostics["update"] == "refitted"


def test_a_crash_is_refitted(fit):
    crashed = pd.concat([PRICES[:1001], 0.5 * PRICES[1001:1003]])
    updated = fit.update(crashed[1001:])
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
def test_rows_that_cannot_follow_are_named(fit, new, message):
    with pytest.raises(InputError, match=message):
        fit.update(new)


def test_the_statistics_equal_statsmodels_and_scipy():
    z = np.random.default_rng(1).standard_t(12, 300)
    assert_allclose(hypotheses.ljung_box(z, 10, 2), acorr_ljungbox(z, [10], model_df=2).iloc[0])
    peer = stats.pearsonr(pd.Series(z).rolling(5).sum()[4:-1], z[5:] ** 2)
    assert hypotheses.sign_bias(z, 5).p_value == pytest.approx(peer.pvalue, abs=0.005)
    hits = z < -1.3
    counts = [hits.sum(), (~hits).sum()]
    peer = stats.power_divergence(counts, [15, 285], lambda_="log-likelihood")
    assert_allclose(hypotheses.kupiec(hits, 0.05), peer)
    pairs = pd.crosstab(hits[:-1], hits[1:])
    other = stats.chi2_contingency(pairs, correction=False, lambda_="log-likelihood")
    assert_allclose(hypotheses.independence(hits), other[:2])
    assert hypotheses.christoffersen(hits, 0.05).statistic == pytest.approx(peer[0] + other[0])
    depths = [hypotheses.shortfall(u, 0.1)[0] for u in np.random.default_rng(1).random((4000, 200))]
    assert abs(np.mean(depths)) < 0.05 and np.std(depths) == pytest.approx(1, abs=0.04)


@pytest.mark.parametrize("name", ["arma(1,0)", "arma(1,0)(1,0,70)"])
def test_gaussian_residuals_equal_a_cholesky_factors(name):
    y = specstate.simulate("arma(1,0)", 200, {"ar[1]": 0.8, "sigma": 2})
    prior = {"mu": 0, "ar": 0.8, "sigma": "log_normal(0.693147, 1e-6)"}
    prior |= {"sar": 0} if "70" in name else {}
    found = recent_scores(specstate.fit(y, name, prior=prior)._fitted)[:, 0]
    exact = np.linalg.solve(np.linalg.cholesky(ar1_covariance(0.8, 2, 200)), y)
    assert_allclose(found, exact, atol=1e-4)


@pytest.mark.parametrize(
    ("truth", "params", "model", "test", "advice"),
    [
        ("sv-l", LEVERED, "sv", "asymmetry", "after falls than expected; try sv-l."),
        ("sv-t", SV | {"nu": 3, "phi": 0.995, "sigma": 0.1}, "sv", "heavy_tails", "try sv-t."),
        ("sv", SV, "arma(0,0)", "volatility_clustering", "sv for returns."),
        ("arma(1,0)", {"ar[1]": 0.2, "sigma": 1}, "sv", "correlation", "regressors"),
        ("scd", {"phi": 0.5, "sigma": 0.1}, "arma(0,0)", "asymmetry", "log scale"),
    ],
)
def test_each_check_finds_its_fault(truth, params, model, test, advice):
    row = (
        specstate.fit(specstate.simulate(truth, 3000, params), model, draws=200).checks().loc[test]
    )
    assert row["p_value"] < 0.01 and advice in row["sentence"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "params"),
    [
        ("sv-l", LEVERED),
        ("poisson", SV | {"mu": 1}),
        ("arma(1,1)", {"ar[1]": 0.7, "ma[1]": 0.3, "sigma": 1}),
    ],
)
def test_a_right_model_is_seldom_rejected(model, params):
    series = (specstate.simulate(model, 600, params, seed) for seed in range(100))
    p = pd.DataFrame(specstate.fit(y, model, draws=100).checks()["p_value"] for y in series)
    print((p < 0.05).mean())
    assert np.all((p < 0.05).mean() <= 0.12) and np.all((p < 0.3).mean() > 0.08)


def test_compare_ranks_by_evidence_and_refuses_what_differs(fit):
    plain = specstate.fit(PRICES[:1001], "sv", prices=True)
    table = specstate.compare([plain, fit])
    assert list(table.index) == ["sv-l", "sv"] and table["probability"].iloc[0] > 0.99
    assert table.iloc[0, 0] == fit.diagnostics["log_marginal_likelihood"]
    for other, message in [
        (specstate.fit(PRICES[1:1002], "sv", prices=True, draws=50), "different data"),
        (specstate.fit(PRICES[:1001], "sv", "rvga", prices=True), "Whittle likelihood"),
        (specstate.fit(PRICES[:1001], "arma(0,0)", prices=True, differences=[1]), "differences"),
        ("sv", "list of fits"),
    ]:
        with pytest.raises(InputError, match=message):
            specstate.compare([fit, other])


def test_the_states_of_msv_equal_importance_sampling():
    n, rng = 40, np.random.default_rng(1)
    params = MSV | {"rho[2,1]": 0.9}
    y = specstate.simulate("msv", n, params)
    y[10:22, 1] = np.nan
    chol = {"chol[1,1]": 0.25, "chol[2,1]": 0.36, "chol[2,2]": 0.4 * np.sqrt(0.19)}
    prior = {"mu": 0, "phi[1]": 0.97, "phi[2]": 0.9}
    prior |= {
        k: f"transformed_normal({x if k[-2] != k[-4] else np.log(x)}, 1e-4)"
        for k, x in chol.items()
    }
    fit = specstate.fit(y, "msv", "rvga", prior, refine=False)
    means = fit.summary()["mean"]
    phi, sigma = np.array([0.97, 0.9]), means[["sigma[1]", "sigma[2]"]].to_numpy()
    shocks = np.outer(sigma, sigma) * [[1, means["rho[2,1]"]], [means["rho[2,1]"], 1]]
    paths = rng.multivariate_normal([0, 0], shocks, (n, 200_000))
    paths[0] = rng.multivariate_normal([0, 0], shocks / (1 - np.outer(phi, phi)), 200_000)
    for t in range(1, n):
        paths[t] += phi * paths[t - 1]
    log_weights = -np.nansum(paths + y[:, None] ** 2 * np.exp(-paths), axis=(0, 2)) / 2
    weights = np.exp(log_weights - log_weights.max())
    mean = np.average(paths, 1, weights)
    sd = np.sqrt(np.average(paths**2, 1, weights) - mean**2)
    states = fit.states()
    assert np.all(abs(states.xs("mean", axis=1, level=1) - mean) < 0.25 * sd)
    assert_allclose(states.xs("sd", axis=1, level=1), sd, rtol=0.15)
    assert fit.checks().index.names == ["series", "test"]


def test_the_report_leads_with_what_a_reader_needs(fit, tmp_path):
    fit.save(tmp_path)
    page = (tmp_path / "report.html").read_text()
    order = ["Can it be trusted?", "% a day", "Half of a shock", "<h2>Risk", "<h2>Parameters"]
    assert [page.index(x) for x in order] == sorted(page.index(x) for x in order)
    today = 100 * np.exp(np.median(fit.to_arviz()["last_state"]["state"]) / 2)
    assert all(f"{today:.3g}% a day" in text for text in (page, repr(fit), fit._repr_html_()))
