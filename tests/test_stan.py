import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import specstate
from helpers import LGSS, SV, ar1_covariance, assert_same_posterior, model_and_prior
from specstate.errors import InputError
from specstate.hmc.interpreted import stanli_model
from specstate.hmc.location import choose_backend, cmdstan_path
from specstate.hmc.programs import exact_program, whittle_program
from specstate.kernels.whittle import Whittle
from specstate.spectral.periodogram import periodogram


@pytest.mark.parametrize(
    ("name", "series", "spec"),
    [
        ("sv", 1, "default"),
        ("sv", 1, "vu; phi=fixed(0.9)"),
        ("lgss", 1, "sigma=squared_inverse_gamma(2.5, 0.1)"),
        ("arma(4,3)", 1, "default"),
        ("arfima(0,0)", 1, "salomone"),
        ("arfima-t(1,1)", 1, "default"),
        ("artfima-sv(2,2)", 1, "default"),
        ("msv", 2, "vu"),
        ("msv", 3, "default"),
    ],
)
def test_whittle_density_equals_pythons(name, series, spec):
    rng = np.random.default_rng(1)
    y = rng.normal(size=(101, series)).squeeze()
    model, prior = model_and_prior(name, y, spec)
    prior = prior.select(model.dynamics)
    table = periodogram(model.linearise(y))._replace(weights=rng.uniform(0.5, 2, 50))
    stan = stanli_model(whittle_program(model.family, prior, table))
    theta = rng.normal(0, 0.5, (3, len(prior.free)))
    value, gradient, _ = Whittle(model.family, *table).derivatives(prior.expand(theta))
    log_prior, slope, _ = prior.derivatives(theta)
    values, gradients = zip(*map(stan.log_prob_grad, theta))
    assert_allclose(values, value + log_prior, rtol=1e-10)
    assert_allclose(gradients, gradient[:, prior.positions] + slope, rtol=1e-8, atol=1e-8)


@pytest.mark.parametrize("n", [30, 31])
@pytest.mark.parametrize("phi", [-0.8, 0.3, 0.999])
def test_gaussian_model_equals_dense_algebra(n, phi):
    y = specstate.simulate("lgss", n, LGSS)
    model, prior = model_and_prior("lgss", y)
    theta = np.array([2.5, np.arctanh(phi), np.log(0.6**2), np.log(0.4)])
    covariance = ar1_covariance(phi, 0.6, n) + 0.4 * np.eye(n)
    expected = stats.multivariate_normal(np.full(n, 2.5), covariance).logpdf(y)
    value, _ = stanli_model(exact_program(model, prior, y)).log_prob_grad(theta)
    assert_allclose(value, expected + prior.log_density(theta), rtol=1e-10)


@pytest.mark.parametrize(("name", "series"), [("sv", 1), ("msv", 2), ("msv", 3)])
def test_volatility_density_equals_a_plain_loop(name, series):
    rng = np.random.default_rng(2)
    y, z = rng.normal(size=(2, 25, series))
    model, prior = model_and_prior(name, y.squeeze())
    free = rng.normal(0, 0.5, len(prior.free))
    theta = prior.expand(free)
    mu, phi = theta[:series], np.tanh(theta[series : 2 * series])
    root = model.family.cholesky(theta[series:]) if series > 1 else np.exp(theta[None, 2:] / 2)
    h = [np.linalg.cholesky(root @ root.T / (1 - np.outer(phi, phi))) @ z[0]]
    for shock in z[1:]:
        h.append(phi * h[-1] + root @ shock)
    expected = stats.norm.logpdf(y, 0, np.exp((mu + h) / 2)).sum() + stats.norm.logpdf(z).sum()
    stan = stanli_model(exact_program(model, prior, y.squeeze()))
    value, _ = stan.log_prob_grad(np.append(free, z.T))
    assert_allclose(value, expected + prior.log_density(free), rtol=1e-10)


def test_centred_states_with_a_gap():
    y, h = np.array([2, np.nan, 0, 5.0]), np.array([0.3, 1, -0.5, 1.2])
    model, prior = model_and_prior("poisson", y)
    theta = np.array([0.4, np.arctanh(0.7), np.log(0.25)])
    states = stats.multivariate_normal(np.full(4, 0.4), ar1_covariance(0.7, 0.5, 4)).logpdf(h)
    expected = states + np.nansum(stats.poisson.logpmf(y, np.exp(h))) + prior.log_density(theta)
    stan = stanli_model(exact_program(model, prior, y, centred=True))
    assert_allclose(stan.log_prob_grad(np.append(theta, h))[0], expected)


def test_yen_posterior_on_any_core_count(yen):
    one, two = (
        specstate.fit(yen, "sv", "hmc-whittle", "vu", True, threads=n, backend="stanli")
        for n in (1, 2)
    )
    assert_array_equal(one.summary(), two.summary())
    assert_same_posterior(one.summary(), specstate.fit(yen, "sv", "rvga", "vu", True).summary())
    assert not one.diagnostics["warnings"]


def test_poor_chains_are_reported():
    y = specstate.simulate("sv", 300, SV)
    fit = specstate.fit(
        y, "sv", "hmc-exact", draws=30, warmup=40, adapt_delta=0.02, backend="stanli"
    )
    text = " ".join(fit.diagnostics["warnings"])
    assert "diverged" in text and "R-hat" in text and "ESS" in text


def test_the_setting_forces_a_back_end(monkeypatch, tmp_path):
    monkeypatch.delenv("CMDSTAN", raising=False)
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("SPECSTATE_STAN", "cmdstan")
    with pytest.raises(InputError, match="CmdStan was not found"):
        choose_backend()
    assert choose_backend("auto") == choose_backend("stanli") == "stanli"


@pytest.mark.skipif(not cmdstan_path(), reason="CmdStan is not installed")
@pytest.mark.parametrize("method", ["hmc-whittle", "hmc-exact"])
def test_cmdstan_agrees_with_stanli(method):
    y = specstate.simulate("sv", 400, SV)
    fits = [
        specstate.fit(y, "sv", method, "vu", chains=2, draws=2000, backend=backend)
        for backend in ("auto", "stanli")
    ]
    assert fits[0].diagnostics["backend"] == "cmdstan"
    assert_same_posterior(*(fit.summary() for fit in fits))
