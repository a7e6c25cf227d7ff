"""The quick routes give the answers of the slow ones."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.tsa.arima_process import arma_acovf

import specstate
from helpers import assert_same_posterior
from scripts.common.series import demeaned_returns, exchange_rates
from specstate.gaussian.exact.levels import LevelPrior
from specstate.gaussian.exact.likelihood import ExactLikelihood, Series
from specstate.hessian import certified
from specstate.methods import hessian
from specstate.models.catalogue import find_model
from specstate.models.priors import make_prior
from specstate.sampling.mixtures import student
from specstate.sampling.population import Population, Target

EVIDENCE = "log_marginal_likelihood"


@pytest.mark.parametrize("p, q", [(0, 0), (3, 0), (0, 3), (3, 3), (9, 1)])
def test_a_short_armas_likelihood_equals_dense_algebra(p, q):
    rng = np.random.default_rng(p + q)
    model = find_model(f"arma({p},{q})")
    y = rng.normal(size=30)
    theta = rng.normal(0, 0.5, (11, p + q + 1))
    likelihood = ExactLikelihood(model, Series(y), LevelPrior.fixed(np.array([0.3])), 1)
    form = model.form_at(theta)
    lags = abs(np.subtract.outer(range(30), range(30)))
    for ar, ma, variance, ours in zip(*form[:3], likelihood(theta).log_likelihood):
        covariances = arma_acovf(np.r_[1, -ar.ravel()], np.r_[1, ma.ravel()], 30, variance.item())
        assert ours == pytest.approx(
            stats.multivariate_normal(0 * y + 0.3, covariances[lags]).logpdf(y)
        )


def test_jumps_with_several_tries_keep_the_target():
    def log_density(x):
        return np.log(
            0.8 * stats.norm.pdf(x[:, 0]) + 0.2 * stats.norm.pdf(x[:, 0], 5, 0.2) + 1e-300
        )

    rng = np.random.default_rng(1)
    proposal = student(np.array([1.0]), np.array([[2.0]]))
    walkers = Population(Target(log_density, 1e-9), np.zeros((4000, 1)), np.eye(1), proposal, rng)
    for _ in range(60):
        walkers.sweep()
    assert np.mean(walkers.x > 4) == pytest.approx(0.2, abs=0.02)


def _currency(name):
    return demeaned_returns(exchange_rates().loc["2000-01-03":"2012-04-04", name])


@pytest.mark.parametrize("name, model", [("DKK", "sv"), ("NZD", "sv-tl")])
def test_the_surrogate_has_the_joint_samplers_posterior(name, model, monkeypatch):
    """The krone has 163 unchanged days."""
    quick = specstate.fit(_currency(name), model)
    monkeypatch.setattr(certified, "LARGEST_ERROR", 0)
    slow = specstate.fit(_currency(name), model, draws=2000)
    assert [x.diagnostics["sampler"] for x in (quick, slow)] == ["surrogate", "independent"]
    assert_same_posterior(quick.summary(), slow.summary(), 0.08, 0.08)
    assert quick.diagnostics[EVIDENCE] == pytest.approx(slow.diagnostics[EVIDENCE], abs=0.06)
    gaps = (quick.states()["mean"] - slow.states()["mean"]) / slow.states()["sd"]
    assert gaps.std() < 0.08
    assert_allclose(quick.risk(), slow.risk(), rtol=0.03)


@pytest.mark.parametrize("length", [150, pytest.param(1500, marks=pytest.mark.slow)])
def test_simulation_based_calibration_of_the_surrogate(length, monkeypatch):
    """On short series too, where it is harder and would not be tried."""
    monkeypatch.setattr(hessian, "_FEWEST_FOR_SURROGATE", 0)
    model = find_model("sv-l")
    spec = {"mu": "normal(0, 1)", "phi": "beta(40, 3)", "sigma": "log_normal(-1.2, 0.3)"}
    spec["rho"] = "beta(4, 4)"
    ranks = []
    samplers = []
    for seed, theta in enumerate(make_prior(model, spec).draw(np.random.default_rng(1), 100)):
        params = {name: float(x) for name, x in model.constrain(theta).items()}
        y = specstate.simulate("sv-l", length, params, seed)
        fit = specstate.fit(y, "sv-l", prior=spec, draws=300, chains=1, seed=seed)
        ranks.append([np.mean(fit._record.draws[name] < x) for name, x in params.items()])
        samplers.append(fit.diagnostics["sampler"])
    assert samplers.count("surrogate") > 70
    assert min(stats.kstest(x, "uniform").pvalue for x in np.transpose(ranks)) > 1e-3
    assert abs(np.std(ranks) - np.sqrt(1 / 12)) < 0.025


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


def test_a_surrogate_keeps_a_steep_tilt_in_its_tails():
    """With the shocks themselves as a regressor, the Whittle posterior is two sds off."""
    y = specstate.simulate("arma(1,0)", 3000, {"ar[1]": 0.5, "sigma": 1})
    x = np.random.default_rng(1).normal(size=3000)
    for seed in range(4):
        sigma = specstate.fit(y, "arma(1,0)", regressors=x, seed=seed).summary().loc["sigma"]
        assert sigma["sd"] == pytest.approx(sigma["mean"] / np.sqrt(2 * len(y)), rel=0.04)


def test_a_noise_that_may_vanish_keeps_its_tail_under_every_seed():
    y = specstate.example("weather")["temperature"][:-5]
    fits = [specstate.fit(y, "lgss", state="level", seed=seed) for seed in (1, 2, 3)]
    assert np.ptp([fit.summary()["sd"]["sigma_noise"] for fit in fits]) < 0.013
