"""Convergence, weights and proposals, against ArviZ, scipy and known densities."""

import arviz
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import signal, stats

from specstate.sampling.convergence import ess_and_r_hat
from specstate.sampling.metric import fit_metric
from specstate.sampling.mixtures import student
from specstate.sampling.newton import Mode, missed_share
from specstate.sampling.population import BatchDensity, Population
from specstate.sampling.weights import resampled_chains, smooth


@pytest.mark.parametrize(("phi", "shift"), [(0.0, 0), (0.9, 0), (-0.4, 0), (0.5, 0.3)])
def test_ess_and_r_hat_equal_arvizs(phi, shift):
    x = signal.lfilter([1], [1, -phi], np.random.default_rng(1).normal(size=(4, 1001)))
    x[0] += shift
    x = x.round(1) if phi == 0.9 else x  # with ties, as a random walk has
    assert_allclose(ess_and_r_hat(x), (arviz.ess(x), arviz.rhat(x)), rtol=2e-3)


@pytest.mark.parametrize("k", [0.2, 0.5, 0.9])
def test_k_hat_finds_a_pareto_tail(k):
    weights = stats.genpareto(k).rvs(400_000, np.random.default_rng(1))
    assert abs(smooth(np.log(weights)).k_hat - k) < 0.12


def test_short_resampled_chains_have_no_bias():
    """Four proposals a chain, with which plain importance resampling would give a mean of 0.83."""
    rng = np.random.default_rng(1)
    x = rng.normal(0, 1.5, 4000 * 36)
    kept, _ = resampled_chains(
        stats.norm.logpdf(x, 1) - stats.norm.logpdf(x, 0, 1.5), 4000, 32, rng
    )
    assert_allclose([x[kept].mean(), x[kept].std()], 1, atol=0.035)


def test_mixture_density_equals_scipys():
    root = np.array([[1, 0], [0.5, 2]])
    mixture = student(np.zeros(2), root).blend(student(np.ones(2), np.eye(2)), 0.3)
    x = mixture.draw(np.random.default_rng(1), 50_000)
    first = stats.multivariate_t([0, 0], root @ root.T, mixture.degrees)
    second = stats.multivariate_t([1, 1], np.eye(2), mixture.degrees)
    assert_allclose(mixture.log_density(x), np.log(0.7 * first.pdf(x) + 0.3 * second.pdf(x)))
    assert_allclose(np.mean(first.pdf(x) / np.exp(mixture.log_density(x))), 1, atol=0.01)


def test_jumps_with_several_tries_keep_the_target():
    def log_density(x):
        return np.log(
            0.8 * stats.norm.pdf(x[:, 0]) + 0.2 * stats.norm.pdf(x[:, 0], 5, 0.2) + 1e-300
        )

    rng = np.random.default_rng(1)
    proposal = student(np.array([1.0]), np.array([[2.0]]))
    walkers = Population(
        BatchDensity(log_density, 1e-9), np.zeros((4000, 1)), np.eye(1), proposal, rng
    )
    for _ in range(60):
        walkers.sweep()
    assert np.mean(walkers.x > 4) == pytest.approx(0.2, abs=0.02)


def test_steps_within_components_leave_a_mixture_as_it_is():
    rng = np.random.default_rng(1)
    mixture = student(np.zeros(2), np.eye(2)).blend(student(np.ones(2), np.tri(2) / 4), 0.3)
    x = start = mixture.draw(rng, 20_000)
    for _ in range(10):
        x = mixture.pcn_step(x, rng.uniform(0, 1, (len(x), 1)), rng)
    assert abs(np.corrcoef(x[:, 0], start[:, 0])[0, 1]) < 0.5
    fresh = mixture.draw(rng, len(x))
    for quantity in (mixture.log_density, lambda x: x[:, 0], lambda x: x[:, 1] - x[:, 0]):
        assert stats.ks_2samp(quantity(x), quantity(fresh)).pvalue > 1e-3


def test_the_metric_of_a_gaussian_needs_few_points():
    rng = np.random.default_rng(1)
    root = np.tril(rng.normal(0, 0.3, (12, 12))) + 2 * np.eye(12)
    z = rng.normal(size=(30, 12))
    found, widest = fit_metric(np.eye(12), z @ root.T, -z @ np.linalg.inv(root))
    assert_allclose(np.linalg.svd(np.linalg.solve(root, found))[1], 1, atol=0.15)
    assert widest == pytest.approx(1, abs=0.15)


def test_a_mode_that_no_draw_comes_near_is_counted():
    modes = [Mode(np.full(2, x), v, np.eye(2), np.eye(2), True) for x, v in ((0, 0), (20, -1))]
    near = np.random.default_rng(1).normal(size=(500, 2))
    assert missed_share(modes, near) == pytest.approx(1 / (1 + np.e))
    assert missed_share(modes, np.vstack([near, near + 20])) == 0
