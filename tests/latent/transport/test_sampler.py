"""Fits with a state, against Stan, `hessian`, statsmodels and published values."""

import numpy as np
import pandas as pd
import pytest
import rdata
import statsmodels.api as sm
from numpy.testing import assert_allclose

import specstate
from specstate.cli import main
from specstate.models.catalogue import find_model
from support.helpers import MSV, assert_same_posterior, real_data
from support.states import LAWS, PRIORS, STATES


@pytest.mark.parametrize("name", ["sv-tl", "negbin"])
def test_an_arma_of_order_one_agrees_with_hessian(name):
    rng = np.random.default_rng(7)
    more = {"regressors": rng.normal(size=300), "seasons": {7: 1}}
    effects = {"beta[1]": 0.3, "cos[7,1]": 0.3, "sin[7,1]": 0}
    y = specstate.simulate(
        name, 300, {"mu": 1, "phi": 0.9, "sigma": 0.3} | LAWS[name] | effects, **more
    )
    y[100:130] = np.nan
    prior = {key: PRIORS[key] for key in ("nu", "dispersion") if key in LAWS[name]}
    theirs = specstate.fit(y, name, prior=prior, **more)
    ours = specstate.fit(y, name, state="arma(1,0)", prior=prior | {"ar": "beta(20, 1.5)"}, **more)
    assert_same_posterior(
        ours.summary().rename({"ar[1]": "phi"}).drop("mu"), theirs.summary(), 0.15
    )
    assert specstate.compare([ours, theirs])["difference"].min() > -0.1
    assert_allclose(ours.states()["mean"], theirs.states()["mean"], atol=0.1)
    future = np.ones(5)
    assert_allclose(ours.forecast(5, future)["sd"], theirs.forecast(5, future)["sd"], rtol=0.05)


@pytest.mark.parametrize(
    ("name", "state"),
    [("poisson", "trend"), ("sv-l", "arma(1,0)")]
    + [
        pytest.param(*x, marks=pytest.mark.slow)
        for x in [
            ("sv-tl", "artfima(0,0)"),
            ("negbin", "arfima(0,0)"),
            ("lgss", "level"),
            ("scd", "arma(1,1)"),
            ("arfima-t(0,0)", None),
        ]
    ],
)
def test_agrees_with_stan(name, state):
    y = specstate.simulate("poisson", 50, {"mu": 1, "phi": 0.8, "sigma": 0.4})
    y = y - 3.1 if name.startswith("sv") else y + (name == "scd")
    y[20] = np.nan
    groups = {key.partition("[")[0] for key in find_model(name, 1, state).dynamics}
    prior = {key: PRIORS[key] for key in groups & set(PRIORS)}
    prior |= {"mu": "normal(1, 1)"} if state and "(" in state else {}
    ours = specstate.fit(y, name, state=state, prior=prior)
    theirs = specstate.fit(
        y, name, "hmc-exact", prior, state=state, warmup=300, draws=500, adapt_delta=0.9
    )
    assert_same_posterior(ours.summary(), theirs.summary())
    assert_allclose(ours.states()["mean"], theirs.states()["mean"], atol=0.12)


def test_msv_is_exact_unless_whittle_is_meant():
    y = specstate.simulate("msv", 200, MSV)
    y[50, 0] = np.nan
    prior = {"chol": "transformed_normal(-1.2, 0.2)", "chol[2,1]": "normal(0.2, 0.1)"}
    ours = specstate.fit(y, "msv", prior=prior)
    theirs = specstate.fit(y, "msv", "hmc-exact", prior, draws=400, warmup=150)
    assert ours.diagnostics["method"] == "exact"
    assert_same_posterior(ours.summary(), theirs.summary())
    assert_allclose(ours.states()["2"]["mean"], theirs.states()["2"]["mean"], atol=0.2)
    assert ours.forecast(1)["1"]["volatility_q50"].item() == pytest.approx(
        ours.states()["1"]["volatility_q50"].iloc[-1], rel=0.1
    )
    assert specstate.fit(y, "msv", damped=5).diagnostics["method"] == "rvga"


@pytest.mark.parametrize("state", ["level", "trend"])
def test_walks_equal_statsmodels(state):
    params = STATES[state] | LAWS["lgss"]
    y = 1e6 + specstate.simulate("lgss", 150, params, state=state)
    y[40:45] = np.nan
    prior = params | {"sigma": f"log_normal({np.log(0.2)}, 1e-4)"}
    fit = specstate.fit(y, "lgss", state=state, prior=prior)
    kind = {"level": "llevel", "trend": "lltrend"}[state]
    peer = sm.tsa.UnobservedComponents(y, kind, use_exact_diffuse=True)
    peer = peer.smooth(np.square([0.4, *STATES[state].values()]))
    ahead = peer.get_forecast(6)
    assert_allclose(
        fit.forecast(6)[["mean", "sd"]].T, [ahead.predicted_mean, ahead.se_mean], 0, 2e-3
    )
    table = fit.states()
    for k, part in enumerate(["level", "slope"][: len(peer.smoothed_state)]):
        sd = np.sqrt(peer.smoothed_state_cov[k, k])
        assert_allclose((table[f"{part}_mean"] - peer.smoothed_state[k]) / sd, 0, atol=0.15)
        assert_allclose(table[f"{part}_sd"], sd, rtol=0.1)
    tested = specstate.backtest(y, "lgss", 140, state=state, prior=prior)
    assert_allclose(tested.table["log_score"], peer.llf_obs[140:], atol=2e-3)
    assert "mu" not in fit.diagnostics["fixed"]


def test_the_nile_and_the_vans_have_the_values_of_kfas():
    flow = pd.read_csv(real_data("nile_flow.csv")).iloc[:, -1].to_numpy()
    prior = {"sigma": np.sqrt(1469.17), "sigma_noise": f"log_normal({np.log(15098.5) / 2}, 1e-4)"}
    last = specstate.fit(flow, "lgss", state="level", prior=prior).states().iloc[-1]
    assert_allclose(last[["mean", "sd"]], [798.37, 63.5], atol=5)
    roads = pd.read_csv(real_data("seatbelts.csv"))
    more = {"seasons": {12: 6}, "regressors": roads[["law"]], "state": "level"}
    prior = {"sigma": 0.0244, "beta": "normal(0, 100)"}
    law = (
        specstate.fit(roads["VanKilled"], "poisson", prior=prior, **more).summary().loc["beta[law]"]
    )
    assert_allclose(law[["mean", "sd"]], [-0.279, 0.146], atol=0.012)


@pytest.mark.filterwarnings("ignore:Missing constructor")
def test_the_sp500_has_long_memory():
    y = 100 * rdata.read_rda(real_data("spy.RData"))["spy"]["log_return"].to_numpy()
    coordinates = {"d": "0.5, 1", "sigma": "-2, 2", "lambda": "-4.5, 1"}
    prior = {k: f"transformed_normal({x})" for k, x in coordinates.items()} | {
        "mu": "normal(0, 10)"
    }
    fit = specstate.fit(y, "sv", prior=prior, state="artfima(0,0)", draws=400)
    trial = {"mean": [0.659, 0.459, 0.0042], "sd": [0.049, 0.054, 0.0023]}
    assert_same_posterior(pd.DataFrame(trial, ["d", "sigma", "lambda"]), fit.summary())


@pytest.mark.parametrize(("name", "state"), [("sv-l", "arfima(0,0)"), ("sv", "trend")])
def test_every_route_takes_a_state(name, state, tmp_path):
    y = specstate.simulate(name, 305, STATES[state] | LAWS[name], state=state)
    fit = specstate.fit(y[:300], name, state=state, draws=250)
    fit.save(tmp_path)
    again = specstate.load(tmp_path)
    pd.testing.assert_frame_equal(again.forecast(3), fit.forecast(3))
    assert again.checks()["p_value"].min() > 0.001
    assert again.risk(5)["var"].iloc[0] < again.risk()["var"].iloc[0] < 0
    updated = again.update(y[300:])
    refitted = specstate.fit(y, name, state=state, draws=250)
    assert updated.diagnostics["state"] == state
    assert_allclose(*(x.forecast(2)["volatility_q50"] for x in (updated, refitted)), rtol=0.1)
    assert_allclose(*(x.states()["mean"].iloc[-1] for x in (updated, refitted)), atol=0.2)
    tested = specstate.backtest(y, name, 300, state=state, draws=250).table
    assert tested["var_0.01"].iloc[0] == pytest.approx(fit.risk()["var"].iloc[0], rel=0.08)


def test_the_command_takes_a_state(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    model = ["--model", "lgss", "--state", "level"]
    params = ["--param", "sigma=1", "--param", "sigma_noise=2"]
    assert main(["simulate", *model, *params, "--n", "80", "--out", "y.csv"]) == 0
    assert main(["fit", "y.csv", *model, "--out", "fit"]) == 0
    assert "lgss with state level by exact" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("arma(1,0)", {"state": "level"}, "takes no state"),
        ("sv", {"state": "garch"}, "Unknown state 'garch'"),
        ("sv", {"state": "arma(1,0)(1,0,12)"}, "seasons="),
        ("sv", {"state": "level", "method": "hessian"}, "choose from auto, exact, hmc-exact"),
        ("sv", {"state": "level", "prior": {"mu": 0}}, "does not have; choose from sigma"),
        ("sv", {"state": "level", "method": "hmc-exact"}, "up to 5,000 rows.*method exact"),
        ("lgss", {"state": "trend", "regressors": np.arange(6000)}, "trend's own slope"),
    ],
)
def test_a_pair_that_makes_no_sense_is_refused(name, options, message):
    with pytest.raises(ValueError, match=message):
        specstate.fit(np.random.default_rng(1).normal(size=6000), name, **options)


def test_an_outlier_under_t_noise_moves_neither_the_level_nor_the_memory():
    y = specstate.simulate("arfima-t(0,0)", 150, {"mu": 50, "d": 0.3, "sigma": 1, "nu": 3})
    spoilt, gap = (np.where(np.arange(150) == 70, x, y) for x in (y + 300, np.nan))
    ours, right = (specstate.fit(x, "arfima-t(0,0)", prior={"nu": 3}) for x in (spoilt, gap))
    assert_same_posterior(ours.summary(), right.summary())
    levels = [x.diagnostics["fixed"]["mu"] for x in (ours, right)]
    assert levels[0] == pytest.approx(levels[1], abs=0.2) and abs(spoilt.mean() - levels[0]) > 1
    assert_allclose(*(x.forecast(3)[["q2.5", "q97.5"]] for x in (ours, right)), atol=0.2)


def test_independent_proposals_for_counts_have_the_chains_posterior(monkeypatch):
    table = specstate.example("large-moves")[-150:]
    options = {"state": "level + season(12,1)", "exposure": table["days"], "draws": 2000}
    ours = specstate.fit(table["moves"], "poisson", **options)
    assert ours.summary().equals(
        specstate.fit(table["moves"], "poisson", threads=1, **options).summary()
    )
    monkeypatch.setattr("specstate.latent.transport.sampler.sample_independently", lambda *_: None)
    chains = specstate.fit(table["moves"], "poisson", **options)
    assert ours.diagnostics["leapfrog_steps"] == 0 < chains.diagnostics["leapfrog_steps"]
    assert_same_posterior(ours.summary(), chains.summary(), 0.12, 0.1)
    gaps = (ours.states() - chains.states()).abs().div(chains.states()["sd"], axis=0).mean()
    assert gaps[["mean", "sd", "level_mean"]].max() < 0.06
    evidence = [x.diagnostics["log_marginal_likelihood"] for x in (ours, chains)]
    assert evidence[0] == pytest.approx(evidence[1], abs=0.1)


def test_independent_proposals_for_returns_have_the_chains_posterior(monkeypatch):
    y = specstate.simulate("sv-tl", 400, {"sigma": 0.1, "nu": 6, "rho": -0.5}, state="level")
    ours = specstate.fit(y, "sv-tl", state="level", draws=2000)
    monkeypatch.setattr("specstate.latent.transport.sampler.sample_independently", lambda *_: None)
    chains = specstate.fit(y, "sv-tl", state="level", draws=2000)
    assert ours.diagnostics["leapfrog_steps"] == 0 < chains.diagnostics["leapfrog_steps"]
    assert_same_posterior(ours.summary(), chains.summary(), 0.12, 0.1)
    assert_allclose(*(fit.risk(5)["var"] for fit in (ours, chains)), rtol=0.03)
