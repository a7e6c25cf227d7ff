"""The tests of residuals, against other libraries and planted faults."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.stats.diagnostic import acorr_ljungbox

import specstate
from specstate.predict import hypotheses
from specstate.predict.checks import recent_scores
from support.grids import LEVERED
from support.helpers import SV, ar1_covariance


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


def test_the_checks_of_shape_match_scipy():
    from specstate.predict import hypotheses

    z = stats.skewnorm.rvs(2, size=300, random_state=1)
    assert_allclose(hypotheses.skewness(z), stats.skewtest(z))
    assert_allclose(hypotheses.excess_kurtosis(z), stats.kurtosistest(z, alternative="greater"))
