"""Simulated series have their models' spectra, and priors their densities."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import signal, stats

import specstate
from specstate.errors import InputError
from specstate.models import links
from specstate.models.catalogue import find_model
from specstate.models.densities import parse_density
from specstate.models.families import polynomial_from_partials
from specstate.models.processes.autoregression import variance_of_mean
from specstate.spectral.periodogram import periodogram, welch
from support import autodiff
from support.helpers import ar1_covariance


def simulated(name, theta, series=1):
    model = find_model(name, series)
    params = model.constrain(np.append(np.zeros(series), theta))
    y = specstate.simulate(name, 2**16 + 1, {key: float(x) for key, x in params.items()})
    return model, periodogram(model.linearise(y))


@pytest.mark.parametrize(
    ("name", "theta"),
    [
        ("lgss", [1.2, -0.5, -1]),
        ("sv", [1.8, -1]),
        ("arma(3,2)", [0.8, -0.5, 0.3, 0.6, -0.4, 0.5]),
        ("arfima(1,0)", [-0.4, 1.0, 0]),
        ("arfima(0,1)", [0.5, -0.6, 0]),
        ("artfima(1,1)", [0.4, 0.3, 0.9, -3, 0]),
        ("arfima-t(1,1)", [0.3, 0.9, 0.5, 0, 1.5]),
        ("artfima-sv(1,1)", [0.5, 0.2, 0.4, -4, -0.5, 1.2]),
    ],
)
def test_simulated_series_have_the_models_spectrum(name, theta):
    model, (nodes, _, power) = simulated(name, theta)
    ratio = power / np.asarray(autodiff.density(model.family, np.array(theta, float), nodes))
    for band in np.split(ratio, [64, 512, 4096, 12_000, 22_000]):
        assert abs(band.mean() - 1) < 4 / np.sqrt(len(band)) + 0.02  # the last is for kurtosis


def test_simulated_pairs_have_the_cross_spectrum():
    theta = np.array([1.5, 0.5, -0.3, -0.2, 0.7])
    model, (nodes, _, power) = simulated("msv", theta, 2)
    root = np.linalg.cholesky(np.asarray(autodiff.density_matrix(model.family, theta, nodes)))
    white = np.linalg.inv(root) @ power @ np.linalg.inv(root).conj().swapaxes(1, 2)
    for band in np.split(white, [512, 4096]):
        assert_allclose(band.mean(axis=0), np.eye(2), atol=4 / np.sqrt(len(band)) + 0.02)


@settings(derandomize=True, deadline=None, max_examples=50)
@given(st.lists(st.floats(-0.95, 0.95), min_size=1, max_size=6))
def test_partials_give_stationary_polynomials(partials):
    assert np.abs(np.roots([1, *polynomial_from_partials(np.array(partials))])).max() < 1


@pytest.mark.parametrize(
    ("text", "link", "law"),
    [
        ("normal(1, 2)", links.IDENTITY, stats.norm(1, 2)),
        ("beta(20, 1.5)", links.CORRELATION, stats.beta(20, 1.5, -1, 2)),
        ("uniform", links.MEMORY, stats.uniform(-0.5, 1)),
        ("half_normal(0.7)", links.SCALE, stats.halfnorm(0, 0.7)),
        ("gamma(2, 0.1)", links.DEGREES, stats.gamma(2, 2, 10)),
        ("exponential(3)", links.SCALE, stats.expon(0, 1 / 3)),
        ("log_normal(-1, 0.5)", links.SCALE, stats.lognorm(0.5, 0, np.exp(-1))),
        ("squared_gamma(2, 3)", links.SCALE, stats.gengamma(2, 2, 0, 3**-0.5)),
        ("squared_inverse_gamma(2.5, 4)", links.SCALE, stats.gengamma(2.5, -2, 0, 2)),
    ],
)
def test_priors_equal_scipys(text, link, law):
    density, theta, step = parse_density("x", text, link), np.linspace(-2, 2, 9), 1e-5
    value, first, second = density.derivatives(theta)
    up, down = density.derivatives(theta + step), density.derivatives(theta - step)
    jacobian = (link.natural(theta + step) - link.natural(theta - step)) / (2 * step)
    assert_allclose(value, law.logpdf(link.natural(theta)) + np.log(jacobian), atol=1e-8)
    assert_allclose([first, second], np.subtract(up, down)[:2] / (2 * step), rtol=1e-6, atol=1e-8)
    draws = density.draw(np.random.default_rng(1), 50_000)
    assert stats.kstest(link.natural(draws), law.cdf).pvalue > 1e-3
    assert_allclose(density.moments(), (draws.mean(), draws.var()), rtol=0.05, atol=0.02)


@pytest.mark.parametrize("phi", [-0.9, 0.0, 0.99, 1 - 1e-7])
def test_variance_of_the_mean(phi):
    dense = (ar1_covariance(phi, 0.3, 50) + 2 * np.eye(50)).mean()
    assert_allclose(variance_of_mean(phi, 0.3, 2, 50), dense, rtol=1e-5)


@pytest.mark.parametrize("n", [200, 201])
def test_periodograms_equal_scipys(n):
    z = np.random.default_rng(1).normal(size=n)
    theirs = signal.periodogram(z, return_onesided=False)[1]
    assert_allclose(periodogram(z).ordinates, theirs[1 : (n + 1) // 2])
    theirs = signal.welch(z - z.mean(), 1, "hamming", 40, detrend=False, return_onesided=False)[1]
    assert_allclose(welch(z, 5)[1], theirs[1:20])


@pytest.mark.parametrize(
    ("model", "params", "message"),
    [
        ("sv", {"phi": 0.9}, "add or remove sigma"),
        ("sv", {"phi": 1.0, "sigma": 1}, "phi must be"),
        ("arma(2,0)", {"ar[1]": 0.9, "ar[2]": 0.5, "sigma": 1}, "not stationary"),
    ],
)
def test_simulate_refuses_bad_parameters(model, params, message):
    with pytest.raises(InputError, match=message):
        specstate.simulate(model, 10, params)
