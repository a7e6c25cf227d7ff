"""The exact posterior of a Gaussian model, and its certificate."""

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import stats
from scipy.special import logsumexp

import specstate
from specstate.errors import InputError
from specstate.gaussian import costs, posterior
from specstate.gaussian.whitening import Resolution
from specstate.models.catalogue import find_model
from specstate.sampling import adaptive
from support import dense
from support.calibration import Calibration
from support.helpers import LGSS, VARMA, assert_same_posterior, model_and_prior

AR4 = {"ar[1]": 2.7607, "ar[2]": -3.8106, "ar[3]": 2.6535, "ar[4]": -0.9238, "sigma": 1}
TEMPERED = {"d": 1.2, "lambda": 0.02, "sigma": 1}


def doubts(fit):
    return " ".join(fit.diagnostics["warnings"])


def test_unemployment_agrees_with_statsmodels(unemployment):
    fit, peer = (
        specstate.fit(unemployment, "arma(2,0)"),
        sm.tsa.ARIMA(unemployment, order=(2, 0, 0)).fit(),
    )
    assert fit.diagnostics["method"] == "exact" and not doubts(fit)
    assert_allclose(fit.summary()["mean"][:2], peer.arparams, atol=0.015)
    assert peer.llf - 0.15 < fit.diagnostics["loglik"] <= peer.llf + 1e-4
    assert fit.diagnostics["fixed"]["mu"] == pytest.approx(peer.params[0], abs=0.15)


def test_whittle_fits_measure_their_distance(unemployment):
    exact = specstate.fit(unemployment, "arma(2,0)").summary()
    fit = specstate.fit(unemployment, "arma(2,0)", "mcmc-whittle", draws=2000)
    gap = (abs(fit.summary()["mean"] - exact["mean"]) / fit.summary()["sd"]).max()
    assert gap / 2 < fit.diagnostics["whittle_distance"] < 2 * gap
    assert "method='exact'" in doubts(fit)
    mild = specstate.simulate("arma(2,0)", 5000, {"ar[1]": 0.4, "ar[2]": 0.1, "sigma": 1})
    for method in ("rvga", "mle-whittle"):
        fit = specstate.fit(mild, "arma(2,0)", method)
        assert fit.diagnostics["whittle_distance"] < 0.1 and not doubts(fit)


def test_the_distance_is_measured_when_the_level_has_a_prior():
    y = specstate.simulate("lgss", 2000, {"mu": -1, "phi": 0.6, "sigma": 1, "sigma_noise": 0.3})
    assert specstate.fit(y, "lgss", "mle-whittle").diagnostics["whittle_distance"] < 0.3


@pytest.mark.parametrize(
    ("name", "spec", "n", "gaps"),
    [
        ("arma(1,1)", "sigma=log_normal(0, 0.5)", 40, 0.2),
        ("arfima(0,0)", "sigma=log_normal(0, 0.5)", 60, 0),
        (
            "lgss",
            "mu=normal(0, 1); sigma=log_normal(0, 0.5); sigma_noise=log_normal(0, 0.5)",
            40,
            0,
        ),
    ],
)
def test_simulation_based_calibration(name, spec, n, gaps):
    rng = np.random.default_rng(1)
    model, prior = model_and_prior(name, np.arange(9.0), spec)
    calibration = Calibration(spread=0.035)
    for seed, theta in enumerate(prior.expand(prior.draw(rng, 60))):
        params = {key: float(x) for key, x in model.constrain(theta).items()}
        y = specstate.simulate(name, n, params, seed)
        y[rng.choice(n, int(gaps * n), replace=False)] = np.nan
        fit = specstate.fit(y, name, "exact", spec, draws=300, chains=1, seed=seed, threads=1)
        calibration.add(params, fit)
    calibration.check()


def test_lgss_agrees_with_hessian():
    y = specstate.simulate("lgss", 400, LGSS)
    y[100:130] = np.nan
    ours, other = (specstate.fit(y, "lgss", method) for method in ("exact", "hessian"))
    assert_same_posterior(ours.summary(), other.summary(), 0.1, 0.15)
    a, b = ours.diagnostics, other.diagnostics
    error = np.hypot(a["log_marginal_likelihood_se"], b["log_marginal_likelihood_se"])
    assert abs(a["log_marginal_likelihood"] - b["log_marginal_likelihood"]) < 4 * error < 0.15
    assert np.mean(abs(ours.states() - other.states())["mean"] / other.states()["sd"]) < 0.1


@pytest.mark.parametrize("sampler", ["importance", "chains"])
def test_marginal_likelihood_equals_quadrature(sampler, monkeypatch):
    if sampler == "chains":
        monkeypatch.setattr(adaptive, "_LEAST_EFFICIENCY", 1)
    y = specstate.simulate("arma(1,0)", 60, {"mu": 4, "ar[1]": 0.8, "sigma": 2})
    model, prior = model_and_prior("arma(1,0)", y)
    grid = np.mgrid[0:6:0.1, 0:2.5:0.05].reshape(2, -1).T
    values = prior.log_density(grid) + [
        dense.restricted(model, {"ar[1]": np.tanh(a), "sigma": np.exp(b / 2)}, y) for a, b in grid
    ]
    fit = specstate.fit(y, "arma(1,0)")
    expected = logsumexp(values) + np.log(0.1 * 0.05) + stats.norm(0, 100 * y.std()).logpdf(0)
    found = fit.diagnostics
    assert found["sampler"] == sampler and fit.summary()["ess_bulk"].min() > 1000
    assert (
        abs(found["log_marginal_likelihood"] - expected)
        < 4 * found["log_marginal_likelihood_se"]
        < 0.1
    )
    mean = np.exp(values - logsumexp(values)) @ np.tanh(grid[:, 0])
    assert abs(fit.summary()["mean"]["ar[1]"] - mean) < 0.1 * fit.summary()["sd"]["ar[1]"]


@pytest.mark.parametrize("level", [None, 2.0])
@pytest.mark.parametrize(
    ("name", "params"), [("arfima(0,0)", {"d": 0.45}), ("artfima(0,0)", {"d": 1.4, "lambda": 0.05})]
)
def test_forecasts_equal_dense_algebra(name, params, level):
    y = specstate.simulate(name, 80, params | {"sigma": 1, "mu": 2})
    y[[30, 31, 77]] = np.nan
    prior = params | {"sigma": "log_normal(0, 1e-4)"} | ({"mu": level} if level else {})
    forecast = specstate.fit(y, name, prior=prior).forecast(40)
    covariance = dense.covariance(find_model(name), params | {"sigma": 1}, 120) + (
        0 if level else 1e7
    )
    seen = np.flatnonzero(np.isfinite(y))
    gain = np.linalg.solve(covariance[np.ix_(seen, seen)], covariance[seen, 80:]).T
    sd = np.sqrt(np.diag(covariance[80:, 80:] - gain @ covariance[seen, 80:]))
    assert_allclose(forecast["sd"], sd, rtol=2e-3)
    assert_allclose(forecast["mean"] / sd, (2 + gain @ (y[seen] - 2)) / sd, atol=2e-3)


@pytest.mark.slow
def test_a_long_series_with_gaps_is_certified_against_the_recursion():
    y = specstate.simulate("arma(4,0)", 60_000, AR4)
    whole = specstate.fit(y, "arma(4,0)").summary()
    y[np.arange(len(y)) // 1000 % 2 == 1] = np.nan
    one, two = (specstate.fit(y, "arma(4,0)", threads=n) for n in (1, 2))
    assert one.summary().equals(two.summary()) and not doubts(one)
    assert_allclose(one.summary()["sd"] / whole["sd"], np.sqrt(2), rtol=0.1)
    assert np.all(abs(one.summary()["mean"] - list(AR4.values())) < 4 * one.summary()["sd"])


def test_a_coarse_likelihood_is_refined_and_else_reported(monkeypatch):
    y = specstate.simulate("artfima(0,0)", 20_000, TEMPERED | {"d": 0.4})
    good = specstate.fit(y, "artfima(0,0)")
    monkeypatch.setattr(Resolution, "for_length", lambda n: Resolution(3.0, 0.01 / n, 1024))
    monkeypatch.setattr(posterior, "_MOST_REFINEMENTS", 0)
    coarse = specstate.fit(y, "artfima(0,0)")
    assert coarse.diagnostics["certified_error"] > 0.1 and "could not be certified" in doubts(
        coarse
    )
    monkeypatch.setattr(posterior, "_MOST_REFINEMENTS", 5)
    mended = specstate.fit(y, "artfima(0,0)")
    assert mended.diagnostics["certified_error"] < 0.1 and not doubts(mended)
    assert_same_posterior(mended.summary(), good.summary(), 0.1, 0.1)


def test_a_poor_surrogate_is_reweighted(monkeypatch):
    y = specstate.simulate("artfima(0,0)", 3000, TEMPERED)
    good = specstate.fit(y, "artfima(0,0)").summary()
    honest = posterior.Surrogate.log_density
    tilt = 0.25 / (good["sd"]["sigma"] / good["mean"]["sigma"])
    monkeypatch.setattr(
        posterior.Surrogate, "log_density", lambda self, x: honest(self, x) + tilt * x[:, -1]
    )
    assert_same_posterior(specstate.fit(y, "artfima(0,0)").summary(), good, 0.1, 0.1)


@pytest.mark.parametrize("nanosecond", [1e-11, 1e-7])
def test_a_cost_model_that_is_far_off_gives_the_same_posterior(monkeypatch, nanosecond):
    y = specstate.simulate("artfima(0,0)", 3000, TEMPERED)
    good = specstate.fit(y, "artfima(0,0)").summary()
    monkeypatch.setattr(costs, "NANOSECOND", nanosecond)
    fit = specstate.fit(y, "artfima(0,0)")
    assert fit.diagnostics["certified_error"] < 0.1
    assert_same_posterior(fit.summary(), good, 0.1, 0.1)


def test_rival_modes_share_the_draws():
    y = specstate.simulate("arma(1,0)", 401, {"ar[1]": 0.9, "sigma": 1})
    # With every other value missing, phi and -phi are equally likely.
    y[1::2] = np.nan
    fit = specstate.fit(y, "arma(1,0)", prior={"mu": 0})
    assert np.mean(fit._record.draws["ar[1]"] > 0) == pytest.approx(0.5, abs=0.04)


def test_several_series_do_not_depend_on_their_units():
    y = specstate.simulate("varma(1,0)", 300, VARMA)
    plain, scaled = (
        specstate.fit(x, "varma(1,0)").summary() for x in (y, y * [1e-7, 1e7] + [0, 1e9])
    )
    names = ["ar[1,1,1]", "ar[1,2,2]", "rho[2,1]"]
    assert_same_posterior(scaled.loc[names], plain, 0.1, 0.1)


@pytest.mark.parametrize(
    ("make", "name", "advice"),
    [
        (np.cumsum, "arma(1,0)", "fit its differences"),
        (np.cumsum, "arfima(0,0)", "'artfima(0,0)'"),
        (np.diff, "arfima(0,0)", "-0.5"),
        (np.diff, "arma(0,1)", "differenced once too often"),
        (lambda e: e / 100 + np.sin(np.arange(len(e)) * np.pi / 6), "arma(2,2)", "period 12"),
    ],
)
def test_a_bound_is_named_with_what_to_fit_instead(make, name, advice):
    fit = specstate.fit(make(np.random.default_rng(1).normal(size=600)), name)
    assert "pressed against" in doubts(fit) and advice in doubts(fit)


def test_the_level_is_fixed_only_on_request(unemployment):
    fit = specstate.fit(unemployment, "arma(2,0)", prior="mu=plugin")
    assert fit.diagnostics["fixed"]["mu"] == pytest.approx(unemployment.mean())
    with pytest.raises(InputError, match="Bad prior"):
        specstate.fit(unemployment, "arma(2,0)", "rvga", {"mu": "integrated out"})
