"""Joint draws of states and of futures, and the groups that ArviZ takes."""

import arviz
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.tsa.arima.model import ARIMA

import specstate
from specstate import InputError
from specstate.cli import main
from support.helpers import ar1_covariance

KNOWN = {"phi": 0.9, "sigma": 0.5, "sigma_noise": 0.8}
Y = specstate.simulate("lgss", 30, KNOWN)


def correlations(covariance):
    sds = np.sqrt(np.diag(covariance))
    return covariance / sds / sds[:, None]


@pytest.mark.parametrize("state", [None, "arma(1,0)"])
def test_paths_have_the_joint_distribution_of_dense_algebra(state):
    """The level is unknown, so its doubt must be in them."""
    prior = {"ar[1]" if state and k == "phi" else k: x for k, x in KNOWN.items()}
    fit = specstate.fit(Y, "lgss", prior=prior | {"mu": "normal(0, 3)"}, state=state)
    states = ar1_covariance(0.9, 0.5, 40) + 9
    values = states + 0.8**2 * np.eye(40)
    for drawn, joint, rows in (
        (fit.sample_states(4000), states, slice(30)),
        (fit.sample_forecasts(10, 4000), values, slice(30, None)),
    ):
        gain = joint[rows, :30] @ np.linalg.inv(values[:30, :30])
        covariance = joint[rows, rows] - gain @ joint[:30, rows]
        assert_allclose(drawn.mean(axis=1), gain @ Y, atol=0.08)
        assert_allclose(drawn.std(axis=1), np.sqrt(np.diag(covariance)), rtol=0.05)
        assert_allclose(np.corrcoef(drawn), correlations(covariance), atol=0.07)


def test_the_sum_of_an_arimas_future_has_the_sd_of_statsmodels():
    y = specstate.simulate("arima(1,1,0)", 2000, {"ar[1]": 0.5, "sigma": 1})
    drawn = specstate.fit(y, "arima(1,1,0)").sample_forecasts(12, 4000)
    peer = ARIMA(y, order=(1, 1, 0)).fit()
    sd = np.sqrt(np.sum(peer.impulse_responses(11).cumsum() ** 2) * peer.params[-1])
    assert drawn.sum().std() == pytest.approx(sd, rel=0.04)
    assert abs(drawn.sum().mean() - peer.forecast(12).sum()) < 0.06 * sd


def test_summed_returns_give_the_value_at_risk(levered_fit, factor_fit):
    for fit, weights in ((levered_fit, None), (factor_fit, {"A": 1})):
        drawn = fit.sample_forecasts(10, 40_000)
        risk = fit.risk(10, [0.05, 0.5], weights=weights)["var"]
        total = (drawn["A"] if weights else drawn).sum()
        risk = np.log1p(risk) if weights else risk
        gap = total.quantile(0.5) - total.quantile(0.05)
        assert gap == pytest.approx(risk[0.5] - risk[0.05], rel=0.04)


def test_a_factor_models_paths_agree_with_its_bands_and_its_covariance(factor_fit):
    paths, bands = factor_fit.sample_states(203), factor_fit.states()
    assert list(paths.columns.unique(0)) == list(bands.columns.unique(0))
    for name in ("B", "factor 1"):
        assert paths[name].shape[1] == 203
        assert ((paths[name].mean(axis=1) - bands[name]["mean"]) / bands[name]["sd"]).std() < 0.2
    first = factor_fit.sample_forecasts(1, 40_000).iloc[0].unstack(0)[list("ABCD")]
    expected = correlations(factor_fit.covariance(1).to_numpy())[:4, :4]
    assert_allclose(first.corr(), expected, atol=0.03)


def test_paths_follow_the_seed_and_the_command_writes_them(levered_fit, ar_fit, tmp_path):
    one, same, other = (levered_fit.sample_states(5, seed) for seed in (1, 1, 2))
    assert one.equals(same) and not one.equals(other)
    assert one.index.equals(levered_fit.states().index)
    with pytest.raises(InputError, match="has no states"):
        ar_fit.sample_states()
    levered_fit.save(tmp_path / "fit")
    for verb, expected in (("states", one), ("forecasts", levered_fit.sample_forecasts(10, 5))):
        assert main(f"sample-{verb} {tmp_path}/fit --draws 5 --out {tmp_path}/{verb}".split()) == 0
        assert_allclose(pd.read_csv(tmp_path / verb, index_col=0), expected)


def test_loo_equals_leaving_each_value_out_by_dense_algebra():
    y = np.where(np.arange(30) == 4, np.nan, Y)
    fit = specstate.fit(y, "lgss", prior=KNOWN | {"mu": "normal(0, 3)"})
    data = fit.to_arviz(predictive=True)
    seen = np.isfinite(y)
    covariance = (ar1_covariance(0.9, 0.5, 30) + 9 + 0.8**2 * np.eye(30))[np.ix_(seen, seen)]
    precision = np.linalg.inv(covariance)
    variances = 1 / np.diag(precision)
    expected = stats.norm.logpdf(variances * (precision @ y[seen]), 0, np.sqrt(variances))
    assert_allclose(arviz.loo(data, pointwise=True).loo_i, expected, atol=0.15)
    assert data.posterior_predictive["y"].shape == (4, 1000, 30, 1)
    assert arviz.plot_ppc(data, num_pp_samples=5).lines


def test_an_armas_terms_are_its_one_step_densities(ar_fit):
    data = ar_fit.to_arviz(predictive=True)
    y = data.observed_data["y"].values[:, 0]
    ar, sigma = (data.posterior[name].values[2, 7] for name in ("ar[1]", "sigma"))
    covariance = ar1_covariance(ar, sigma, len(y)) + 1e4 * sigma**2  # all but a flat level
    root = np.linalg.cholesky(covariance)
    errors = np.linalg.solve(root, y - y.mean())
    expected = stats.norm.logpdf(errors) - np.log(np.diag(root))
    assert_allclose(data.log_likelihood["y"].values[2, 7, -20:], expected[-20:], atol=1e-3)
    assert np.isfinite(arviz.loo(data).elpd_loo)


def test_series_are_coordinates_beside_the_numbered_variables(factor_fit):
    data = factor_fit.to_arviz()
    assert list(data.observed_data["series"].values) == list("ABCDEF")
    posterior = data.posterior
    assert (posterior["phi"].sel(series="C") == posterior["phi[3]"]).all()
    chosen = posterior["loading"].sel(series="E", factor="factor 2")
    assert (chosen == posterior["loading[5,2]"]).all()
