"""The tests of residuals, against other libraries and planted faults."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.stats.diagnostic import acorr_ljungbox

import specstate
from specstate.data.series.seasons import implied_periods
from specstate.predict import hypotheses
from specstate.predict.checks import recent_scores
from support.grids import LEVERED
from support.helpers import SV, ar1_covariance


def test_the_statistics_equal_statsmodels_and_scipy():
    z = np.random.default_rng(1).standard_t(12, 300)
    assert_allclose(hypotheses.ljung_box(z, 10, 2), acorr_ljungbox(z, [10], model_df=2).iloc[0])
    peer = stats.pearsonr(pd.Series(z).rolling(5).sum()[4:-1], z[5:] ** 2)
    assert hypotheses.sign_bias(z, 5).p_value == pytest.approx(peer.pvalue, abs=0.005)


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


@pytest.mark.parametrize(
    ("dates", "periods"),
    [
        (pd.date_range("2001", periods=90, freq="ME"), [12]),
        (pd.date_range("2001", periods=40, freq="QS"), [4]),
        (pd.date_range("2001", periods=200, freq="W"), [52]),
        (pd.bdate_range("2001", periods=90), [5]),
        (pd.date_range("2001-03-01", periods=2000, freq="h", tz="Europe/Rome"), [24, 168]),
        (pd.date_range("1901", periods=90, freq="YS"), []),
        (pd.RangeIndex(90), []),
    ],
)
def test_the_seasons_that_dates_imply(dates, periods):
    assert implied_periods(dates) == periods


def test_a_correlation_at_the_seasons_lag_is_found_though_the_model_has_no_season():
    y = specstate.simulate("arma(0,0)(0,1,12)", 150, {"sma[1]": -0.6, "sigma": 1})
    y[[30, 31, 77]] = np.nan
    dated = pd.Series(y, pd.date_range("2001", periods=150, freq="MS"))
    row = specstate.fit(dated, "arma(0,0)").checks().loc["correlation"]
    assert row["p_value"] < 0.01 and "season's lag of 12" in row["sentence"]


def test_a_model_with_the_right_season_passes_as_often_as_it_should():
    model, dates = "arma(0,0)(0,1,12)", pd.date_range("2001", periods=150, freq="MS")
    p_values = []
    for seed in range(40):
        y = specstate.simulate(model, 150, {"sma[1]": -0.6, "sigma": 1}, seed=seed)
        fit = specstate.fit(pd.Series(y, dates), model, draws=100)
        p_values.append(fit.checks()["p_value"]["correlation"])
    assert stats.kstest(p_values, "uniform").pvalue > 0.01


@pytest.mark.parametrize("model", ["sv-t", "arma(0,0)"])
def test_large_returns_are_never_to_be_marked_as_gaps(model):
    returns = 0.01 * np.random.default_rng(1).standard_t(2.2, 1500)
    prior = {"nu": 30, "sigma": 0.01} if model == "sv-t" else {}
    fit = specstate.fit(np.exp(returns.cumsum()), model, prior=prior, prices=True, draws=200)
    row = fit.checks().loc["heavy_tails"]
    assert row["p_value"] < 0.05 and "gap" not in row["sentence"]
