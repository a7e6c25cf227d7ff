"""HESSIAN's certified surrogate has the posterior of the joint sampler."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import specstate
from scripts.common.series import demeaned_returns, exchange_rates
from specstate.latent.hessian import certified
from specstate.methods import hessian
from specstate.models.catalogue import find_model
from specstate.models.priors import make_prior
from support.calibration import Calibration
from support.helpers import assert_same_posterior

EVIDENCE = "log_marginal_likelihood"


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
    calibration = Calibration(spread=0.025)
    samplers = []
    for seed, theta in enumerate(make_prior(model, spec).draw(np.random.default_rng(1), 100)):
        params = {name: float(x) for name, x in model.constrain(theta).items()}
        y = specstate.simulate("sv-l", length, params, seed)
        fit = specstate.fit(y, "sv-l", prior=spec, draws=300, chains=1, seed=seed)
        calibration.add(params, fit)
        samplers.append(fit.diagnostics["sampler"])
    assert samplers.count("surrogate") > 70
    calibration.check()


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
