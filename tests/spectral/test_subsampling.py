"""Spectral subsampling, against the full posterior."""

from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.linalg import toeplitz
from scipy.special import gammaln

import specstate
from scripts.compression.accuracy import simulated_posterior
from specstate.spectral.control import systematic_groups
from specstate.spectral.coresets import geodesic_ascent
from support.calibration import Calibration
from support.helpers import LGSS, MSV, SV, VARMA, assert_same_posterior, model_and_prior

ARMA = {"ar[1]": 0.6, "ar[2]": -0.3, "ma[1]": 0.5, "sigma": 1}


def test_groups_share_out_any_number_of_frequencies():
    full = simulated_posterior("arma(2,1)", ARMA, 2 * 1013 + 1, 1)
    grouped, theta = full.on(systematic_groups(full.periodogram, 37)), np.full((1, 4), 0.3)
    assert_allclose(grouped.log_likelihood(theta), full.log_likelihood(theta))
    assert set(grouped.periodogram.weights.reshape(37, -1).sum(axis=1)) == {27, 28}


def test_a_coreset_has_the_sum_of_its_group():
    rng = np.random.default_rng(1)
    vectors = rng.normal(0.3, 1, (400, 8)) @ rng.normal(size=(8, 100))
    weights = geodesic_ascent(vectors, 200)
    assert weights.min() == 0 and np.count_nonzero(weights) < 40
    assert_allclose(weights @ vectors, vectors.sum(axis=0), atol=1e-3)


@pytest.mark.parametrize("control_variate", ["taylor", "coreset", "raw-coreset"])
def test_subsampling_has_the_full_posterior_on_any_core_count(control_variate):
    y = specstate.simulate("arma(2,1)", 60_013, ARMA)
    options = {
        "groups": 100,
        "projections": 100,
        "control_variate": control_variate,
        "draws": 8000,
        "warmup": 500,
    }
    one, two = (specstate.fit(y, "arma(2,1)", "subsample", threads=n, **options) for n in (1, 2))
    assert one.summary().equals(two.summary()) and one.diagnostics["estimator_variance"] < 1
    assert_same_posterior(one.summary(), specstate.fit(y, "arma(2,1)", "rvga").summary(), 0.15, 0.1)


def test_jumps_keep_a_skewed_posterior_and_mix_better():
    y = specstate.simulate("sv", 3001, SV)
    walking, jumping = (
        specstate.fit(y, "sv", "mcmc-whittle", draws=50_000, jumps=jumps).summary()
        for jumps in (False, True)
    )
    assert_same_posterior(jumping, walking, 0.05, 0.03)
    assert jumping["ess_bulk"].min() > 1.5 * walking["ess_bulk"].min()


def test_without_compression_the_walk_is_the_papers():
    walk = partial(specstate.fit, specstate.simulate("sv", 501, SV), "sv", "mcmc-whittle", draws=99)
    assert walk(compress=False).summary().equals(walk(compress=False, jumps=False).summary())
    assert not walk(compress=False).summary().equals(walk(compress=False, jumps=True).summary())


def test_a_noisy_estimator_is_reported():
    y = specstate.simulate("arma(2,0)", 3001, {"ar[1]": 1.9, "ar[2]": -0.99, "sigma": 1})
    fit = specstate.fit(
        y,
        "arma(2,1)",
        "subsample",
        sampled=2,
        blocks=1,
        control_variate="coreset",
        groups=30,
        coreset_steps=1,
        draws=3000,
    )
    assert "raise sampled" in str(fit.diagnostics["warnings"])


def test_a_chain_that_its_own_variance_estimate_misleads_is_reported():
    y, strays = specstate.simulate("sv", 4001, SV), 0
    exact = specstate.fit(y, "sv", "rvga").summary()
    for seed in range(6):
        fit = specstate.fit(
            y, "sv", "subsample", groups=20, sampled=2, blocks=2, draws=3000, seed=seed
        )
        if np.any(abs(fit.summary()["mean"] - exact["mean"]) > 0.3 * exact["sd"]):
            strays += 1
            assert "may be biased" in str(fit.diagnostics["warnings"])
    assert strays


@pytest.mark.parametrize(
    ("method", "length"), [("mcmc-exact", 30), ("mcmc-whittle", 600), ("subsample", 600)]
)
def test_simulation_based_calibration(method, length):
    spec = "ar=beta(4, 3); sigma=log_normal(0, 0.3); mu=fixed(0)"
    model, prior = model_and_prior("arma(1,0)", np.arange(9.0), spec)
    options = {"draws": 400, "warmup": 20, "chains": 1} | (
        {"groups": 30} if method == "subsample" else {}
    )
    calibration = Calibration(spread=0.035)
    for seed, theta in enumerate(prior.expand(prior.draw(np.random.default_rng(1), 100))):
        params = {name: float(x) for name, x in model.constrain(theta).items()}
        y = specstate.simulate(model.name, length, params, seed)
        calibration.add(params, specstate.fit(y, model.name, method, spec, seed=seed, **options))
    calibration.check()


@pytest.mark.parametrize(("model", "noise"), [("arfima(0,0)", 0), ("arfima-t(0,0)", 2)])
def test_long_memory_forecasts_equal_dense_algebra(model, noise):
    d, n = 0.3, 1500
    lags = np.arange(n + 5)
    gamma = np.exp(
        gammaln(1 - 2 * d) + gammaln(lags + d) - gammaln(d) - gammaln(1 - d) - gammaln(lags + 1 - d)
    )
    y = specstate.simulate("arfima(0,0)", n, {"d": d, "sigma": 1})
    y[-3] = np.nan
    prior = {"mu": 0, "d": d, "sigma": "log_normal(0, 1e-5)"} | ({"nu": 4} if noise else {})
    ours = specstate.fit(y, model, "mcmc-whittle", prior, draws=50, warmup=0).forecast(5)
    covariance = toeplitz(gamma) + noise * np.eye(n + 5)
    seen = np.flatnonzero(np.isfinite(y))
    gain = np.linalg.solve(covariance[np.ix_(seen, seen)], covariance[seen, n:]).T
    assert_allclose(ours["mean"], gain @ y[seen], atol=2e-3)
    assert_allclose(
        ours["sd"] ** 2, np.diag(covariance[n:, n:] - gain @ covariance[seen, n:]), 2e-3
    )


@pytest.mark.parametrize(
    ("model", "params"), [("arma(2,1)", ARMA), ("varma(1,0)", VARMA), ("msv", MSV)]
)
def test_forecasts_tend_to_the_series_own_spread(model, params, tmp_path):
    y = specstate.simulate(model, 20_000, params)
    specstate.fit(y, model, "mcmc-whittle", draws=500, warmup=100).save(tmp_path)
    last = specstate.load(tmp_path).forecast(150).iloc[-1]
    widths = last.xs("q97.5", level=1) if y.ndim > 1 else last["q97.5"]
    assert_allclose(widths, np.quantile(y, 0.975, axis=0), rtol=0.12)


@pytest.mark.parametrize(
    ("model", "params"), [("sv", SV), ("lgss", LGSS), ("arma(2,1)", ARMA), ("varma(1,0)", VARMA)]
)
def test_gaps_bias_no_whittle_estimate(model, params):
    errors = []
    for seed in range(12):
        y = specstate.simulate(model, 6000, params, seed)
        holed = np.where(np.random.default_rng(seed + 99).random(y.shape) < 0.05, np.nan, y)
        whole, rest = (
            specstate.fit(x, model, "mle-whittle", draws=4, starts=2, seed=seed).summary()
            for x in (y, holed)
        )
        errors.append((rest["mean"] - whole["mean"]) / whole["sd"])
    assert np.abs(np.mean(errors, axis=0)).max() < 0.5
    assert np.all(np.abs(np.mean(errors, axis=0)) < 0.05 + 4 * stats.sem(errors))
