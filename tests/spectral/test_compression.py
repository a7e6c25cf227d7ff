"""The compressed Whittle sum, and its certificate."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import specstate
from scripts.compression.accuracy import simulated_posterior
from specstate.models.catalogue import find_model
from specstate.models.process import as_draws
from specstate.models.singularities import singularities
from specstate.spectral import compression
from specstate.spectral.kernels.whittle import Whittle
from specstate.spectral.modes import find_modes
from specstate.spectral.panels import Panels
from specstate.spectral.periodogram import periodogram
from support.helpers import VARMA, assert_same_posterior, real_data


def mode(modulus, angle=np.pi / 12):
    return {"ar[1]": 2 * modulus * np.cos(angle), "ar[2]": -(modulus**2), "sigma": 1}


@pytest.mark.parametrize("shape", [(3001,), (3001, 3)])
def test_panels_sum_polynomials_exactly(shape):
    full = periodogram(np.random.default_rng(1).normal(size=shape))
    panels = Panels(full)
    small = panels.compress(panels.base())
    assert len(small.nodes) < 200
    for degree in (0, 7, 15):
        assert_allclose(small.weights @ small.nodes**degree, np.sum(full.nodes**degree), rtol=1e-12)
        assert_allclose(
            *(np.tensordot(x.nodes**degree, x.ordinates, 1) for x in (small, full)), rtol=1e-9
        )


@pytest.mark.parametrize(
    ("model", "params"),
    [
        ("arma(2,0)", mode(0.995)),
        ("arma(2,0)", mode(0.9999)),
        ("arma(2,0)", mode(0.9999, 3)),
        ("arma(1,0)", {"ar[1]": 0.9999, "sigma": 1}),
        ("arma(1,0)", {"ar[1]": -0.9999, "sigma": 1}),
        ("arfima(0,0)", {"d": 0.499, "sigma": 1}),
        (
            "varma(1,0)",
            VARMA | {"ar[1,1,1]": 0, "ar[1,1,2]": 0.9999, "ar[1,2,1]": -0.9999, "ar[1,2,2]": 0},
        ),
    ],
)
def test_the_certificate_holds_on_sharp_features(model, params):
    y = specstate.simulate(model, 200_000, params)
    found = specstate.fit(y, model, "mcmc-whittle", draws=2000, warmup=0).diagnostics
    assert found["nodes"] < 1500 and not found["compression_failures"]
    assert 0 < found["compression_error"] < 1e-3


@settings(derandomize=True, deadline=None, max_examples=25)
@given(
    st.lists(st.floats(-3.5, 3.5), min_size=4, max_size=4), st.floats(-0.5, 1.2), st.floats(-7, 0)
)
def test_random_stationary_models(lags, d, log_rate):
    theta, model = np.array([*lags, d, log_rate, 0, 0]), find_model("artfima-sv(2,2)")
    full = simulated_posterior("arma(1,0)", {"ar[1]": 0, "sigma": 1}, 60_000, 1)
    nodes, weights, noise = full.periodogram
    params = model.constrain(np.append(0, theta))
    power = noise * model.spectrum(as_draws(params), nodes)[0, :, 0, 0].real
    panels = Panels(full.periodogram._replace(ordinates=power))
    singular = singularities(model.family, theta[None])
    small = panels.compress(panels.refined(panels.base(), singular, 4))
    exact = Whittle(model.family, nodes, weights, power).value(theta[None])
    assert (
        abs(Whittle(model.family, *small).value(theta[None]) - exact) < 1e-3
        and len(small.nodes) < 2000
    )


def test_panels_that_miss_a_peak_are_caught(monkeypatch):
    y = specstate.simulate("arma(2,0)", 100_000, mode(0.995))
    options = {"method": "mcmc-whittle", "draws": 2000, "chains": 1, "warmup": 0, "jumps": True}
    exact = specstate.fit(y, "arma(2,0)", compress=False, **options)
    monkeypatch.setattr(compression, "layout_for", lambda full, modes: full.panels.base())
    mended = specstate.fit(y, "arma(2,0)", **options)
    assert mended.diagnostics["compression_failures"] == 1 and mended.diagnostics["nodes"] < 2000
    assert_allclose(mended.summary(), exact.summary(), rtol=1e-6)
    monkeypatch.setattr(compression, "TOLERANCE", -1)
    last_resort = specstate.fit(y, "arma(2,0)", **options)
    assert last_resort.diagnostics["nodes"] == 49_999 and last_resort.summary().equals(
        exact.summary()
    )


@pytest.mark.parametrize("method", ["exact", "rvga"])
def test_a_far_proposal_finds_no_false_peak_between_the_nodes(method):
    y = specstate.example("weather")[["temperature", "wind"]]
    fits = [specstate.fit(y, "varma(1,1)", method, seed=seed) for seed in range(5)]
    for fit in fits[1:]:
        assert_same_posterior(fit.summary(), fits[0].summary(), 0.15, 0.1)
        assert not fit.diagnostics.get("compression_failures")


def test_every_mode_found_is_one_of_the_full_sum():
    full = simulated_posterior("arma(2,2)", mode(0.999) | {"ma[1]": 0.5, "ma[2]": 0.2}, 100_000, 1)
    modes = find_modes(full, count=60)
    assert_allclose(
        [x.value for x in modes], full.log_density(np.array([x.theta for x in modes])), atol=0.01
    )


def test_stockholm_has_one_best_mode_however_it_is_sought():
    y = np.load(real_data("Bromma_AR2_TFI_MA2.npy"))
    usual, other, thorough = (
        specstate.fit(y, "artfima(2,2)", "mle-whittle", **x).diagnostics
        for x in ({}, {"seed": 7}, {"starts": 300})
    )
    assert usual["modes"] > 3
    assert_allclose([other["loglik"], thorough["loglik"]], usual["loglik"], atol=1e-4)


def test_stan_on_compressed_nodes():
    y = specstate.simulate("arma(2,0)", 100_000, mode(0.99))
    nuts = specstate.fit(y, "arma(2,0)", "hmc-whittle", backend="stanli", warmup=100)
    assert nuts.diagnostics["nodes"] < 1000
    assert_same_posterior(
        nuts.summary(), specstate.fit(y, "arma(2,0)", "mle-whittle").summary(), 0.15, 0.1
    )
