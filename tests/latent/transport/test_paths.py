"""The map from shocks to paths, against dense algebra and differences."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.linalg import toeplitz

import specstate
from specstate.latent.transport.guesses import settle
from specstate.latent.transport.paths import Transport
from specstate.latent.transport.shocks import Shocks
from specstate.latent.transport.space import StateSpace
from specstate.models.catalogue import find_model
from support import dense
from support.states import LAWS, STATES

WIDE = 1e3  # the sd that stands for a diffuse start


def state_covariance(state, n):
    """With any diffuse start left out."""
    params = STATES[state]
    if "(" in state:
        return toeplitz(dense.autocovariances(find_model(state), params, n)[:, 0, 0])
    sums = np.tri(n, k=-1)
    turns = sums @ sums
    return (
        params["sigma"] ** 2 * sums @ sums.T + params.get("sigma_slope", 0) ** 2 * turns @ turns.T
    )


def transport_at(name, state, y):
    model = find_model(name, 1, state)
    theta = model.unconstrain({"mu": 0.0} | STATES[state] | LAWS[name])
    transport = Transport(StateSpace(model, y, None, None))
    settle(transport, theta)
    return transport, transport.centre(np.tile(theta, (8, 1)))


@pytest.mark.parametrize("state", STATES)
def test_gaussian_noise_equals_dense_algebra(state):
    n = 60
    y = specstate.simulate("lgss", n, STATES[state] | LAWS["lgss"], state=state)
    y[[7, 8, 30]] = np.nan
    seen = np.isfinite(y)
    starts = np.vander(np.arange(n), {"level": 1, "trend": 2}.get(state, 0))
    prior = state_covariance(state, n) + WIDE**2 * starts @ starts.T
    whole = prior[np.ix_(seen, seen)] + 0.4**2 * np.eye(seen.sum())
    quadratic = y[seen] @ np.linalg.solve(whole, y[seen])
    expected = -(np.linalg.slogdet(2 * np.pi * whole)[1] + quadratic) / 2
    expected += starts.shape[1] * np.log(WIDE / 100)

    transport, log_likelihood = transport_at("lgss", state, y)
    assert_allclose(log_likelihood, expected, atol=0.02)
    shocks = Shocks(transport.series, np.random.default_rng(1))
    assert_allclose(transport.weigh(shocks.z), expected, atol=0.02)
    transport.weigh(0 * shocks.z)
    assert_allclose(
        transport.paths[:, 0], prior[:, seen] @ np.linalg.solve(whole, y[seen]), atol=2e-3
    )

    fixed = STATES[state] | LAWS["lgss"] | ({} if starts.size else {"mu": 0})
    if "ar[2]" not in fixed:  # the same by the Kalman filter, with an idle coefficient left free
        column = np.cos(np.arange(n))
        prior = fixed | {"beta": "normal(0, 1e-6)"}
        fit = specstate.fit(y, "lgss", state=state, prior=prior, regressors=column, draws=10)
        expected -= starts.shape[1] * np.log(np.nanstd(y))
        assert fit.diagnostics["log_marginal_likelihood"] == pytest.approx(expected, abs=0.02)


@pytest.mark.parametrize("state", ["artfima(1,0)", "trend"])
def test_the_gradient_equals_differences(state):
    y = specstate.simulate("sv-tl", 30, STATES[state] | LAWS["sv-tl"], state=state)
    y[11] = np.nan
    transport, _ = transport_at("sv-tl", state, y)
    z, way = np.random.default_rng(1).standard_normal((2, *transport.forces.shape))
    slope = (transport.weigh(z + 1e-5 * way) - transport.weigh(z - 1e-5 * way)) / 2e-5
    transport.weigh_with_gradient(z)
    assert_allclose(np.sum(transport.forces * way, axis=0), slope, atol=1e-5)


def test_leverage_under_long_memory_has_the_dense_likelihood():
    """Given the returns' shocks e, the state is Gaussian. So x is drawn a step at a time."""
    state, n, rho = "arfima(0,0)", 12, -0.7
    y = specstate.simulate("sv-l", n, STATES[state] | LAWS["sv-l"], state=state)
    psi = 0.3 * np.cumprod(np.append(1, (np.arange(n - 2) + 0.49) / np.arange(1, n - 1)))
    pushes = rho * toeplitz(np.append(0, psi), np.zeros(n))
    root = np.linalg.cholesky(state_covariance(state, n) - pushes @ pushes.T)
    rng = np.random.default_rng(1)
    x = root @ rng.standard_normal((n, 400_000))
    for t in range(n):
        x += np.outer(pushes[:, t], y[t] * np.exp(-np.maximum(x[t], -30) / 2))
    expected = np.log(
        np.exp(stats.norm.logpdf(y[:, None], 0, np.exp(x.clip(-30, 30) / 2)).sum(0)).mean()
    )

    transport, _ = transport_at("sv-l", state, y)
    weights = [transport.weigh(Shocks(transport.series, rng).z) for _ in range(2000)]
    assert np.log(np.mean(np.exp(weights))) == pytest.approx(expected, abs=0.03)
