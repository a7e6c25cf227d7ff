"""EM, against statsmodels, dense algebra and the published rates."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg, optimize, stats
from statsmodels.tsa.statespace.sarimax import SARIMAX

import specstate
from scripts.tan import data as tan_data
from scripts.tan import rates
from scripts.tan.vectors import vector_observations
from specstate.methods.em import algorithm as em
from specstate.methods.em.working import level_scheme, scale_scheme
from support.helpers import LGSS, ar1_covariance, model_and_prior, real_data


def statsmodels_likelihood(y, mu, phi, sigma, noise):
    model = SARIMAX(y - mu, order=(1, 0, 0), measurement_error=True)
    model.ssm.tolerance = 0
    return model.loglike([phi, noise**2, sigma**2])


@pytest.mark.parametrize(("scheme", "iterations"), [("ncp", 93), ("cp", 326), ("pncp", 42)])
def test_the_robot(scheme, iterations):
    y = tan_data.robot(real_data("robot.rda"))
    fit = specstate.fit(y, "lgss", "em", scheme=scheme)
    assert round(fit.diagnostics["loglik"], 3) == -748.809
    assert fit.diagnostics["iterations"] == iterations
    assert_allclose(fit.diagnostics["loglik"], statsmodels_likelihood(y, *fit.summary()["mean"]))


@pytest.mark.parametrize("scheme", em.SCHEMES)
@pytest.mark.parametrize("posterior_mode", [False, True])
def test_finds_the_maximum_through_gaps(scheme, posterior_mode):
    y = specstate.simulate("lgss", 150, LGSS)
    y[[0, 40, 41, 42, 149]] = np.nan
    spec = "mu=normal(0, 1); phi=beta(3, 3); sigma=gamma(2, 5)"
    model, prior = model_and_prior("lgss", y, spec)

    def objective(theta):
        value = statsmodels_likelihood(y, *model.constrain(theta).values())
        return -value - posterior_mode * prior.log_density(theta)

    best = model.constrain(optimize.minimize(objective, [2, 1, -1, -1]).x)
    fit = specstate.fit(
        y, "lgss", "em", spec, scheme=scheme, posterior_mode=posterior_mode, tolerance=1e-14
    )
    assert_allclose(fit.summary()["mean"], list(best.values()), atol=5e-4)


def test_vector_observations_equal_dense_algebra():
    rng, n = np.random.default_rng(1), 40
    Z, roots = rng.normal(size=(n, 3)), np.eye(3) + 0.3 * rng.normal(size=(n, 3, 3))
    H, x = roots @ roots.swapaxes(1, 2), specstate.simulate("lgss", n, LGSS | {"sigma_noise": 1e-9})
    y = Z * x[:, None] + (roots @ rng.normal(size=(n, 3, 1)))[..., 0]
    design = linalg.block_diag(*Z[..., None])

    def dense(theta):
        state = ar1_covariance(np.tanh(theta[1]), np.exp(theta[2] / 2), n)
        covariance = design @ state @ design.T + np.exp(theta[3]) * linalg.block_diag(*H)
        return stats.multivariate_normal(theta[0] * Z.ravel(), covariance).logpdf(y.ravel())

    data = vector_observations(y, Z, H)
    path = em.maximise(data, np.zeros(4), em.flat_prior(), "cp", tolerance=1e-14)
    assert_allclose(em.log_likelihood(data, path.theta[None]), dense(path.theta))
    assert_allclose(optimize.approx_fprime(path.theta, dense, 1e-6), 0, atol=2e-3)
    assert np.diff(path.objective).min() > -1e-10


def test_rates_for_the_level():
    n, rng = 50, np.random.default_rng(1)
    y, precisions = specstate.simulate("lgss", n, LGSS), np.full(n, 4.0)
    pulls = np.linalg.solve(ar1_covariance(0.9, 0.7, n) + np.eye(n) / 4, np.ones(n))
    best = 1 - level_scheme(0.9, 0.49, precisions)
    for w in (np.zeros(n), np.ones(n), best):
        problem = rates.LevelProblem(0.9, 0.49, precisions, w)
        estimate = y @ pulls / pulls.sum()
        assert_allclose(problem.step(y, estimate + 1), estimate + problem.rate())
        chain = [estimate]
        for _ in range(5000):
            chain.append(problem.step(y, chain[-1], rng))
        assert abs(np.corrcoef(chain[1:], chain[:-1])[0, 1] - problem.rate()) < 0.045
    assert problem.rate() < 1e-20
    assert_allclose([problem.tau, 1 / np.var(chain)], pulls.sum(), rtol=0.06)
    common = optimize.minimize_scalar(
        lambda w: rates.LevelProblem(0.9, 0.49, precisions, np.full(n, w)).tau
    )
    assert_allclose(rates.common_level_weight(0.9, 0.49 * 4, n), common.x, rtol=1e-5)
    for phi in (-0.9, -0.2, 0.4, 0.95):
        w, (low, high) = (
            1 - level_scheme(phi, 0.3, np.ones(10)),
            rates.level_weight_bounds(phi, 0.3),
        )
        assert low <= w.min() <= w.max() <= high


@pytest.mark.parametrize("scheme", em.SCHEMES)
def test_rates_for_the_scale(scheme):
    n, prior = 20_000, em.flat_prior(0, 1, 3)
    y, precisions = specstate.simulate("lgss", n, LGSS), np.full(n, 4.0)
    data, truth = em.scalar_observations(y), np.array([3, np.arctanh(0.9), -0.7, np.log(0.25)])
    best = em.maximise(data, truth, prior, tolerance=1e-15).theta
    variance, a, shift = np.exp(best[2]), float(scheme == "ncp"), np.zeros(n)
    if scheme == "pncp":
        a, shift = scale_scheme(0.9, variance, precisions, y - 3)
        assert_allclose(a, rates.limiting_scale_weight(0.9, 4 * variance), rtol=1e-3)
    rate = rates.scale_rate(0.9, variance, precisions, y - 3, a, shift)
    moved = em.maximise(data, best + np.array([0, 0, 1e-3, 0]), prior, scheme, iterations=1).theta
    assert_allclose((moved - best)[2] / 1e-3, rate, atol=2e-3)
    limit = rates.limiting_scale_rate(0.9, 4 * variance)
    assert abs(rate - limit) < 0.01 if scheme == "pncp" else rate > limit + 0.1
