"""The sampler's own passes, with leverage and coefficients, against grids, NUTS and calibration."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import specstate
from scripts.tan.data import read_rda
from specstate.errors import InputError
from specstate.latent.hessian import blocked
from specstate.latent.hessian.marginal import Marginal
from specstate.methods import hessian as hessian_method
from specstate.methods.registry import choose_method
from specstate.models.catalogue import NAMED
from specstate.models.design import Design, with_coefficients
from specstate.numerics.lanes.random import new_stream
from specstate.sampling.weights import log_mean
from support.calibration import Calibration
from support.grids import LEVERED, grid_filter
from support.helpers import assert_same_posterior, real_data


def settled(kind, y, params, design=None):
    model = with_coefficients(NAMED[kind], design.names if design else ())
    marginal = Marginal(model, y, 1, design)
    marginal.settle(model.unconstrain({name: np.float64(x) for name, x in params.items()}))
    return marginal


@pytest.mark.parametrize(
    ("kind", "own"),
    [
        ("sv", {}),
        ("sv-t", {"nu": 5}),
        ("sv-l", {"rho": -0.95}),
        ("sv-l", {"rho": 0.6, "phi": 0.0}),
        ("sv-tl", {"nu": 5, "rho": -0.8}),
        ("scd", {}),
        ("poisson", {}),
        ("lgss", {"sigma_noise": np.sqrt(3)}),
    ],
)
def test_likelihood_equals_a_grid_filter(kind, own):
    params = {"mu": 0.5, "phi": 0.8, "sigma": 0.55} | own
    rng = np.random.default_rng(1)
    y = specstate.simulate(kind, 25, params)
    y[[0, 5, 6]] = np.nan
    y[9] = y[9] if kind == "scd" else 0
    columns = rng.normal(size=(25, 2))
    slope = 0.3 * NAMED[kind].of_returns
    design = Design(("level", "mean"), columns, 1)
    smoother = settled(kind, y, params | {"level": 0.4, "mean": slope}, design).smoother
    exact = grid_filter(kind, y - slope * columns[:, 1], params, 0.4 * columns[:, 0])[0]
    for defence in (0.002, 1.0):
        value, error = log_mean(smoother.log_weights(40_000, rng, defence))
        assert abs(value - exact) < 4 * error + 1e-6 < 0.04
    drawn = smoother.draw(new_stream(rng), 5.0)
    likely = drawn > exact - 1000
    assert_allclose(drawn[likely], smoother.evaluate(smoother.paths.copy(), 5.0)[likely])


def test_long_runs_of_zero_counts_keep_even_weights():
    params = {"mu": -3, "phi": 0.986, "sigma": 0.5}
    smoother = settled("poisson", specstate.simulate("poisson", 1000, params), params).smoother
    assert log_mean(smoother.log_weights(4000, np.random.default_rng(1))).error < 0.06


def test_the_sp500_has_its_reference_values():
    y = read_rda(real_data("spy.RData"))["log_return"].to_numpy()
    point = {"mu": 2 * np.log(0.008338412), "phi": 0.967721215, "sigma": 0.273443559}
    smoother = settled("sv-l", y, point | {"rho": -0.748695259}).smoother
    value = log_mean(smoother.log_weights(400, np.random.default_rng(1))).value
    assert value == pytest.approx(11812.082, abs=0.05)
    reference = {"mean": [-9.572, 0.9671, 0.277, -0.728], "sd": [0.106, 0.0045, 0.018, 0.035]}
    fit = specstate.fit(y, "sv-l")
    assert_same_posterior(fit.summary(), pd.DataFrame(reference, list(LEVERED)), 0.15, 0.1)


def test_the_pound_has_the_means_of_kim_shephard_and_chib():
    y = read_rda(real_data("svpdx.rda"))["pdx"].to_numpy()
    prior = "sigma=squared_inverse_gamma(2.5, 0.025)"
    summary = specstate.fit(y - y.mean(), "sv", prior=prior).summary().loc[["phi", "sigma"]]
    assert np.all(abs(summary["mean"] - [0.97779, 0.15850]) < 0.15 * summary["sd"])


def test_polio_has_its_exact_likelihood():
    y = read_rda(real_data("Polio.RData"))["Cases"].to_numpy()
    point = {"phi": 0.6274, "sigma": 0.5380, "beta[t/1000]": -3.814, "mu": "normal(0.2416, 1e-6)"}
    point |= {"cos[12,1]": 0.1621, "sin[12,1]": -0.4817, "cos[12,2]": 0.4131, "sin[12,2]": -0.0109}
    trend = {"t/1000": np.arange(1, 169) / 1000}
    fit = specstate.fit(y, "poisson", prior=point, regressors=trend, seasons={12: 2})
    assert fit.diagnostics["log_marginal_likelihood"] == pytest.approx(-248.273, abs=0.05)


@pytest.mark.parametrize(
    ("kind", "shapes", "explained"),
    [("sv-l", (1.5, 40), False), ("sv-tl", (4, 4), True)],  # the first has rho near -0.95
)
def test_simulation_based_calibration(kind, shapes, explained):
    rng = np.random.default_rng(1)
    prior = f"mu=normal(1, 0.5); phi=beta(10, 2); sigma=log_normal(-1, 0.5); rho=beta{shapes}"
    given = {}
    if explained:
        prior += "; nu=gamma(4, 1); beta=normal(0, 1); gamma=normal(0, 0.5)"
        given = {"regressors": rng.normal(size=50), "volatility_regressors": np.arange(50) / 25}
    calibration = Calibration(spread=0.025)
    for seed in range(100):
        params = {"mu": rng.normal(1, 0.5), "phi": 2 * rng.beta(10, 2) - 1}
        params |= {"sigma": rng.lognormal(-1, 0.5), "rho": 2 * rng.beta(*shapes) - 1}
        if explained:
            params |= {"nu": 2 + rng.gamma(4), "gamma[1]": rng.normal(0, 0.5)}
            params |= {"beta[intercept]": rng.normal(), "beta[1]": rng.normal()}
        y = specstate.simulate(kind, 50, params, seed, **given)
        fit = specstate.fit(y, kind, prior=prior, draws=300, chains=1, seed=seed, **given)
        calibration.add(params, fit)
    calibration.check()


@pytest.mark.parametrize(
    ("kind", "own"),
    [
        ("sv-l", {"rho": -0.95}),
        ("sv-tl", {"rho": -0.6, "nu": 6, "beta[intercept]": 0.2}),
        ("scd", {}),
        ("lgss", {"sigma_noise": 0.5}),
    ],
)
def test_agrees_with_nuts(kind, own):
    params = {"mu": 1, "phi": 0.9, "sigma": 0.4} | own
    given = {}
    if kind != "sv-l":
        given = {"regressors": np.random.default_rng(1).normal(2, 1, 250), "seasons": {7.5: 1}}
        params |= {"beta[1]": 0.5, "cos[7.5,1]": 0.5, "sin[7.5,1]": -0.3}
    y = specstate.simulate(kind, 250, params, **given)
    y[20:23] = np.nan
    prior = "phi=beta(20, 2); sigma=log_normal(-1, 0.3)"
    prior += {"sv-l": "; rho=beta(2, 30)", "sv-tl": "; nu=gamma(4, 1)"}.get(kind, "")
    prior += "; sigma_noise=log_normal(-0.7, 0.3)" * (kind == "lgss")
    sizes = {"draws": 1500, "chains": 2, "warmup": 300, "backend": "stanli"}
    nuts = specstate.fit(y, kind, "hmc-exact", prior, **sizes, **given)
    ours = specstate.fit(y, kind, "hessian", prior, **given)
    assert_same_posterior(ours.summary(), nuts.summary(), 0.2, 0.2)
    assert np.mean(abs(ours.states() - nuts.states())["mean"] / ours.states()["sd"]) < 0.1


@pytest.mark.parametrize(("length_a_batch", "sampler"), [(20, "blocked"), (10**9, "transport")])
def test_each_fallback_gives_the_same_posterior(length_a_batch, sampler, monkeypatch):
    y = specstate.simulate("sv-l", 400, LEVERED | {"cos[2,1]": 0.5}, seasons={2: 1})
    joint = specstate.fit(y, "sv-l", seasons={2: 1})
    monkeypatch.setattr(hessian_method, "_NOISIEST", 0)
    monkeypatch.setattr(blocked, "_LENGTH_A_BATCH", length_a_batch)
    other = specstate.fit(y, "sv-l", seasons={2: 1}, draws=3000, chains=2)
    assert other.diagnostics["sampler"] == sampler
    assert_same_posterior(other.summary(), joint.summary(), 0.2, 0.15)
    assert np.mean(abs(other.states() - joint.states())["mean"] / joint.states()["sd"]) < 0.1


@pytest.mark.parametrize("last", [-2.5, 2.5])
def test_the_last_return_moves_the_forecast_as_on_a_grid(last):
    y = np.append(specstate.simulate("sv-l", 40, LEVERED), last)
    fit = specstate.fit(y, "sv-l", prior=LEVERED | {"mu": "normal(-1, 1e-6)"})
    _, mass, h = grid_filter("sv-l", y, LEVERED, np.zeros(len(y)))
    exact = np.interp([0.025, 0.5, 0.975], np.cumsum(mass) - mass / 2, np.exp(h / 2))
    assert_allclose(fit.forecast(1).filter(like="volatility").iloc[0], exact, rtol=0.03)


def test_auto_is_exact_at_every_length():
    for length in (100_001, 2_000_000):
        assert choose_method("auto", NAMED["sv"], length) == "hessian"
        assert choose_method("auto", NAMED["scd"], length, ["warmup"]) == "hessian"
        assert choose_method("auto", NAMED["sv"], length, ["jumps"]) == "mcmc-whittle"
        assert choose_method("auto", NAMED["lgss"], length) == "exact"
    with pytest.raises(InputError, match="approximate method mcmc-whittle"):
        choose_method("auto", NAMED["sv"], 2_000_001)


def test_returns_that_were_rounded_to_zero_are_fitted_like_the_unrounded():
    y = 0.01 * np.random.default_rng(11).standard_t(4, 250)
    rounded = np.where(abs(y) < np.quantile(abs(y), 0.06), 0, y)
    ours, right = (specstate.fit(x, "sv-tl") for x in (rounded, y))
    assert ours.diagnostics["sampler"] == "independent" and ours.diagnostics["zero_returns"] == 15
    assert_same_posterior(ours.summary(), right.summary())
