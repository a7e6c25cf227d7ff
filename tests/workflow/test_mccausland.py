"""The published HESSIAN approximations, against quadrature and the paper's first table."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import specstate
from scripts.mccausland.passes import MODE
from scripts.mccausland.proposals import Approximations
from scripts.mccausland.smoother import Smoother, markov_prior, state_chain
from specstate.models.catalogue import NAMED
from specstate.numerics.lanes.random import new_stream
from specstate.sampling.weights import log_mean
from support.grids import grid_likelihood, law
from support.helpers import ar1_covariance

KINDS = ["lgss", "sv", "sv-t", "scd", "poisson", "negbin"]
THETA = np.array([0.5, np.arctanh(0.8), np.log(0.3), np.log(3)])


def smoother_for(kind, n, **options):
    rng = np.random.default_rng(1)
    y = (
        law(kind, specstate.simulate("arma(1,0)", n, {"mu": 0.5, "ar[1]": 0.8, "sigma": 0.55})).rvs(
            random_state=rng
        )
        * 1.0
    )
    y[[0, 5, 6]] = np.nan
    smoother = Smoother(NAMED[kind].law, y, **options)
    smoother.centre_at(np.tile(THETA, (8, 1)), np.zeros(n))
    return y, smoother, rng


@pytest.mark.parametrize("kind", KINDS[:5])
@pytest.mark.parametrize(("order", "defence"), [(0, 0.5), (1, 0.5), (2, 0.5)])
def test_likelihood_equals_quadrature(kind, order, defence):
    y, smoother, rng = smoother_for(kind, 12, order=order, defence=defence)
    value, error = log_mean(smoother.log_weights(40_000, rng))
    assert abs(value - grid_likelihood(kind, y, THETA)) < 4 * error < 0.02
    assert_allclose(smoother.draw(new_stream(rng)), smoother.evaluate(smoother.paths.copy()))


@pytest.mark.parametrize("order", range(3))
def test_a_gaussian_model_with_a_general_state_equation_is_exact(order):
    rng, n = np.random.default_rng(1), 20
    y, intercepts, slopes = rng.normal(size=(3, n))
    precisions = rng.uniform(0.5, 3, n)
    smoother = Smoother(NAMED["lgss"].law, y, order, defence=0)
    smoother.centre(
        markov_prior(intercepts, slopes, precisions),
        np.zeros(8),
        {"sigma_noise": np.full(8, 0.5**0.5)},
        y,
    )
    inverse = np.linalg.inv(np.eye(n) - np.diag(slopes[1:], -1))
    covariance = inverse / precisions @ inverse.T + np.eye(n) / 2
    exact = stats.multivariate_normal(inverse @ intercepts, covariance).logpdf(y)
    assert_allclose(smoother.log_weights(16, rng), exact, rtol=1e-10)


@pytest.mark.parametrize("kind", ["sv", "poisson"])
@pytest.mark.parametrize("start", [-30, 25])
def test_the_mode_is_found_from_far_away(kind, start):
    y = np.array([0, 3, 1, 5000, 0, 0, 2, 1.0])
    smoother = Smoother(NAMED[kind].law, y)
    smoother.centre_at(np.tile(THETA, (8, 1)), np.full(8, start))
    h = smoother.work[MODE, :, 0]
    slope = (y**2 * np.exp(-0.5 - h) - 1) / 2 if kind == "sv" else y - np.exp(0.5 + h)
    assert_allclose(slope, np.linalg.solve(ar1_covariance(0.8, np.sqrt(0.3), 8), h), atol=1e-2)


def test_the_chain_on_states_mends_a_poor_approximation():
    _, smoother, rng = smoother_for("sv", 10, order=0)
    chain = state_chain(smoother, rng)
    mean = np.mean([next(chain) for _ in range(30_000)], axis=0)
    smoother.order = 2
    better = state_chain(smoother, rng)
    assert_allclose(mean, np.mean([next(better) for _ in range(30_000)], axis=0), atol=0.04)
    assert np.mean(mean - smoother.work[MODE, :, 0]) > 0.06


@pytest.mark.parametrize(("phi", "variation"), [(0.8, 0.25), (0.95, 0.75), (0.99, 2.5)])
def test_table_1(phi, variation):
    table = pd.read_csv("workflow/published/mccausland.csv").query("item == 'table-1'")
    published = table[table["quantity"].str.startswith(f"phi = {phi}, variation = {variation},")]
    smoother = Approximations(phi, variation, 10_000, 1).smoother
    rng = np.random.default_rng(1)
    sds = []
    for smoother.order in range(3):
        sds.append(smoother.log_weights(800, rng).std())
    assert_allclose(
        sds, published["published"], rtol=0.12
    )  # 2.5% Monte Carlo error, and the series
