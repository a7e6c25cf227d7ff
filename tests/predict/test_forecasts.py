"""Forecasts, residuals and states, against scipy, statsmodels and importance sampling."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.tsa.arima.model import ARIMA

import specstate
from specstate.cli import main
from specstate.models.catalogue import NAMED, find_model
from specstate.predict import fitted
from specstate.predict.predictive import Predictive, normals
from support.helpers import MSV, SV, spy
from support.series import Y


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


def test_residuals_level_and_quantiles_match_statsmodels(ar_fit):
    peer = ARIMA(Y, order=(1, 0, 0)).fit()
    table = ar_fit.residuals()
    assert_allclose(table["residual"], peer.resid, atol=0.01)
    assert_allclose(table["standardised"], peer.standardized_forecasts_error[0], atol=0.04)
    assert_allclose(ar_fit.diagnostics["level_intervals"]["mu"], peer.conf_int()[0], atol=0.01)
    assert f"log likelihood is {peer.llf:.0f}"[:-1] in repr(ar_fit)
    bounds = ar_fit.forecast(3, quantiles=[0.1, 0.9])[["q10", "q90"]]
    assert_allclose(bounds, peer.get_forecast(3).conf_int(alpha=0.2), atol=0.01)


def test_a_trends_distant_quantiles_ignore_its_extreme_draws(tmp_path, capsys):
    months = specstate.example("large-moves")[-100:]
    fit = specstate.fit(months["moves"], "poisson", state="trend", exposure=months["days"])
    far = fit.forecast(120, exposure=21).iloc[-1]
    assert far["q2.5"] == 0 and np.isnan(far["mean"])
    assert np.log(far["q97.5"]) == pytest.approx(np.log(21 * far["rate_q97.5"]), rel=0.05)
    fit.save(tmp_path)
    assert main(["forecast", str(tmp_path), "--steps", "1", "--exposure", "21"]) == 0
    assert "rate_q50" in capsys.readouterr().out


def test_a_quantile_is_found_among_scales_of_any_size():
    from specstate.predict.predictive import normals

    variances = np.exp(np.linspace(-200, 200, 401))[None]
    mixture = normals(0 * variances, variances, np.full(401, 1 / 401))
    for level in (0.01, 0.2, 0.975):
        assert mixture.cdf(mixture.quantile(level)) == pytest.approx(level, abs=1e-5)


def test_states_are_smoothed_once(monkeypatch):
    calls = spy(monkeypatch, fitted, "smooth")
    fit = specstate.fit(specstate.simulate("sv", 200, SV), "sv", "rvga")
    assert fit.states().equals(fit.states()) and len(fit.forecast(2)) == 2
    assert len(calls) == 1


def test_the_crps_of_a_wide_lognormal_mixture_equals_quadrature():
    means, sds, weights = np.array([0.0, 1.0]), np.array([0.5, 3.0]), np.array([0.7, 0.3])
    logs = np.linspace(-25, 40, 400_001)
    cdf = stats.norm.cdf(logs[:, None], means, sds) @ weights
    forecast = normals(np.tile(means, (3, 1)), np.tile(sds**2, (3, 1)), weights).exponentiated()
    values = np.array([0.01, 2, 500])
    expected = [np.trapezoid((cdf - (logs >= np.log(y))) ** 2 * np.exp(logs), logs) for y in values]
    assert_allclose(forecast.crps(values), expected, rtol=1e-3)


def test_a_mean_that_a_few_draws_would_decide_is_not_given():
    dying_out = np.random.default_rng(2).poisson(20 * np.exp(-0.15 * np.arange(40)))
    with pytest.warns(specstate.FitWarning, match="the mean is NaN at .* and the sd is NaN at"):
        table = specstate.fit(dying_out, "poisson", state="trend").forecast(12)
    assert np.isfinite(table.iloc[0]).all() and table[["mean", "sd"]].iloc[-1].isna().all()
    assert table.filter(like="q").notna().all(axis=None)


def test_the_last_state_says_what_it_includes():
    fit = specstate.fit(Y[:80], "lgss", "hessian", seasons={4: 1}, draws=100)
    assert "including the season." in repr(fit)


@pytest.mark.parametrize("model", ["poisson", "scd"])
def test_the_crps_of_a_mixture_with_a_vast_mean_equals_its_definition(model):
    states, weights = np.array([[0.0, 1.5, 12.0]]), np.array([0.6, 0.3995, 0.0005])
    law = find_model(model).law.distribution
    forecast = Predictive(law, {}, states, 0 * states, weights)
    x = np.arange(2e6) if model == "poisson" else np.geomspace(1e-6, 1e7, 200_001)
    widths = np.ones(len(x)) if model == "poisson" else np.gradient(x)
    peer = stats.poisson(np.exp(states)) if model == "poisson" else stats.expon(0, np.exp(states))
    expected = (peer.cdf(x[:, None]) @ weights - (x >= 3)) ** 2 @ widths
    assert forecast.decided_by_few()[0].all()
    assert forecast.crps(np.array([3.0])) == pytest.approx(expected, rel=5e-3)
