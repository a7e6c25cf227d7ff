"""What follows a fit of several returns: covariances, a portfolio's risk, and their filter."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import specstate
from specstate.cli import main
from specstate.predict.variances import VarianceFilter
from support.factors import FIRM, LOADINGS, parameters
from support.helpers import MSV


def test_covariances_correlations_forecasts_and_states_agree(factor_fit):
    today = factor_fit.covariance(0)
    table = factor_fit.correlation("A", 1)
    assert table.index.equals(factor_fit.states().index) and (table["q2.5"] < table["q97.5"]).all()
    assert table["mean"].iloc[-1] == pytest.approx(
        today.loc["A", "B"] / np.sqrt(today.loc["A", "A"] * today.loc["B", "B"]), abs=0.05
    )
    variances = factor_fit.forecast(5).xs("sd", axis=1, level=1) ** 2
    assert_allclose(variances.sum(), np.diag(factor_fit.covariance(5)), rtol=0.01)
    last = factor_fit.states()["A"].iloc[-1]
    assert np.exp(last["mean"] + last["sd"] ** 2 / 2) == pytest.approx(
        today.loc["A", "A"], rel=0.08
    )
    assert "volatility_q50" in factor_fit.states()["factor 2"]
    assert (factor_fit.checks()["p_value"] < 0.01).sum() <= 2


def test_risk_is_of_simple_returns(factor_fit, six_prices):
    mean = np.log(six_prices["B"][:501]).diff().mean()
    quantile = factor_fit.forecast(1, quantiles=[0.01])["B"]["q1"].item()
    assert factor_fit.risk(weights={"B": 2})["var"][0.01] == pytest.approx(
        2 * np.expm1(mean + quantile), rel=0.015
    )
    weights = np.array([0.5, -0.5, 0.2, 0.3, 0, 0.5])
    sd = np.sqrt(weights @ factor_fit.covariance(10) @ weights)
    assert factor_fit.risk(10, [0.05], weights=weights)["var"].item() == pytest.approx(
        -1.6 * sd, rel=0.2
    )


@pytest.mark.parametrize("horizon", [1, 5])
def test_a_backtest_starts_from_the_fits_own_risk(factor_fit, six_prices, horizon):
    weights = {"A": 0.6, "D": 0.7, "F": -0.3}
    tested = specstate.backtest(
        six_prices, "fsv(2)", 501, weights=weights, horizon=horizon, prices=True, draws=500
    )
    first = tested.table.iloc[0]
    simple = six_prices.iloc[500 + horizon] / six_prices.iloc[500] - 1
    assert first["observed"] == pytest.approx(sum(x * simple[name] for name, x in weights.items()))
    assert_allclose(
        first[["var_0.05", "es_0.05"]],
        factor_fit.risk(horizon, weights=weights).loc[0.05],
        rtol=0.06,
    )


def test_the_filter_keeps_up_with_a_refit(factor_fit, six_prices, tmp_path):
    factor_fit.save(tmp_path)
    updated = specstate.load(tmp_path).update(six_prices[501:])
    running = VarianceFilter.thinned(factor_fit._fitted, 32)
    for row in np.log(six_prices).diff().to_numpy()[501:]:
        running.see(row - factor_fit._fitted.removed_mean)
    assert_allclose(
        np.diag(running.covariance(1)) ** 0.5, np.diag(updated.covariance()) ** 0.5, rtol=0.1
    )
    assert "equally weighted" in (tmp_path / "report.html").read_text()


@pytest.mark.parametrize("nu", [None, 5])
def test_the_filters_density_equals_plain_monte_carlo(nu):
    name = "fsv-t(1)" if nu else "fsv(1)"
    y = specstate.simulate(name, 80, parameters(LOADINGS[:3, :1], nu))
    running = VarianceFilter.stationary(specstate.fit(y, name, prior=FIRM, draws=100)._fitted, 400)
    today = np.array([1.5, np.nan, -0.4])
    rows, ((_, own),) = running.futures(1, 200_000)
    a, c = running.components.loadings[rows][:, [0, 2], 0].T
    first, second, shared = (
        a * a * own[:, 3] + own[:, 0],
        c * c * own[:, 3] + own[:, 2],
        a * c * own[:, 3],
    )
    given = stats.norm.pdf(-0.4, 1.5 * shared / first, np.sqrt(second - shared**2 / first))
    expected = np.log(np.mean(stats.norm.pdf(1.5, 0, np.sqrt(first)) * given))
    assert running.see(today, scored=True) == pytest.approx(expected, abs=0.12)


def test_msv_has_a_portfolio_too():
    fit = specstate.fit(specstate.simulate("msv", 200, MSV), "msv", draws=200)
    quantile = fit.forecast(1, quantiles=[0.05])["2"]["q5"].item()
    assert fit.risk(weights=[0, 1])["var"][0.05] == pytest.approx(quantile, rel=0.02)


@pytest.mark.parametrize(
    ("weights", "message"),
    [
        ([1, 2], "2 weights for 6 series"),
        ({"A": 1, "Z": 1}, "name 'Z'"),
        (None, "give its weights"),
    ],
)
def test_bad_weights_are_named(factor_fit, six_prices, weights, message):
    with pytest.raises(ValueError, match=message):
        factor_fit.risk(weights=weights)
    with pytest.raises(ValueError, match=message):
        specstate.backtest(six_prices, "fsv(2)", 400, weights=weights, prices=True)


def test_the_command(factor_fit, tmp_path, capsys):
    factor_fit.save(tmp_path)
    assert main(["risk", str(tmp_path), "--weights", "A=0.5,B=0.5"]) == 0
    assert main(["covariance", str(tmp_path), "--steps", "0"]) == 0
    assert main(["correlation", str(tmp_path), "A", "B"]) == 0
    assert "level,var,es" in capsys.readouterr().out


def test_the_covariance_of_a_series_that_has_just_begun_agrees_with_its_risk():
    y = specstate.simulate("fsv(1)", 200, parameters(LOADINGS[:3, :1]))
    y[:-25, 1] = np.nan
    fit = specstate.fit(y, "fsv(1)", draws=500)
    with pytest.warns(specstate.FitWarning, match="would decide the variance of 2"):
        sd = np.sqrt(fit.covariance(60).iloc[1, 1])
    implied = -fit.risk(60, weights=[0, 1, 0])["var"][0.05] / 1.645
    assert sd == pytest.approx(implied, rel=0.25)
