"""The likelihood of a stationary series, against dense algebra and published values."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from statsmodels.tsa.arima_process import arma_acovf

import specstate
from scripts.tan.data import read_rda
from specstate.gaussian.levels import LevelPrior
from specstate.gaussian.stationary import CentredSeries, StationaryLikelihood, excess_over_whittle
from specstate.models.catalogue import find_model
from specstate.spectral.kernels.whittle import Whittle
from specstate.spectral.periodogram import periodogram
from support import dense
from support.helpers import real_data

CASES = [
    ("arma(0,0)", 1, [0.3]),
    ("arma(1,0)", 1, [3.8, 0]),
    ("arma(0,1)", 1, [-3.8, 0]),
    ("arma(1,1)", 1, [1.5, -1.5, -20]),
    ("arma(4,0)", 1, [0.9, -2.4, 0.8, -1.6, 0]),
    ("arma(2,3)", 1, [2.5, -3.0, 0.3, 2.0, -0.4, 15]),
    ("lgss", 1, [2.5, -2, 0.5]),
    ("arfima(0,0)", 1, [-1.47, 0]),
    ("arfima(0,0)", 1, [2.3, 0]),
    ("arfima(1,1)", 1, [1.5, 0.4, 1.1, 1]),
    ("artfima(0,0)", 1, [2.5, -3.5, 0]),
    ("artfima(0,0)", 1, [-1.3, -3, 0]),
    ("artfima(1,1)", 1, [0.4, -0.3, 1.6, -4.6, 0]),
    ("artfima(0,0)", 1, [0.7, -9, 0]),
    ("varma(1,1)", 2, [8, 0.3, -0.2, 1, 0.5, 0.2, 0.1, -0.6, 5, -5, 0.7]),
    ("vartfima(1,0)", 2, [0.5, 0.3, -0.2, 0.1, 1.4, 0.3, -4, 0, 0.5, -0.8]),
    (
        "vartfima(0,1,separate)",
        3,
        [*np.linspace(-0.5, 0.6, 9), 0.4, -0.3, 1, -2, -5, -3, *[0.3] * 6],
    ),
    ("vartfima(1,0,diagonal)", 2, [0.5, 1, 0.4, 0.8, -4, -2, 0, 0.5]),
]


def case(name, series, theta, n):
    model = find_model(name, series)
    theta = np.array([theta], float)
    params = {k: float(x) for k, x in model.constrain(np.append([0] * series, theta)).items()}
    return model, theta, params, specstate.simulate(name, n, params)


def flat(series):
    """With a density of one."""
    return LevelPrior(np.zeros(series), np.full(series, (2 * np.pi) ** -0.5), np.full(series, True))


@pytest.mark.parametrize(("name", "series", "theta"), CASES)
@pytest.mark.parametrize("n", [21, 600])
@pytest.mark.parametrize("recursive", [False, True])
def test_both_ways_equal_dense_algebra(name, series, theta, n, recursive):
    model, theta, params, y = case(name, series, theta, n)
    if recursive:
        y.ravel()[[3, 4, 5, 6, 11, 18]] = np.nan
    priors = {
        dense.log_likelihood: LevelPrior.fixed(np.zeros(series)),
        dense.restricted: flat(series),
    }
    for reference, levels in priors.items():
        usual = StationaryLikelihood(model, CentredSeries(y), levels, 1)
        limits = (0.05, 0.005) if model.process.long_memory else (1e-5, 1e-5)
        for likelihood, limit in zip((usual, usual.finer()), limits):
            likelihood.recursive = recursive
            assert_allclose(likelihood(theta)[0], reference(model, params, y), rtol=0, atol=limit)


@pytest.mark.parametrize(("name", "series", "theta"), CASES)
def test_a_long_circle_equals_the_recursion(name, series, theta):
    model, theta, _, y = case(name, series, theta, 30_000)
    likelihood = StationaryLikelihood(model, CentredSeries(y), flat(series), 1)
    assert not likelihood.recursive
    circulant = likelihood(theta)
    likelihood.recursive = True
    recursion = likelihood(theta)
    assert_allclose(circulant.log_likelihood, recursion.log_likelihood, rtol=0, atol=0.03)
    sds = np.sqrt(np.diag(recursion.covariance[0]))
    assert_allclose(circulant.mean / sds, recursion.mean / sds, atol=0.01)


@pytest.mark.parametrize(("name", "series", "theta"), CASES)
@pytest.mark.parametrize("n", [200, 201])
def test_the_excess_over_whittle(name, series, theta, n):
    model, theta, params, y = case(name, series, theta, n)
    whittle = Whittle(model.family, *periodogram(y)).value(theta)
    excess = excess_over_whittle(model, CentredSeries(y), flat(series), theta)
    assert_allclose(excess, dense.restricted(model, params, y) - whittle, rtol=1e-3, atol=0.05)


def test_what_overflows_has_no_likelihood_and_spoils_no_other():
    model, theta, _, y = case("artfima(1,1)", 1, [0.4, -0.3, 0.6, -4.6, 0], 300)
    wild = [[40, 0, 0.3, -3, 0], [0, 0, 1e3, -3, 0], [0, 0, 0.3, -3, 1e4], [np.nan] * 5]
    likelihood = StationaryLikelihood(model, CentredSeries(y), flat(1), 1)
    for likelihood.recursive in (False, True):
        values = likelihood(np.vstack([theta, wild])).log_likelihood
        assert_allclose(values[0], likelihood(theta).log_likelihood)
        assert np.all(values[1:] < values[0] - 20)


@pytest.mark.parametrize(
    ("file", "name", "params", "published"),
    [
        ("nilemin.rda", "arfima(0,0)", {"d": 0.39264, "sigma": 0.489388**0.5}, -704.733),
        (
            "SB32.rda",
            "artfima(1,2)",
            {"ar[1]": 0.9276901, "ma[1]": -0.8342879, "ma[2]": 0.3644787}
            | {"d": 27.0201256, "lambda": 3.9412050, "sigma": 3.38228734**0.5},
            -10900.562,
        ),
    ],
)
def test_published_likelihoods(file, name, params, published):
    y, model = np.asarray(read_rda(real_data(file)), float).ravel(), find_model(name)
    theta = model.unconstrain({"mu": 0} | params)[None, 1:]
    likelihood = StationaryLikelihood(model, CentredSeries(y), LevelPrior.fixed(y.mean()[None]), 1)
    assert likelihood(theta).log_likelihood[0] == pytest.approx(published, abs=0.003)


@pytest.mark.parametrize("p, q", [(0, 0), (3, 0), (0, 3), (3, 3), (9, 1)])
def test_a_short_armas_likelihood_equals_dense_algebra(p, q):
    rng = np.random.default_rng(p + q)
    model = find_model(f"arma({p},{q})")
    y = rng.normal(size=30)
    theta = rng.normal(0, 0.5, (11, p + q + 1))
    likelihood = StationaryLikelihood(model, CentredSeries(y), LevelPrior.fixed(np.array([0.3])), 1)
    form = model.form_at(theta)
    lags = abs(np.subtract.outer(range(30), range(30)))
    for ar, ma, variance, ours in zip(*form[:3], likelihood(theta).log_likelihood):
        covariances = arma_acovf(np.r_[1, -ar.ravel()], np.r_[1, ma.ravel()], 30, variance.item())
        assert ours == pytest.approx(
            stats.multivariate_normal(0 * y + 0.3, covariances[lags]).logpdf(y)
        )
