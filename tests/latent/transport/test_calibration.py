"""The sampler of any state under any law, by simulation-based calibration."""

import numpy as np
import pytest

import specstate
from specstate.latent.transport import sampler
from specstate.models.catalogue import find_model
from specstate.models.priors import make_prior, prior_settings
from support.calibration import Calibration
from support.states import LAWS, PRIORS

MEMORIES = {"arfima(0,0)": "beta(9, 1)", "artfima(0,0)": "normal(1.2, 0.25)"}
KINDS = ["arma(1,1)", *MEMORIES, "level", "trend"]
# Wide enough for forty values to say clearly more than the prior does.
WIDE = {"mu": "normal(1, 1)", "sigma": "log_normal(-1.2, 0.8)"}


@pytest.fixture(autouse=True)
def without_evidence(monkeypatch):
    """The marginal likelihood comes after the draws, and takes a fifth of the time."""
    monkeypatch.setattr(sampler._Run, "evidence", lambda *arguments: None)


def series_from(model, truth, seed):
    """A diffuse start has no draws, but these values pin it, so any start serves as one."""
    params = {name: x for name, x in truth.items() if name not in model.hidden}
    start = {}
    if model.hidden:
        start = {"volatility_regressors" if model.of_returns else "regressors": np.ones(40)}
        params["gamma[1]" if model.of_returns else "beta[1]"] = 3.0
    y = specstate.simulate(model.name, 40, params, seed, state=model.state, **start)
    y[[5, 20]] = np.nan
    return y


def add_fits(calibration, name, state, seeds):
    model = find_model(name, 1, state)
    groups = {key.partition("[")[0] for key in model.links} - set(model.hidden)
    known = PRIORS | WIDE | {"d": MEMORIES.get(state, "beta(9, 1)")} | ({} if state else {"mu": 1})
    settings = {group: known[group] for group in groups}
    prior = make_prior(model, prior_settings(model, settings, np.arange(5.0)))
    truths = prior.expand(prior.draw(np.random.default_rng(2 + seeds[0]), len(seeds)))
    for seed, theta in zip(seeds, truths):
        truth = {key: float(x) for key, x in model.constrain(theta).items()}
        y = series_from(model, truth, seed)
        fit = specstate.fit(y, name, prior=settings, state=state, draws=128, chains=1, seed=seed)
        by_hessian = state == "level" and model.law.discrete
        assert by_hessian or fit.diagnostics["sampler"] == "transport"
        calibration.add(truth, fit)


@pytest.mark.parametrize(
    ("name", "state"),
    [
        ("sv-tl", "artfima(0,0)"),
        ("negbin", "arfima(0,0)"),
        ("scd", "arma(1,1)"),
        ("sv-l", "level"),
        pytest.param("sv", "trend", marks=pytest.mark.slow),
        pytest.param("arfima-t(0,0)", None, marks=pytest.mark.slow),
    ],
)
def test_each_kind_of_state(name, state):
    calibration = Calibration(spread=0.05)
    add_fits(calibration, name, state, range(60))
    calibration.check()


@pytest.mark.slow
@pytest.mark.parametrize("name", [law for law in LAWS if law != "lgss"])
def test_each_law_under_all_the_states_in_turn(name):
    calibration = Calibration(spread=0.05)
    for state, seeds in zip(KINDS, np.split(np.arange(100, 175), len(KINDS))):
        add_fits(calibration, name, state, seeds)
    calibration.check()


@pytest.mark.parametrize("name", ["poisson", pytest.param("lgss", marks=pytest.mark.slow)])
def test_a_sum_of_parts(name):
    """The exposure makes the counts large enough to pin the diffuse start."""
    x = {"x": np.random.default_rng(0).normal(size=48)}
    options = {"state": "level + season(3)", "regressors": x, "varying": ["x"]}
    sds = ["sigma", "sigma_season", "sigma_beta"] + ["sigma_noise"] * (name == "lgss")
    settings = dict.fromkeys(sds, "log_normal(-2.7, 0.8)") | {"beta": "normal(0, 0.5)"}
    options |= {"exposure": 40} if name == "poisson" else {}
    rng = np.random.default_rng(3)
    calibration = Calibration(spread=0.05)
    for seed in range(60):
        names = ["sigma", "sigma_season[3]", "sigma_beta[x]", "sigma_noise"][: len(sds)]
        truth = dict(zip(names, rng.lognormal(-2.7, 0.8, 4))) | {"beta[x]": rng.normal(0, 0.5)}
        y = specstate.simulate(name, 48, truth, seed, **options)
        y[[5, 20]] = np.nan
        fit = specstate.fit(y, name, prior=settings, draws=128, chains=1, seed=seed, **options)
        calibration.add(truth, fit)
    calibration.check()
